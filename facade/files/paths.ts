import { backendOf } from "../../runtime/binding.ts";
import {
  expandPath as expandPathOn,
  type ExpandPathOptions,
  findProgram as findProgramOn,
  type FindProgramOptions,
} from "../../src/files/paths.ts";

export type { ExpandPathOptions, FindProgramOptions };

/**
 * Replaces a leading `~` or `~user`, and each `$VAR` and `${VAR}`. What it puts in is not expanded
 * again, and `\$` is a dollar sign. `~` is `$HOME`, or without it the home in /etc/passwd.
 *
 * @throws {RangeError} For an unset variable or an unknown user, since the path would otherwise
 * lead somewhere else.
 * @example
 * ```ts
 * import { expandPath } from "underfoot/files";
 *
 * const env = { HOME: "/srv", APP: "mail" };
 * console.log(expandPath("~/.cache/$APP", { env })); // => /srv/.cache/mail
 * ```
 */
export function expandPath(this: unknown, path: string, options?: ExpandPathOptions): string {
  return expandPathOn(backendOf(this), path, options);
}

/**
 * The path of the program that a shell would run for `name`, or `undefined`. Without `$PATH` it
 * searches `/bin:/usr/bin`. An empty element is the working directory, and a name with a slash is
 * checked as it is.
 *
 * @throws {UnsupportedError} Where the WASI host or Deno's permissions hide the answer.
 * @example
 * ```ts
 * import { findProgram } from "underfoot/files";
 *
 * console.log(findProgram("sh", { path: "/none:/bin" })); // => /bin/sh
 * ```
 */
export function findProgram(
  this: unknown,
  name: string,
  options?: FindProgramOptions,
): string | undefined {
  return findProgramOn(backendOf(this), name, options);
}
