import { backendOf } from "../../runtime/binding.ts";
import {
  type FileEncoding,
  readFile as readFileOn,
  type ReadFileOptions,
} from "../../src/files/read.ts";
import { writeFile as writeFileOn, type WriteFileOptions } from "../../src/files/write.ts";
import type { PathLike } from "../../src/sys/path.ts";

export type { FileEncoding, ReadFileOptions, WriteFileOptions };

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
