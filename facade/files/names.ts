import { backendOf } from "../../runtime/binding.ts";
import { makeDir as makeDirOn, type MakeDirOptions } from "../../src/files/make-dir.ts";
import type { PathLike } from "../../src/sys/path.ts";

export type { MakeDirOptions };

/**
 * Makes a directory, and with `recursive` its missing parents.
 *
 * @throws {SysError} With EEXIST if the name is taken (with `recursive`, by anything but a
 * directory), or ENOENT if the parent is missing.
 * @example
 * ```ts
 * import { isDirectory, makeDir } from "underfoot/files";
 *
 * makeDir("build/cache", { recursive: true });
 * console.log(isDirectory("build/cache")); // => true
 * ```
 */
export function makeDir(this: unknown, path: PathLike, options?: MakeDirOptions): void {
  makeDirOn(backendOf(this).files, path, options);
}
