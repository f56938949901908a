import { backendOf } from "../../runtime/binding.ts";
import { remove as removeOn, type RemoveOptions } from "../../src/files/remove.ts";
import type { PathLike } from "../../src/sys/path.ts";

export type { RemoveOptions };

/**
 * Removes a file, a link or an empty directory, and with `recursive` a whole tree. It follows no
 * link and enters no mount point.
 *
 * @throws {SysError} The first failure, after all else in the tree was removed. A mount point is
 * EBUSY, and `/`, `.` and `..` are EINVAL.
 * @example
 * ```ts
 * import { exists, remove } from "underfoot/files";
 *
 * remove("logs", { recursive: true });
 * remove("logs", { force: true }); // It is gone already, which is no error.
 * console.log(exists("logs")); // => false
 * ```
 */
export function remove(this: unknown, path: PathLike, options?: RemoveOptions): void {
  removeOn(backendOf(this).files, path, options);
}
