import { backendOf } from "../../runtime/binding.ts";
import { makeDir as makeDirOn, type MakeDirOptions } from "../../src/files/make-dir.ts";
import { rename as renameOn } from "../../src/files/rename.ts";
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

/**
 * Renames a file, link or directory in one step, replacing what is at `to`, as rename(2) does.
 *
 * @throws {SysError} With EXDEV if the two are on different file systems; nothing is copied.
 * @example
 * ```ts
 * import { exists, rename } from "underfoot/files";
 *
 * rename("logs/app.log", "logs/app.log.1");
 * console.log(exists("logs/app.log")); // => false
 * ```
 */
export function rename(this: unknown, from: PathLike, to: PathLike): void {
  renameOn(backendOf(this).files, from, to);
}
