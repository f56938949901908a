import { backendOf } from "../../runtime/binding.ts";
import {
  findProgram as findProgramOn,
  type FindProgramOptions,
} from "../../src/files/find-program.ts";

export type { FindProgramOptions };

/**
 * The path of the program that a shell would run for `name`, or `undefined`. Without `$PATH` it
 * searches `/bin:/usr/bin`. An empty element is the working directory, and a name with a slash is
 * checked as it is.
 *
 * On Windows each extension of `PATHEXT` is tried in each directory, and an empty element is skipped.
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
