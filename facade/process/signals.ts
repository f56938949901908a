// Sending and taking signals.

import { processId } from "../../src/process/self.ts";
import { catchable, SignalQueue, type Signals } from "../../src/process/signals.ts";
import type { Signal } from "../../src/sys/process/signals.ts";
import { attributes, processes } from "./backend.ts";

export type { Signals } from "../../src/process/signals.ts";
export type { Signal } from "../../src/sys/process/signals.ts";

const dispositions = (self: unknown) => processes(self).control("ignoring signals").dispositions;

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
