import { backendOf } from "../../runtime/binding.ts";
import {
  type FileSystemInfo,
  fileSystemInfo as fileSystemInfoOn,
} from "../../src/files/file-system.ts";
import { type FollowOptions, toNamed } from "../../src/files/info.ts";
import { type InfoChanges, setInfo as setInfoOn } from "../../src/files/set-info.ts";
import { truncate as truncateOn } from "../../src/files/truncate.ts";
import {
  getXattr as getXattrOn,
  removeXattr as removeXattrOn,
  setXattr as setXattrOn,
} from "../../src/files/xattrs.ts";
import type { PathLike } from "../../src/sys/path.ts";

export * from "./links.ts";
export type { FileSystemInfo, FollowOptions, InfoChanges };

/**
 * Sets any of a file's owner, group, mode and times. Given a whole `FileInfo`, it sets all five.
 *
 * The owner is set first, since that clears the setuid bit, then the mode, then the times. The
 * first failure ends the call. An owner or group that is already right takes no privilege, and a
 * new one never has access that only the old mode gave. A file system rounds and clamps times to
 * what it can store: ext4 has 1901 to 2446.
 *
 * A link has no mode. With `followSymlinks: false` that of a `FileInfo` is skipped for a link, and
 * the mode in a link's info is never applied to another file.
 *
 * @throws {SysError} With EPERM if we may not, or ENOTSUP for the mode of a link itself.
 * @throws {TypeError} For an unknown field, a time that is no bigint, or a spread `FileInfo`, which
 * has lost its times.
 * @throws {UnsupportedError} For a mode or an owner, without the capability `ownership`.
 * @example
 * ```ts
 * import { fileInfo, setInfo } from "underfoot";
 *
 * setInfo("logs/app.log", { mode: 0o600, mtimeNs: 86_400n * 10n ** 9n });
 * setInfo("README.md", fileInfo("logs/app.log"));
 * console.log(fileInfo("README.md").mtime?.toISOString()); // => 1970-01-02T00:00:00.000Z
 * ```
 */
export function setInfo(
  this: unknown,
  path: PathLike,
  changes: InfoChanges,
  options?: FollowOptions,
): void {
  setInfoOn(backendOf(this), toNamed("setInfo", path, options), changes);
}

/**
 * Cuts a file to `size` bytes, or lengthens it with zeros. It never makes a file.
 *
 * @throws {SysError} With ENOENT if it is missing, or EISDIR or EINVAL if it is no regular file.
 * @example
 * ```ts
 * import { fileInfo, truncate } from "underfoot";
 *
 * truncate("logs/app.log", 0);
 * console.log(fileInfo("logs/app.log").size); // => 0
 * ```
 */
export function truncate(this: unknown, path: PathLike, size: number): void {
  truncateOn(backendOf(this).files, path, size);
}

/**
 * The space, inodes and type of the file system that holds `path`.
 *
 * @throws {SysError} If there is no such file.
 * @throws {UnsupportedError} Without the capability `fileSystemInfo`.
 * @example
 * ```ts
 * import { fileSystemInfo } from "underfoot/files";
 *
 * const { type, availableBytes } = fileSystemInfo("logs");
 * console.log(`${Math.floor(availableBytes / 2 ** 20)} MiB left on ${type}`);
 * ```
 */
export function fileSystemInfo(this: unknown, path: PathLike): FileSystemInfo {
  return fileSystemInfoOn(backendOf(this), path);
}

/**
 * The names of a file's extended attributes, in no set order. There are none if its file system has
 * no attributes. Names are as lossless as those of files. An ACL is `system.posix_acl_access`.
 *
 * @throws {SysError} If there is no such file.
 * @throws {UnsupportedError} Without the capability `xattrs`.
 * @example
 * ```ts
 * import { listXattrs, setXattr } from "underfoot/files";
 *
 * setXattr("logs/app.log", "user.origin", "web1");
 * console.log(listXattrs("logs/app.log").includes("user.origin")); // => true
 * ```
 */
export function listXattrs(this: unknown, path: PathLike, options?: FollowOptions): string[] {
  return backendOf(this).files.listXattrs(toNamed("listXattrs", path, options));
}

/**
 * The value of an extended attribute, or `undefined` if the file has none of that name.
 *
 * @throws {SysError} If there is no such file, or we may not read it.
 * @throws {UnsupportedError} Without the capability `xattrs`.
 * @example
 * ```ts
 * import { getXattr, setXattr } from "underfoot/files";
 *
 * setXattr("logs/app.log", "user.origin", "web1");
 * console.log(new TextDecoder().decode(getXattr("logs/app.log", "user.origin"))); // => web1
 * ```
 */
export function getXattr(
  this: unknown,
  path: PathLike,
  name: string | Uint8Array,
  options?: FollowOptions,
): Uint8Array | undefined {
  return getXattrOn(backendOf(this).files, toNamed("getXattr", path, options), name);
}

/**
 * Adds or replaces an extended attribute. A string is stored as UTF-8. The value may be empty.
 * Linux allows no `user.` attributes on links or special files.
 *
 * @throws {SysError} With ENOTSUP if the file system lacks the namespace, or ENOSPC if the value
 * is too large for it.
 * @throws {RangeError} If `name` has no namespace, such as `user.`.
 * @throws {UnsupportedError} Without the capability `xattrs`.
 * @example
 * ```ts
 * import { getXattr, setXattr } from "underfoot/files";
 *
 * setXattr("logs/app.log", "user.flags", Uint8Array.of(1, 0));
 * console.log(getXattr("logs/app.log", "user.flags")?.length); // => 2
 * ```
 */
export function setXattr(
  this: unknown,
  path: PathLike,
  name: string | Uint8Array,
  value: string | Uint8Array,
  options?: FollowOptions,
): void {
  setXattrOn(backendOf(this).files, toNamed("setXattr", path, options), name, value);
}

/**
 * Removes an extended attribute.
 *
 * @throws {SysError} With ENODATA if the file has none of that name.
 * @throws {UnsupportedError} Without the capability `xattrs`.
 * @example
 * ```ts
 * import { getXattr, removeXattr, setXattr } from "underfoot/files";
 *
 * setXattr("logs/app.log", "user.seen", "");
 * removeXattr("logs/app.log", "user.seen");
 * console.log(getXattr("logs/app.log", "user.seen")); // => undefined
 * ```
 */
export function removeXattr(
  this: unknown,
  path: PathLike,
  name: string | Uint8Array,
  options?: FollowOptions,
): void {
  removeXattrOn(backendOf(this).files, toNamed("removeXattr", path, options), name);
}
