// Terminals.

import { type DescriptorLike, toFd } from "../../src/process/descriptor.ts";
import { enterRawMode, processId } from "../../src/process/self.ts";
import type { TerminalSize } from "../../src/sys/process/spawn.ts";
import { processes } from "./backend.ts";

export type { TerminalSize } from "../../src/sys/process/spawn.ts";

const terminals = (self: unknown) => processes(self).control("working with terminals").terminals;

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
