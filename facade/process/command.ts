// Commands and jobs.

import { type Command, newCommand } from "../../src/process/command.ts";
import { firstToEnd, type Job, type WaitOptions } from "../../src/process/job.ts";
import type { Argument } from "../../src/process/options.ts";
import { isTemplate, splitTemplate } from "../../src/process/template.ts";
import { processes } from "./backend.ts";

export type { Command } from "../../src/process/command.ts";
export type { Job, Pty, SpawnOptions, WaitOptions } from "../../src/process/job.ts";
export type { LinesOptions } from "../../src/process/lines.ts";
export type { Argument, CommandOptions, Word } from "../../src/process/options.ts";
export type { Redirect, Redirects } from "../../src/process/redirect.ts";
export type { RunOptions } from "../../src/process/run.ts";
export {
  type CaptureResult,
  type JobStatus,
  ProcessError,
  type RunResult,
  type StageStatus,
} from "../../src/process/status.ts";
export type { FileMode } from "../../src/sys/process/spawn.ts";

/**
 * A command: a program and its arguments. No shell sees them, so each argument stays one argument;
 * a list adds each of its items. The program is looked up in the child's PATH when the command
 * runs.
 *
 * As a template's tag, it splits the literal text at white space, with a shell's quotes. A value is
 * always one word, and an array several.
 *
 * @throws {TypeError} If an argument has a NUL byte or is `undefined`, or if a template has syntax
 * that needs a shell, such as `|`.
 * @example
 * ```ts
 * import { cmd } from "underfoot/process";
 *
 * const sorted = cmd`grep -v '^#' ${"logs/app.log"}`.pipe(cmd("sort", "-r"));
 * for await (const line of sorted.lines()) console.log(line);
 * // => stopped
 * // => started
 * ```
 */
export function cmd(this: unknown, program: Argument, ...args: Argument[]): Command {
  return newCommand(
    () => processes(this),
    isTemplate(program) ? splitTemplate(program, args) : [program, args],
  );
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
