import { backendOf } from "../../runtime/binding.ts";
import { rename as renameOn, type RenameOptions } from "../../src/files/rename.ts";
import type { PathLike } from "../../src/sys/path.ts";

export type { RenameOptions };

/**
 * Renames a file, link or directory in one step, replacing what is at `to`, as rename(2) does. With
 * `overwrite: false` it replaces nothing, even if another process takes the name at the same moment.
 *
 * @throws {SysError} With EXDEV if the two are on different file systems; nothing is copied. With
 * EEXIST if `overwrite` is false and `to` is taken.
 * @example
 * ```ts
 * import { exists, rename } from "underfoot/files";
 *
 * rename("logs/app.log", "logs/app.log.1");
 * console.log(exists("logs/app.log")); // => false
 * ```
 */
export function rename(this: unknown, from: PathLike, to: PathLike, options?: RenameOptions): void {
  renameOn(backendOf(this).files, from, to, options);
}
