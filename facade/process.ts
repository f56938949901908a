/**
 * Processes without a shell: pipelines, jobs, terminals, descriptors and signals. All but `cmd` and
 * `waitAny` need `capabilities().processControl`, and throw an `UnsupportedError` without it.
 *
 * @module
 */

import { perBackend } from "../runtime/binding.ts";
import { withProcess } from "../runtime/with-process.ts";
import { type Command, newCommand } from "../src/process/command.ts";
import {
  type Descriptor,
  type DescriptorLike,
  openPipe,
  owned,
  type Pipe,
  toFd,
} from "../src/process/descriptor.ts";
import {
  descriptorsOf,
  finish,
  finishSync,
  type IoOptions,
  readSteps,
  type ReadyOptions,
  readySteps,
  type Watched,
  writeSteps,
} from "../src/process/io.ts";
import { firstToEnd, type Job, type WaitOptions } from "../src/process/job.ts";
import { type Argument, checkKeys, integerIn } from "../src/process/options.ts";
import { toBytes } from "../src/process/redirect.ts";
import {
  enterRawMode,
  inDirectory,
  processId,
  swapUmask,
  underUmask,
} from "../src/process/self.ts";
import { catchable, SignalQueue, type Signals } from "../src/process/signals.ts";
import type { PathLike } from "../src/sys/path.ts";
import type { DescriptorFlags, Whence } from "../src/sys/process/control.ts";
import type { Signal } from "../src/sys/process/signals.ts";
import type { CpuTime, TerminalSize } from "../src/sys/process/spawn.ts";
import { oneOf } from "../src/sys/validate.ts";

export type { Command } from "../src/process/command.ts";
export type { Descriptor, DescriptorLike, Pipe } from "../src/process/descriptor.ts";
export type { IoOptions, ReadyOptions, Watched } from "../src/process/io.ts";
export type { Job, Pty, SpawnOptions, WaitOptions } from "../src/process/job.ts";
export type { LinesOptions } from "../src/process/lines.ts";
export type { Argument, CommandOptions, Word } from "../src/process/options.ts";
export type { Redirect, Redirects } from "../src/process/redirect.ts";
export type { RunOptions } from "../src/process/run.ts";
export type { Signals } from "../src/process/signals.ts";
export {
  type JobStatus,
  ProcessError,
  type RunResult,
  type StageStatus,
} from "../src/process/status.ts";
export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export type { PathLike } from "../src/sys/path.ts";
export type { DescriptorFlags, Whence } from "../src/sys/process/control.ts";
export type { Signal } from "../src/sys/process/signals.ts";
export type { CpuTime, FileMode, TerminalSize } from "../src/sys/process/spawn.ts";

const processes = /* @__PURE__ */ perBackend(withProcess);
const descriptors = (self: unknown) => descriptorsOf(processes(self));
const terminals = (self: unknown) => processes(self).control("working with terminals").terminals;
const attributes = (self: unknown) => processes(self).control("controlling processes").attributes;
const dispositions = (self: unknown) => processes(self).control("ignoring signals").dispositions;

/**
 * A command: a program and its arguments. No shell sees them, so each argument stays one argument;
 * a list adds each of its items. The program is looked up in the child's PATH when the command
 * runs.
 *
 * @throws {TypeError} If an argument has a NUL byte, or is `undefined`.
 * @example
 * ```ts
 * import { cmd } from "underfoot/process";
 *
 * const sorted = cmd("grep", "-v", "^#", "logs/app.log").pipe(cmd("sort", "-r"));
 * for await (const line of sorted.lines()) console.log(line);
 * // => stopped
 * // => started
 * ```
 */
export function cmd(this: unknown, program: Argument, ...args: Argument[]): Command {
  return newCommand(() => processes(this), [program, args]);
}

/**
 * The first of `jobs` that has ended, once one has. Its `poll()` gives the status.
 *
 * @throws {TypeError} If there is no job.
 * @example
 * ```ts
 * import { cmd, waitAny } from "underfoot/process";
 *
 * await using slow = cmd("sleep", 60).spawn();
 * await using quick = cmd("true").spawn();
 * console.log(await waitAny([slow, quick]) === quick); // => true
 * ```
 */
export function waitAny(
  this: unknown,
  jobs: Iterable<Job>,
  options: WaitOptions = {},
): Promise<Job> {
  return firstToEnd(jobs, options);
}

/**
 * A new pipe. Both ends block and are close-on-exec.
 *
 * @throws {SysError} EMFILE if there are too many open files.
 * @example
 * ```ts
 * import { cmd, pipe, readAll } from "underfoot/process";
 *
 * using ends = pipe();
 * await cmd("echo", "hi").redirect({ 1: ends.writer }).run();
 * ends.writer.close();
 * console.log((await readAll(ends.reader)).length); // => 3
 * ```
 */
export function pipe(this: unknown): Pipe {
  return openPipe(descriptors(this));
}

/**
 * A close-on-exec copy of a descriptor, numbered 3 or higher.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { dup, writeAll } from "underfoot/process";
 *
 * using copy = dup(1);
 * await writeAll(copy, "hello\n"); // => hello
 * ```
 */
export function dup(this: unknown, descriptor: DescriptorLike): Descriptor {
  return owned(descriptors(this), descriptors(this).dup(toFd(descriptor)));
}

/**
 * Makes `target` a copy of `descriptor`, closing what it was. It is not close-on-exec.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { dup, dup2, writeAll } from "underfoot/process";
 *
 * using saved = dup(1);
 * dup2(2, 1);
 * await writeAll(1, "to standard error\n");
 * dup2(saved, 1);
 * await writeAll(1, "back\n"); // => back
 * ```
 */
export function dup2(this: unknown, descriptor: DescriptorLike, target: DescriptorLike): void {
  descriptors(this).dup2(toFd(descriptor), toFd(target));
}

/**
 * A descriptor's close-on-exec and status flags.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { descriptorFlags, pipe } from "underfoot/process";
 *
 * using ends = pipe();
 * console.log(descriptorFlags(ends.reader).closeOnExec); // => true
 * ```
 */
export function descriptorFlags(this: unknown, descriptor: DescriptorLike): DescriptorFlags {
  return descriptors(this).flags(toFd(descriptor));
}

/**
 * Changes the flags that are given, and leaves the others.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { descriptorFlags, pipe, setDescriptorFlags } from "underfoot/process";
 *
 * using ends = pipe();
 * setDescriptorFlags(ends.reader, { nonBlocking: true });
 * console.log(descriptorFlags(ends.reader).nonBlocking); // => true
 * ```
 */
export function setDescriptorFlags(
  this: unknown,
  descriptor: DescriptorLike,
  flags: Partial<DescriptorFlags>,
): void {
  checkKeys("a descriptor", flags, ["closeOnExec", "nonBlocking", "append"]);
  descriptors(this).setFlags(toFd(descriptor), flags);
}

/**
 * Moves a descriptor's offset, and returns the new one.
 *
 * @throws {SysError} ESPIPE on a pipe or a socket.
 * @example
 * ```ts
 * import { openSync } from "node:fs";
 * import { seek } from "underfoot/process";
 *
 * console.log(seek(openSync("logs/app.log", "r"), 0, "end")); // => 16
 * ```
 */
export function seek(
  this: unknown,
  descriptor: DescriptorLike,
  offset: number,
  whence: Whence = "start",
): number {
  const { MAX_SAFE_INTEGER: most } = Number,
    from = oneOf("whence", whence, ["start", "current", "end"]);
  return descriptors(this).seek(toFd(descriptor), integerIn("offset", offset, -most, most), from);
}

/**
 * Waits until any of `watched` can be read (or written) without waiting, and returns those that
 * can: none after a timeout. A descriptor at its end counts as ready. It takes the place of
 * select(2).
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, ready, writeAll } from "underfoot/process";
 *
 * using ends = pipe();
 * console.log((await ready([ends.reader], { timeout: 10 })).length); // => 0
 * await writeAll(ends.writer, "x");
 * console.log((await ready([ends.reader])).length); // => 1
 * ```
 */
export async function ready<T extends Watched>(
  this: unknown,
  watched: readonly T[],
  options: ReadyOptions = {},
): Promise<T[]> {
  const backend = processes(this);
  return await finish(backend, readySteps(backend, watched, options), options);
}

/**
 * As `ready`, but blocks.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readySync, writeAllSync } from "underfoot/process";
 *
 * using ends = pipe();
 * console.log(readySync([ends.reader], { timeout: 10 }).length); // => 0
 * writeAllSync(ends.writer, "x");
 * console.log(readySync([ends.reader]).length); // => 1
 * ```
 */
export function readySync<T extends Watched>(
  this: unknown,
  watched: readonly T[],
  options: ReadyOptions = {},
): T[] {
  const backend = processes(this);
  return finishSync(backend, readySteps(backend, watched, options), options);
}

/**
 * Waits for input and returns what has come, up to `length` bytes and 64 KiB. Empty at the end.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readSome, writeAll } from "underfoot/process";
 *
 * using ends = pipe();
 * await writeAll(ends.writer, "abc");
 * console.log((await readSome(ends.reader)).length); // => 3
 * ```
 */
export async function readSome(
  this: unknown,
  descriptor: DescriptorLike,
  length: number = Infinity,
  options: IoOptions = {},
): Promise<Uint8Array> {
  const backend = processes(this);
  return await finish(backend, readSteps(backend, descriptor, length, false), options);
}

/**
 * As `readSome`, but blocks.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readSomeSync, writeAllSync } from "underfoot/process";
 *
 * using ends = pipe();
 * writeAllSync(ends.writer, "abc");
 * console.log(readSomeSync(ends.reader).length); // => 3
 * ```
 */
export function readSomeSync(
  this: unknown,
  descriptor: DescriptorLike,
  length: number = Infinity,
  options: IoOptions = {},
): Uint8Array {
  const backend = processes(this);
  return finishSync(backend, readSteps(backend, descriptor, length, false), options);
}

/**
 * Reads until it has `length` bytes, or to the end. It never reads more than that.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readAll, writeAll } from "underfoot/process";
 *
 * using ends = pipe();
 * await writeAll(ends.writer, "headbody");
 * console.log((await readAll(ends.reader, 4)).length); // => 4
 * ```
 */
export async function readAll(
  this: unknown,
  descriptor: DescriptorLike,
  length: number = Infinity,
  options: IoOptions = {},
): Promise<Uint8Array> {
  const backend = processes(this);
  return await finish(backend, readSteps(backend, descriptor, length, true), options);
}

/**
 * As `readAll`, but blocks.
 *
 * @throws {SysError} EBADF if the descriptor is not open.
 * @example
 * ```ts
 * import { pipe, readAllSync, writeAllSync } from "underfoot/process";
 *
 * using ends = pipe();
 * writeAllSync(ends.writer, "headbody");
 * console.log(readAllSync(ends.reader, 4).length); // => 4
 * ```
 */
export function readAllSync(
  this: unknown,
  descriptor: DescriptorLike,
  length: number = Infinity,
  options: IoOptions = {},
): Uint8Array {
  const backend = processes(this);
  return finishSync(backend, readSteps(backend, descriptor, length, true), options);
}

/**
 * Writes all of `data`, waiting for room as needed.
 *
 * @throws {SysError} EPIPE if the reader has gone.
 * @example
 * ```ts
 * import { writeAll } from "underfoot/process";
 *
 * await writeAll(1, "hello\n"); // => hello
 * ```
 */
export async function writeAll(
  this: unknown,
  descriptor: DescriptorLike,
  data: string | Uint8Array,
  options: IoOptions = {},
): Promise<void> {
  const backend = processes(this);
  return await finish(backend, writeSteps(backend, descriptor, toBytes(data)), options);
}

/**
 * As `writeAll`, but blocks.
 *
 * @throws {SysError} EPIPE if the reader has gone.
 * @example
 * ```ts
 * import { writeAllSync } from "underfoot/process";
 *
 * writeAllSync(1, "hello\n"); // => hello
 * ```
 */
export function writeAllSync(
  this: unknown,
  descriptor: DescriptorLike,
  data: string | Uint8Array,
  options: IoOptions = {},
): void {
  const backend = processes(this);
  return finishSync(backend, writeSteps(backend, descriptor, toBytes(data)), options);
}

/**
 * Whether a descriptor is a terminal. False if it is not open.
 *
 * @throws {RangeError} If it cannot be a descriptor's number.
 * @example
 * ```ts
 * import { isTerminal, pipe } from "underfoot/process";
 *
 * using ends = pipe();
 * console.log(isTerminal(ends.reader)); // => false
 * ```
 */
export function isTerminal(this: unknown, descriptor: DescriptorLike): boolean {
  return terminals(this).isTerminal(toFd(descriptor));
}

/**
 * The path of a terminal, such as `/dev/pts/3`.
 *
 * @throws {SysError} ENOTTY if it is not a terminal.
 * @example
 * ```ts
 * import { isTerminal, terminalName } from "underfoot/process";
 *
 * if (isTerminal(0)) console.log(terminalName(0));
 * ```
 */
export function terminalName(this: unknown, descriptor: DescriptorLike): string {
  return terminals(this).name(toFd(descriptor));
}

/**
 * The size of a terminal.
 *
 * @throws {SysError} ENOTTY if it is not a terminal.
 * @example
 * ```ts
 * import { isTerminal, terminalSize } from "underfoot/process";
 *
 * console.log("-".repeat(isTerminal(1) ? terminalSize(1).columns : 80));
 * ```
 */
export function terminalSize(this: unknown, descriptor: DescriptorLike): TerminalSize {
  return terminals(this).size(toFd(descriptor));
}

/**
 * Puts a terminal in raw mode until the result is disposed of or the process exits: no echo, no
 * line editing, no signal from Ctrl-C, and no CR added to output.
 *
 * @throws {SysError} ENOTTY if it is not a terminal.
 * @example
 * ```ts
 * import { isTerminal, rawMode, readSome } from "underfoot/process";
 *
 * if (isTerminal(0)) {
 *   using _raw = rawMode(0);
 *   console.log(await readSome(0, 1)); // one key
 * }
 * ```
 */
export function rawMode(this: unknown, descriptor: DescriptorLike): Disposable {
  return enterRawMode(processes(this), toFd(descriptor));
}

/**
 * The process group that may read a terminal, and gets its Ctrl-C.
 *
 * @throws {SysError} ENOTTY unless it is our controlling terminal.
 * @example
 * ```ts
 * import { foregroundGroup, isTerminal, processGroup } from "underfoot/process";
 *
 * if (isTerminal(0)) console.log(foregroundGroup(0) === processGroup());
 * ```
 */
export function foregroundGroup(this: unknown, descriptor: DescriptorLike): number {
  return terminals(this).foregroundGroup(toFd(descriptor));
}

/**
 * Gives our controlling terminal to a process group. It also works from the background.
 *
 * @throws {SysError} ENOTTY unless it is our controlling terminal; EPERM for a group of another
 * session.
 * @example
 * ```ts
 * import { cmd, isTerminal, processGroup, setForegroundGroup } from "underfoot/process";
 *
 * if (isTerminal(0)) {
 *   await using job = cmd("less", "README.md").with({ group: true }).spawn();
 *   setForegroundGroup(0, job.pid);
 *   job.kill("SIGCONT"); // in case it was stopped for reading too early
 *   await job.wait();
 *   setForegroundGroup(0, processGroup());
 * }
 * ```
 */
export function setForegroundGroup(this: unknown, descriptor: DescriptorLike, group: number): void {
  terminals(this).setForegroundGroup(toFd(descriptor), processId("group", group, 1));
}

/**
 * This process's umask. With `mask`, sets it and returns what it was.
 *
 * @throws {RangeError} If `mask` is not from 0 to 0o777.
 * @example
 * ```ts
 * import { umask } from "underfoot/process";
 *
 * umask(0o027);
 * console.log(umask().toString(8)); // => 27
 * ```
 */
export function umask(this: unknown, mask?: number): number {
  return swapUmask(processes(this), mask);
}

/**
 * Runs `action` under another umask, until it returns or its promise settles. The umask is the
 * whole process's, so other tasks see it meanwhile.
 *
 * @throws {RangeError} If `mask` is not from 0 to 0o777.
 * @example
 * ```ts
 * import { cmd, withUmask } from "underfoot/process";
 *
 * console.log(withUmask(0o077, () => cmd("sh", "-c", "umask").textSync().trim())); // => 0077
 * ```
 */
export function withUmask<T>(this: unknown, mask: number, action: () => T): T {
  return underUmask(attributes(this), mask, action);
}

/**
 * Runs `action` in another working directory, until it returns or its promise settles. The
 * directory is the whole process's, so other tasks see it meanwhile.
 *
 * @throws {SysError} If the directory cannot be entered.
 * @example
 * ```ts
 * import { cmd, withCwd } from "underfoot/process";
 *
 * console.log(await withCwd("logs", async () => (await cmd("ls").text()).trim())); // => app.log
 * ```
 */
export function withCwd<T>(this: unknown, directory: PathLike, action: () => T): T {
  return inDirectory(processes(this), directory, action);
}

/**
 * The process group of `pid`; by default, ours.
 *
 * @throws {SysError} ESRCH if there is no such process.
 * @example
 * ```ts
 * import { cmd, processGroup } from "underfoot/process";
 *
 * await using job = cmd("sleep", 60).with({ group: true }).spawn();
 * console.log(processGroup(job.pid) === job.pid); // => true
 * ```
 */
export function processGroup(this: unknown, pid: number = 0): number {
  return attributes(this).group(processId("pid", pid, 0));
}

/**
 * Moves this process to another group of its session; by default, to a new one that it leads.
 *
 * @throws {SysError} EPERM if this process leads its session, or the group is in another.
 * @example
 * ```ts
 * import { pid } from "node:process";
 * import { processGroup, session, setProcessGroup } from "underfoot/process";
 *
 * if (session() !== pid) setProcessGroup();
 * console.log(processGroup() === pid); // => true
 * ```
 */
export function setProcessGroup(this: unknown, group: number = 0): void {
  attributes(this).setGroup(processId("group", group, 0));
}

/**
 * The session of `pid`; by default, ours.
 *
 * @throws {SysError} ESRCH if there is no such process.
 * @example
 * ```ts
 * import { cmd, session } from "underfoot/process";
 *
 * await using job = cmd("sleep", 60).spawn({ pty: true });
 * console.log(session(job.pid) === job.pid); // => true
 * ```
 */
export function session(this: unknown, pid: number = 0): number {
  return attributes(this).session(processId("pid", pid, 0));
}

/**
 * Makes this process the leader of a new session, with no terminal, and returns its id.
 *
 * @throws {SysError} EPERM if this process leads a group.
 * @example
 * ```ts
 * import { pid } from "node:process";
 * import { createSession, processGroup } from "underfoot/process";
 *
 * if (processGroup() !== pid) createSession();
 * console.log(processGroup() === pid); // => true
 * ```
 */
export function createSession(this: unknown): number {
  return attributes(this).createSession();
}

/**
 * The niceness of `pid`, by default ours: from -20 (runs first) to 19.
 *
 * @throws {SysError} ESRCH if there is no such process.
 * @example
 * ```ts
 * import { priority } from "underfoot/process";
 *
 * console.log(priority() <= 19); // => true
 * ```
 */
export function priority(this: unknown, pid: number = 0): number {
  return attributes(this).priority(processId("pid", pid, 0));
}

/**
 * Sets the niceness of every thread of `pid`; by default, ours.
 *
 * @throws {SysError} EACCES if it would be lowered without privilege.
 * @example
 * ```ts
 * import { priority, setPriority } from "underfoot/process";
 *
 * setPriority(19);
 * console.log(priority()); // => 19
 * ```
 */
export function setPriority(this: unknown, niceness: number, pid: number = 0): void {
  attributes(this).setPriority(processId("pid", pid, 0), integerIn("niceness", niceness, -20, 19));
}

/**
 * The processor time used by this process, or by its children that have ended.
 *
 * @throws {RangeError} If `of` is neither.
 * @example
 * ```ts
 * import { cpuTime } from "underfoot/process";
 *
 * const { user, system } = cpuTime();
 * console.log(user + system > 0); // => true
 * ```
 */
export function cpuTime(this: unknown, of: "self" | "children" = "self"): CpuTime {
  return attributes(this).cpuTime(oneOf("of", of, ["self", "children"]));
}

/**
 * Sends a signal to one process. Signal 0 only checks that it could be sent.
 *
 * @throws {SysError} ESRCH if there is none; EPERM if it is another user's.
 * @example
 * ```ts
 * import { cmd, kill } from "underfoot/process";
 *
 * await using job = cmd("sleep", 60).spawn();
 * kill(job.pid, "SIGINT");
 * console.log((await job.wait()).status); // => 130
 * ```
 */
export function kill(this: unknown, pid: number, signal: Signal | 0 = "SIGTERM"): void {
  attributes(this).kill(processId("pid", pid, 1), signal);
}

/**
 * Sends a signal to every process of a group.
 *
 * @throws {SysError} ESRCH if there is none; EPERM if it is another user's.
 * @example
 * ```ts
 * import { cmd, killGroup } from "underfoot/process";
 *
 * await using job = cmd("sleep", 60).with({ group: true }).spawn();
 * killGroup(job.pid);
 * console.log((await job.wait()).status); // => 143
 * ```
 */
export function killGroup(this: unknown, group: number, signal: Signal | 0 = "SIGTERM"): void {
  // To the kernel, group 1 means every process.
  attributes(this).kill(-processId("group", group, 2), signal);
}

/**
 * Catches signals from now until the result is closed, and holds each until it is taken. The
 * kernel may merge several of one kind that come at once.
 *
 * @throws {RangeError} For a signal that cannot be caught, such as SIGKILL.
 * @example
 * ```ts
 * import { pid } from "node:process";
 * import { kill, signals } from "underfoot/process";
 *
 * using caught = signals("SIGHUP", "SIGTERM");
 * kill(pid, "SIGTERM");
 * for await (const signal of caught) {
 *   console.log(signal); // => SIGTERM
 *   if (signal === "SIGTERM") break;
 * }
 * ```
 */
export function signals(this: unknown, ...names: Signal[]): Signals {
  return new SignalQueue(processes(this), names);
}

/**
 * Ignores a signal in this process, until `restoreSignal` and except during `signals`. Children have
 * its default action.
 *
 * @throws {RangeError} For a signal that cannot be caught, such as SIGKILL, and for SIGCHLD.
 * @example
 * ```ts
 * import { pid } from "node:process";
 * import { ignoreSignal, kill } from "underfoot/process";
 *
 * ignoreSignal("SIGHUP");
 * kill(pid, "SIGHUP");
 * console.log("still here"); // => still here
 * ```
 */
export function ignoreSignal(this: unknown, signal: Signal): void {
  if (signal === "SIGCHLD") {
    throw new RangeError("Ignoring SIGCHLD would lose every child's status");
  }
  dispositions(this).ignore(catchable(signal));
}

/**
 * Stops ignoring a signal, even one that was ignored at the start, as under nohup. It has its
 * default action again, unless something is catching it.
 *
 * @throws {RangeError} For a signal that cannot be caught, such as SIGKILL.
 * @example
 * ```ts
 * import { restoreSignal } from "underfoot/process";
 *
 * restoreSignal("SIGPIPE"); // end quietly under `| head`, as C programs do
 * ```
 */
export function restoreSignal(this: unknown, signal: Signal): void {
  dispositions(this).restore(catchable(signal));
}
