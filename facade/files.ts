/**
 * Single files: reading, writing, renaming and removing them, access checks, type tests, temporary
 * files, and `~` and PATH look-ups. Everything here is synchronous.
 *
 * @module
 */

import { backendOf } from "../runtime/binding.ts";
import { fileType as fileTypeOn, type Obstacle, whyNot } from "../src/files/access.ts";
import { makeDir as makeDirOn, type MakeDirOptions } from "../src/files/make-dir.ts";
import {
  type FileEncoding,
  readFile as readFileOn,
  type ReadFileOptions,
} from "../src/files/read.ts";
import { rename as renameOn } from "../src/files/rename.ts";
import { writeFile as writeFileOn, type WriteFileOptions } from "../src/files/write.ts";
import type { FileInfoOptions } from "../src/files/info.ts";
import {
  expandPath as expandPathOn,
  type ExpandPathOptions,
  findProgram as findProgramOn,
  type FindProgramOptions,
} from "../src/files/paths.ts";
import { type TempChannel, tempChannel as tempChannelOn } from "../src/files/temp-channel.ts";
import {
  type Temp,
  tempDir as tempDirOn,
  tempFile as tempFileOn,
  type TempFileOptions,
  tempIterate as tempIterateOn,
  type TempOptions,
  type TempResult,
} from "../src/files/temp.ts";
import { remove as removeOn, type RemoveOptions } from "../src/files/remove.ts";
import type { EntryType } from "../src/sys/file-info.ts";
import type { PathLike } from "../src/sys/path.ts";

export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export { decodeName, encodeName } from "../src/sys/names.ts";
export type { TempReader, TempWriter } from "../src/files/temp-channel.ts";
export type { TempMade } from "../src/files/temp.ts";
export type { EntryType, ExpandPathOptions, FileInfoOptions, FindProgramOptions, Obstacle };
export type { FileEncoding, MakeDirOptions, ReadFileOptions, RemoveOptions, WriteFileOptions };
export type { PathLike, Temp, TempChannel, TempFileOptions, TempOptions, TempResult };

/**
 * A whole file as text. A byte-order mark is dropped and overrides the encoding; line ends stay as
 * they are.
 *
 * @throws {SysError} If the file cannot be read, or with EFBIG if it is longer than `maxBytes`.
 * @throws {RangeError} If an option is invalid, or the text is UTF-32 or cut-off UTF-16.
 * @example
 * ```ts
 * import { readFile, writeFile } from "underfoot/files";
 *
 * writeFile("note.txt", "café");
 * console.log(readFile("note.txt", "utf8")); // => café
 * ```
 */
export function readFile(
  this: unknown,
  path: PathLike,
  options: FileEncoding | ReadFileOptions & { readonly encoding: FileEncoding },
): string;

/**
 * A whole file's bytes. Links are followed, and a pipe is read to its end.
 *
 * @throws {SysError} If the file cannot be read, or with EFBIG if it is longer than `maxBytes`.
 * @example
 * ```ts
 * import { readFile, writeFile } from "underfoot/files";
 *
 * writeFile("note.txt", "café");
 * console.log(readFile("note.txt").length); // => 5
 * ```
 */
export function readFile(
  this: unknown,
  path: PathLike,
  options?: ReadFileOptions & { readonly encoding?: undefined },
): Uint8Array<ArrayBuffer>;
/** Text if `options` name an encoding, and otherwise bytes. */
export function readFile(
  this: unknown,
  path: PathLike,
  options?: FileEncoding | ReadFileOptions,
): string | Uint8Array<ArrayBuffer>;
export function readFile(
  this: unknown,
  path: PathLike,
  options?: FileEncoding | ReadFileOptions,
): string | Uint8Array {
  return readFileOn(backendOf(this).files, path, options);
}

/**
 * Makes `data` the contents of a file; a string is written as UTF-8. By default this is atomic:
 * readers, and a crash, find the old file or the new one, whole. The file and its directory are
 * synced, owner, mode, ACL and extended attributes are kept, and a link is written through. Where a
 * new file could not keep them, as in wasmtime, the old one is written in place; so is a device or a
 * pipe. Without FFI, attributes are kept only if the group has a permission that others lack.
 *
 * @throws {SysError} If the file cannot be written or replaced. An atomic write leaves it
 * unchanged, unless only the last step, syncing the directory, failed.
 * @throws {TypeError} If `data` is not a string or bytes, or an option is unknown.
 * @example
 * ```ts
 * import { readFile, writeFile } from "underfoot/files";
 *
 * writeFile("token", "secret", { mode: 0o600 });
 * console.log(readFile("token", "utf8")); // => secret
 * ```
 */
export function writeFile(
  this: unknown,
  path: PathLike,
  data: string | Uint8Array,
  options?: WriteFileOptions,
): void {
  writeFileOn(backendOf(this), path, data, options);
}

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

/**
 * Makes a file with mode 0600 and an unpredictable name. Disposing of it removes it.
 *
 * @throws {SysError} If it cannot be made.
 * @throws {RangeError} If `prefix` or `suffix` holds a slash.
 * @example
 * ```ts
 * import { readFile, tempFile } from "underfoot/files";
 *
 * using file = tempFile({ suffix: ".json", contents: "{}" });
 * console.log(readFile(file.path, "utf8")); // => {}
 * ```
 */
export function tempFile(this: unknown, options?: TempFileOptions): Temp {
  return tempFileOn(backendOf(this), options);
}

/**
 * Makes a directory with mode 0700 and an unpredictable name. Disposing removes all in it too.
 *
 * @throws {SysError} If it cannot be made.
 * @throws {RangeError} If `prefix` or `suffix` holds a slash.
 * @example
 * ```ts
 * import { tempDir, writeFile } from "underfoot/files";
 *
 * using scratch = tempDir();
 * writeFile(`${scratch.path}/draft.txt`, "text");
 * ```
 */
export function tempDir(this: unknown, options?: TempOptions): Temp {
  return tempDirOn(backendOf(this), options);
}

/**
 * Calls `make` with an unpredictable path, and again with another if it fails with EEXIST, up to
 * 100 times. `make` must create exclusively. Disposing of the result removes what is at the path.
 *
 * @throws What `make` throws.
 * @example
 * ```ts
 * import { symlinkSync } from "node:fs";
 * import { isSymlink, tempIterate } from "underfoot/files";
 *
 * using alias = tempIterate((path) => symlinkSync("README.md", path), { dir: "." });
 * console.log(isSymlink(alias.path)); // => true
 * ```
 */
export function tempIterate<T>(
  this: unknown,
  make: (path: string) => T,
  options?: TempOptions,
): TempResult<T> {
  return tempIterateOn(backendOf(this), make, options);
}

/**
 * A reader and a writer of a temporary file that has no name, and so is never left behind.
 *
 * @throws {SysError} If it cannot be made.
 * @throws {RangeError} If `prefix` or `suffix` holds a slash.
 * @example
 * ```ts
 * import { tempChannel } from "underfoot/files";
 *
 * using channel = tempChannel();
 * channel.writer.write("hello");
 * console.log(channel.reader.read(new Uint8Array(64))); // => 5
 * ```
 */
export function tempChannel(this: unknown, options?: TempOptions): TempChannel {
  return tempChannelOn(backendOf(this), options);
}
