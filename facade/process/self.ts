// The umask, directory, group, session and priority of a process.

import { integerIn } from "../../src/process/options.ts";
import {
  inDirectory,
  priorityTarget,
  processId,
  swapUmask,
  underUmask,
} from "../../src/process/self.ts";
import type { PathLike } from "../../src/sys/path.ts";
import type { PriorityTarget } from "../../src/sys/process/control.ts";
import type { CpuTime } from "../../src/sys/process/spawn.ts";
import { oneOf } from "../../src/sys/validate.ts";
import { attributes, processes } from "./backend.ts";

export type { PriorityTarget } from "../../src/sys/process/control.ts";
export type { CpuTime } from "../../src/sys/process/spawn.ts";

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
 * whole process's, so other tasks see it meanwhile. When the last of several ends, on whichever
 * thread, the first value is back; between Workers that needs /proc. So it is for `withCwd` and a
 * terminal's settings.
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
 * Moves this process, or its child `pid`, to another group of its session; by default, to a new one
 * that it leads. The kernel moves no child that has started its program, as those of `cmd` have, so
 * give them `group: true`.
 *
 * @throws {SysError} EPERM if the process leads its session, or the group is in another; EACCES for
 * such a child, unless it is in the group already.
 * @example
 * ```ts
 * import { pid } from "node:process";
 * import { processGroup, session, setProcessGroup } from "underfoot/process";
 *
 * if (session() !== pid) setProcessGroup();
 * console.log(processGroup() === pid); // => true
 * ```
 */
export function setProcessGroup(this: unknown, group: number = 0, pid: number = 0): void {
  attributes(this).setGroup(processId("pid", pid, 0), processId("group", group, 0));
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
 * The niceness of a process, by default ours: from -20 (runs first) to 19. For `{ group }` or
 * `{ user }` it is the lowest among their processes.
 *
 * @throws {SysError} ESRCH if there is no such process; EPERM for user 0, unless we are root.
 * @example
 * ```ts
 * import { priority } from "underfoot/process";
 *
 * console.log(priority() <= 19); // => true
 * ```
 */
export function priority(this: unknown, target: PriorityTarget = 0): number {
  return attributes(this).priority(priorityTarget(target));
}

/**
 * Sets the niceness of every thread of a process, by default ours, or of a `{ group }` or `{ user }`.
 *
 * @throws {SysError} EACCES if it would be lowered without privilege; EPERM for another user's
 * process. The others of a group are set even then.
 * @example
 * ```ts
 * import { priority, setPriority } from "underfoot/process";
 *
 * setPriority(19);
 * console.log(priority()); // => 19
 * ```
 */
export function setPriority(this: unknown, niceness: number, target: PriorityTarget = 0): void {
  attributes(this).setPriority(priorityTarget(target), integerIn("niceness", niceness, -20, 19));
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
