import { backendOf } from "../../runtime/binding.ts";
import { makeFifo as makeFifoOn, type MakeFifoOptions } from "../../src/files/fifo.ts";
import { checkedRealPath, link as linkOn } from "../../src/files/links.ts";
import { CWD } from "../../src/sys/files.ts";
import { type PathLike, toPath } from "../../src/sys/path.ts";

export type { MakeFifoOptions };

/**
 * Makes a symbolic link at `path`. `target` is stored as it is and need not exist; a relative one
 * starts from the link's directory.
 *
 * @throws {SysError} With EEXIST if the name is taken.
 * @example
 * ```ts
 * import { isFile, symlink } from "underfoot/files";
 *
 * symlink("app.log", "logs/latest");
 * console.log(isFile("logs/latest")); // => true
 * ```
 */
export function symlink(this: unknown, target: PathLike, path: PathLike): void {
  backendOf(this).files.symlink(toPath(target), CWD, toPath(path));
}

/**
 * Gives the file `existing` the further name `path`. A symbolic link is linked itself.
 *
 * @throws {SysError} With EEXIST if the name is taken, EXDEV across file systems, or EPERM for a
 * directory.
 * @example
 * ```ts
 * import { fileInfo, link } from "underfoot";
 *
 * link("logs/app.log", "logs/kept.log");
 * console.log(fileInfo("logs/app.log").nlink); // => 2
 * ```
 */
export function link(this: unknown, existing: PathLike, path: PathLike): void {
  linkOn(backendOf(this).files, existing, path);
}

/**
 * The target of a symbolic link, as it is stored.
 *
 * @throws {SysError} With EINVAL if `path` is no link.
 * @example
 * ```ts
 * import { readLink, symlink } from "underfoot/files";
 *
 * symlink("releases/2", "current");
 * console.log(readLink("current")); // => releases/2
 * ```
 */
export function readLink(this: unknown, path: PathLike): string {
  return backendOf(this).files.readLink(CWD, toPath(path));
}

/**
 * The absolute path of an existing file, with no link, `.` or `..` in it. A parent that Deno's
 * permissions hide is taken to be no link.
 *
 * @throws {SysError} With ENOENT if there is no such file, or ELOOP if links form a loop.
 * @example
 * ```ts
 * import { realPath, symlink } from "underfoot/files";
 *
 * symlink("logs", "journal");
 * console.log(realPath("journal/app.log").endsWith("/logs/app.log")); // => true
 * ```
 */
export function realPath(this: unknown, path: PathLike): string {
  return checkedRealPath(backendOf(this), path);
}

/**
 * Makes a named pipe.
 *
 * @throws {SysError} With EEXIST if the name is taken.
 * @throws {UnsupportedError} Without the capability `specialFiles`.
 * @example
 * ```ts
 * import { fileInfo, makeFifo } from "underfoot";
 *
 * makeFifo("requests", { mode: 0o600 });
 * console.log(fileInfo("requests").type); // => fifo
 * ```
 */
export function makeFifo(this: unknown, path: PathLike, options?: MakeFifoOptions): void {
  makeFifoOn(backendOf(this).files, path, options);
}
