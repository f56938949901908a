import { backendOf, perBackend } from "../../runtime/binding.ts";
import { withThreads } from "../../runtime/with-threads.ts";
import {
  type FileEncoding,
  readFile as readFileOn,
  readFileAsync as readFileAsyncOn,
  type ReadFileAsyncOptions,
  type ReadFileOptions,
} from "../../src/files/read.ts";
import {
  writeFile as writeFileOn,
  writeFileAsync as writeFileAsyncOn,
  type WriteFileAsyncOptions,
  type WriteFileOptions,
} from "../../src/files/write.ts";
import type { PathLike } from "../../src/sys/path.ts";

export type { AbortOptions } from "../../src/files/transfer.ts";
export type {
  FileEncoding,
  ReadFileAsyncOptions,
  ReadFileOptions,
  WriteFileAsyncOptions,
  WriteFileOptions,
};

const threaded = /* @__PURE__ */ perBackend(withThreads);

/**
 * A whole file as text. A byte-order mark is dropped and overrides the encoding; line ends stay as
 * they are.
 *
 * @throws {SysError} If the file cannot be read, or with EFBIG if it is longer than `maxBytes` or
 * than a string can be.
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
  return readFileOn(backendOf(this), path, options);
}

/**
 * As {@linkcode readFile} with an encoding, but it does not hold up the event loop.
 *
 * @throws {SysError} If the file cannot be read, or with EFBIG if it is longer than `maxBytes` or
 * than a string can be.
 * @throws {RangeError} If an option is invalid, or the text is UTF-32 or cut-off UTF-16.
 * @throws {TypeError} If an option is unknown.
 * @example
 * ```ts
 * import { readFileAsync } from "underfoot/files";
 *
 * const log = await readFileAsync("logs/app.log", "utf8");
 * console.log(log.split("\n")[0]); // => started
 * ```
 */
export function readFileAsync(
  this: unknown,
  path: PathLike,
  options: FileEncoding | ReadFileAsyncOptions & { readonly encoding: FileEncoding },
): Promise<string>;

/**
 * As {@linkcode readFile}, but it does not hold up the event loop.
 *
 * The first async call in a process does block briefly, to load code and start a Worker. Text is
 * decoded in pieces, which the runtime joins when the string is first used. Without FFI, opening a
 * FIFO blocks.
 *
 * @throws {SysError} If the file cannot be read, or with EFBIG if it is longer than `maxBytes`.
 * @throws {TypeError} If an option is unknown.
 * @example
 * ```ts
 * import { readFileAsync } from "underfoot/files";
 *
 * const bytes = await readFileAsync("logs/app.log", { signal: AbortSignal.timeout(5000) });
 * console.log(bytes.length); // => 16
 * ```
 */
export function readFileAsync(
  this: unknown,
  path: PathLike,
  options?: ReadFileAsyncOptions & { readonly encoding?: undefined },
): Promise<Uint8Array<ArrayBuffer>>;
/** Text if `options` name an encoding, and otherwise bytes. */
export function readFileAsync(
  this: unknown,
  path: PathLike,
  options?: FileEncoding | ReadFileAsyncOptions,
): Promise<string | Uint8Array<ArrayBuffer>>;
export async function readFileAsync(
  this: unknown,
  path: PathLike,
  options?: FileEncoding | ReadFileAsyncOptions,
): Promise<string | Uint8Array> {
  return await readFileAsyncOn(threaded(this), path, options);
}

/**
 * Makes `data` the contents of a file; a string is written as UTF-8. By default this is atomic:
 * readers, and a crash, find the old file or the new one, whole. The file and its directory are
 * synced, owner, mode, ACL and extended attributes are kept, and a link is written through. Where a
 * new file could not keep them, as in wasmtime, the old one is written in place; so is a device or
 * a pipe. Without FFI, attributes are kept only if the group has a permission that others lack.
 * Only root sees, and so keeps, `trusted.*` attributes.
 *
 * Node's permission model refuses to sync, and to set a mode or owner through a descriptor. They
 * are set by name, unless another user may change the directory. There an existing file is written
 * in place, and a `mode` that must be set after the file is made is EACCES.
 *
 * @throws {SysError} If the file cannot be written or replaced. An atomic write leaves it
 * unchanged, unless only the last step, syncing the directory, failed. With EEXIST if `overwrite` is
 * false and the name is taken, and with EXDEV if `tempDir` is on another file system.
 * @throws {TypeError} If `data` is not a string or bytes, or options are unknown or in conflict.
 * @example
 * ```ts
 * import { readFile, writeFile } from "underfoot/files";
 *
 * writeFile("token", "secret", { mode: 0o600 });
 * writeFile("token", "!", { append: true });
 * console.log(readFile("token", "utf8")); // => secret!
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
 * As {@linkcode writeFile}, but it does not hold up the event loop. An abort leaves what a failure
 * would: after an atomic write, the old file. Do not change `data` until the promise has settled.
 *
 * A relative path keeps its meaning if the working directory changes. Some steps stay on the
 * calling thread: writes in `deno test`, calls on a name if Deno restricts writing, and without FFI
 * the replacing of the old file, which is slow for a large one.
 *
 * @throws {SysError} If the file cannot be written or replaced.
 * @throws {TypeError} If `data` is not a string or bytes, or options are unknown or in conflict.
 * @example
 * ```ts
 * import { readFile, writeFileAsync } from "underfoot/files";
 *
 * await writeFileAsync("job-1", "resize", { overwrite: false });
 * console.log(readFile("job-1", "utf8")); // => resize
 * ```
 */
export async function writeFileAsync(
  this: unknown,
  path: PathLike,
  data: string | Uint8Array,
  options?: WriteFileAsyncOptions,
): Promise<void> {
  await writeFileAsyncOn(threaded(this), path, data, options);
}
