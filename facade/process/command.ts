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
 * A command: a program and its arguments, which may hold any bytes but NUL. No shell sees them, so
 * each argument stays one argument; a list adds each of its items. The program is looked up when
 * the command runs: in the child's PATH, or without one in `/usr/local/bin:/usr/bin:/bin`. A script
 * with no `#!` line runs in `/bin/sh`.
 *
 * As a template's tag, it splits the literal text at white space, line ends included, with a
 * shell's quotes and backslashes. A value is one word or part of one, as in `--out=${path}`, and an
 * array is several. It refuses `| < > ; & $ *`, a backtick, a word that starts with `~` or `#`, a
 * leading `NAME=`, and a backslash that a shell would drop. Single quotes make them text; `?`, `[`
 * and `{` always are.
 *
 * On Windows it starts `.exe`, `.com`, `.bat` and `.cmd` files. A path that Windows would take for
 * another, such as `a.` or `nul`, is EINVAL; the device is `//./NUL`. For batch files and cmd.exe:
 *
 * - A command has at most 8,000 characters, and no UNC path as its directory.
 * - A backslash that ends an argument is doubled, which a program undoes and `%~1` does not. `echo`
 *   prints any quotes that were added.
 * - On Deno, `--allow-run=npm` is enough, but then every argument is quoted, and a kill ends only
 *   cmd.exe. Without `--allow-read` and `--allow-env`, any name without an extension is held to
 *   these rules.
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
