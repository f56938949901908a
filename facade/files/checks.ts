import { backendOf } from "../../runtime/binding.ts";
import { fileType as fileTypeOn, type Obstacle, whyNot } from "../../src/files/access.ts";
import type { FileInfoOptions } from "../../src/files/info.ts";
import type { EntryType } from "../../src/sys/file-info.ts";
import type { PathLike } from "../../src/sys/path.ts";

export type { EntryType, FileInfoOptions, Obstacle };

/**
 * Why no file can be found at a path; `undefined` if one can. Links are followed.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @example
 * ```ts
 * import { whyNotExists } from "underfoot/files";
 *
 * console.log(whyNotExists("none/app.log")); // => no-directory
 * ```
 */
export function whyNotExists(this: unknown, file: PathLike | number): Obstacle | undefined;
/** With `followSymlinks: false`, a link that dangles exists. */
export function whyNotExists(
  this: unknown,
  file: PathLike | number,
  options?: FileInfoOptions,
): Obstacle | undefined;
export function whyNotExists(
  this: unknown,
  file: PathLike | number,
  options?: FileInfoOptions,
): Obstacle | undefined {
  return whyNot(backendOf(this), undefined, file, options);
}

/**
 * Why the effective ids cannot read the file; `undefined` if they can.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @throws {UnsupportedError} Where the WASI host or Deno's permissions hide the answer.
 * @example
 * ```ts
 * import { whyNotReadable } from "underfoot/files";
 *
 * console.log(whyNotReadable("logs/old.log")); // => nonexistent
 * ```
 */
export function whyNotReadable(this: unknown, file: PathLike | number): Obstacle | undefined {
  return whyNot(backendOf(this), "read", file);
}

/**
 * Why the effective ids cannot write the file, or make it if it is missing; `undefined` if they
 * can.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @throws {UnsupportedError} Where the WASI host or Deno's permissions hide the answer.
 * @example
 * ```ts
 * import { whyNotWritable } from "underfoot/files";
 *
 * console.log(whyNotWritable("logs/new.log")); // => undefined
 * ```
 */
export function whyNotWritable(this: unknown, file: PathLike | number): Obstacle | undefined {
  return whyNot(backendOf(this), "write", file);
}

/**
 * Why the effective ids cannot run the file or search the directory; `undefined` if they can.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @throws {UnsupportedError} Where the WASI host or Deno's permissions hide the answer.
 * @example
 * ```ts
 * import { whyNotExecutable } from "underfoot/files";
 *
 * console.log(whyNotExecutable("README.md")); // => permission
 * ```
 */
export function whyNotExecutable(this: unknown, file: PathLike | number): Obstacle | undefined {
  return whyNot(backendOf(this), "execute", file);
}

/**
 * Whether a file can be found at a path, as `test -e` tells. Links are followed.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @example
 * ```ts
 * import { exists } from "underfoot/files";
 *
 * console.log(["README.md", "NEWS.md"].filter(exists).join()); // => README.md
 * console.log(exists("src", { followSymlinks: false })); // => true
 * ```
 */
export function exists(this: unknown, file: PathLike | number): boolean;
/** With `followSymlinks: false`, a link that dangles exists. */
export function exists(this: unknown, file: PathLike | number, options?: FileInfoOptions): boolean;
export function exists(this: unknown, file: PathLike | number, options?: FileInfoOptions): boolean {
  return whyNotExists.call(this, file, options) === undefined;
}

/**
 * Whether the effective ids can read the file, as `test -r` tells.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @throws {UnsupportedError} Where the WASI host or Deno's permissions hide the answer.
 * @example
 * ```ts
 * import { isReadable } from "underfoot/files";
 *
 * console.log(isReadable("README.md")); // => true
 * ```
 */
export function isReadable(this: unknown, file: PathLike | number): boolean {
  return whyNotReadable.call(this, file) === undefined;
}

/**
 * As `test -w`, but a missing file is writable when its directory is.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @throws {UnsupportedError} Where the WASI host or Deno's permissions hide the answer.
 * @example
 * ```ts
 * import { isWritable } from "underfoot/files";
 *
 * console.log(isWritable("logs/new.log")); // => true
 * ```
 */
export function isWritable(this: unknown, file: PathLike | number): boolean {
  return whyNotWritable.call(this, file) === undefined;
}

/**
 * Whether the effective ids can run the file or search the directory, as `test -x` tells.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @throws {UnsupportedError} Where the WASI host or Deno's permissions hide the answer.
 * @example
 * ```ts
 * import { isExecutable } from "underfoot/files";
 *
 * console.log(isExecutable("README.md")); // => false
 * ```
 */
export function isExecutable(this: unknown, file: PathLike | number): boolean {
  return whyNotExecutable.call(this, file) === undefined;
}

/**
 * The type of the file at a path or behind a descriptor; `undefined` if none can be found.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @example
 * ```ts
 * import { fileType } from "underfoot/files";
 *
 * console.log(fileType("src"), fileType("none")); // => directory undefined
 * ```
 */
export function fileType(
  this: unknown,
  file: PathLike | number,
  options?: FileInfoOptions,
): EntryType | undefined {
  return fileTypeOn(backendOf(this), file, options);
}

/**
 * Whether it is a regular file, or a link to one.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @example
 * ```ts
 * import { isFile } from "underfoot/files";
 *
 * console.log(isFile("README.md")); // => true
 * ```
 */
export function isFile(this: unknown, file: PathLike | number): boolean {
  return fileType.call(this, file) === "file";
}

/**
 * Whether it is a directory, or a link to one.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @example
 * ```ts
 * import { isDirectory } from "underfoot/files";
 *
 * console.log(isDirectory("src")); // => true
 * ```
 */
export function isDirectory(this: unknown, file: PathLike | number): boolean {
  return fileType.call(this, file) === "directory";
}

/**
 * Whether it is a link, even one that dangles.
 *
 * @throws {SysError} If a descriptor is not open, or on an I/O error.
 * @example
 * ```ts
 * import { isSymlink } from "underfoot/files";
 *
 * console.log(isSymlink("README.md")); // => false
 * ```
 */
export function isSymlink(this: unknown, file: PathLike | number): boolean {
  return fileType.call(this, file, { followSymlinks: false }) === "symlink";
}
