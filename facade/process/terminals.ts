// Terminals.

import { type DescriptorLike, toFd } from "../../src/process/descriptor.ts";
import { finish, finishSync, type IoOptions } from "../../src/process/io.ts";
import { processId } from "../../src/process/self.ts";
import {
  type BreakOptions,
  breakSteps,
  drainSteps,
  RAW_MODE,
  terminalsOf,
} from "../../src/process/terminal.ts";
import type { TerminalQueue } from "../../src/sys/process/control.ts";
import type { TerminalSize } from "../../src/sys/process/spawn.ts";
import type { TerminalSettings } from "../../src/sys/process/terminal-settings.ts";
import { oneOf } from "../../src/sys/validate.ts";
import { processes } from "./backend.ts";

export type { BreakOptions } from "../../src/process/terminal.ts";
export type { TerminalQueue } from "../../src/sys/process/control.ts";
export type { TerminalSize } from "../../src/sys/process/spawn.ts";
export type { TerminalSettings } from "../../src/sys/process/terminal-settings.ts";

const terminals = (self: unknown) => terminalsOf(processes(self));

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
 * All of a terminal's settings, as plain data.
 *
 * @throws {SysError} ENOTTY if it is not a terminal.
 * @example
 * ```ts
 * import { cmd, terminalSettings } from "underfoot/process";
 *
 * await using job = cmd("cat").spawn({ pty: true });
 * const { echo, outputSpeed } = terminalSettings(job.pty);
 * console.log(`${echo} ${outputSpeed}`); // => true 38400
 * ```
 */
export function terminalSettings(this: unknown, descriptor: DescriptorLike): TerminalSettings {
  return terminals(this).settings(toFd(descriptor));
}

/**
 * Changes the settings that are given, all or none, until the result is disposed of or the process
 * ends. Several changes may be disposed of in any order. Each holds the terminal open until then.
 *
 * On exit or an uncaught error the settings are back before the process ends. After a fatal signal,
 * or Deno's exit on an `await` that can never finish, a waiting shell restores them about 50 ms
 * later, unless another program has changed them. Starting that shell takes a millisecond or two.
 *
 * @throws {SysError} ENOTTY if it is not a terminal; EINVAL, which names them, for settings that
 * the device does not take.
 * @throws {TypeError | RangeError} For an unknown name, or a value that no terminal takes.
 * @example
 * ```ts
 * import { isTerminal, readSome, setTerminalSettings } from "underfoot/process";
 *
 * if (isTerminal(0)) {
 *   using _saved = setTerminalSettings(0, { echo: false });
 *   console.log((await readSome(0)).length); // a line that was not shown
 * }
 * ```
 */
export function setTerminalSettings(
  this: unknown,
  descriptor: DescriptorLike,
  settings: Partial<TerminalSettings>,
): Disposable {
  return { [Symbol.dispose]: terminals(this).change(toFd(descriptor), settings) };
}

/**
 * As `setTerminalSettings`, with those of raw mode: no echo, no line editing, no signal from Ctrl-C,
 * and no CR added to output.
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
  return setTerminalSettings.call(this, descriptor, RAW_MODE);
}

/**
 * Waits until a terminal has sent all that was written to it. A pty always has.
 *
 * @throws {SysError} ENOTTY if it is not a terminal.
 * @example
 * ```ts
 * import { drainTerminal, isTerminal } from "underfoot/process";
 *
 * if (isTerminal(1)) await drainTerminal(1, { signal: AbortSignal.timeout(5000) });
 * ```
 */
export async function drainTerminal(
  this: unknown,
  descriptor: DescriptorLike,
  options: IoOptions = {},
): Promise<void> {
  const backend = processes(this);
  return await finish(backend, drainSteps(backend, descriptor, options), options);
}

/**
 * As `drainTerminal`, but blocks.
 *
 * @throws {SysError} ENOTTY if it is not a terminal.
 * @example
 * ```ts
 * import { drainTerminalSync, isTerminal } from "underfoot/process";
 *
 * if (isTerminal(1)) drainTerminalSync(1);
 * ```
 */
export function drainTerminalSync(
  this: unknown,
  descriptor: DescriptorLike,
  options: IoOptions = {},
): void {
  const backend = processes(this);
  return finishSync(backend, drainSteps(backend, descriptor, options), options);
}

/**
 * Discards a terminal's input that has not been read, its output that has not been sent, or both.
 *
 * @throws {SysError} ENOTTY if it is not a terminal.
 * @example
 * ```ts
 * import { flushTerminal, isTerminal } from "underfoot/process";
 *
 * if (isTerminal(0)) flushTerminal(0, "input"); // what was typed before the question
 * ```
 */
export function flushTerminal(
  this: unknown,
  descriptor: DescriptorLike,
  queue: TerminalQueue,
): void {
  terminals(this).flush(toFd(descriptor), oneOf("queue", queue, ["input", "output", "both"]));
}

/**
 * Drains a serial line, and then holds it at zero for `duration`. An abort ends the break. A pty
 * ignores it.
 *
 * @throws {SysError} ENOTTY if it is not a terminal.
 * @example
 * ```ts
 * import { isTerminal, sendBreak } from "underfoot/process";
 *
 * if (isTerminal(1)) await sendBreak(1, { duration: 100 });
 * ```
 */
export async function sendBreak(
  this: unknown,
  descriptor: DescriptorLike,
  options: BreakOptions = {},
): Promise<void> {
  const backend = processes(this);
  return await finish(backend, breakSteps(backend, descriptor, options), options);
}

/**
 * As `sendBreak`, but blocks.
 *
 * @throws {SysError} ENOTTY if it is not a terminal.
 * @example
 * ```ts
 * import { isTerminal, sendBreakSync } from "underfoot/process";
 *
 * if (isTerminal(1)) sendBreakSync(1);
 * ```
 */
export function sendBreakSync(
  this: unknown,
  descriptor: DescriptorLike,
  options: BreakOptions = {},
): void {
  const backend = processes(this);
  return finishSync(backend, breakSteps(backend, descriptor, options), options);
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
