import type { FileInfo } from "../sys/file-info.ts";
import type { InfoChanges } from "./set-info.ts";

/** Options of `openFile`. With none of the first six, the file is opened to read. */
export interface OpenFileOptions {
  /** Allow reading. */
  readonly read?: boolean | undefined;
  /** Allow writing. */
  readonly write?: boolean | undefined;
  /** Allow writing, which always goes to the end of the file. */
  readonly append?: boolean | undefined;
  /** Empty the file. It needs `write`, and cannot go with `append`. */
  readonly truncate?: boolean | undefined;
  /** Make the file if it is missing. It needs `write` or `append`. */
  readonly create?: boolean | undefined;
  /** Make the file; a name that is taken, even by a link, is EEXIST. It needs `write` or `append`. */
  readonly createNew?: boolean | undefined;
  /** The permissions of a new file, less the umask. Default 0o666. */
  readonly mode?: number | undefined;
  /**
   * Refuse all but a regular file, without waiting for a FIFO's other end: a directory is EISDIR, and
   * anything else EINVAL. Use it for a name that you do not trust. Default false.
   */
  readonly regularOnly?: boolean | undefined;
}

/** A part of a file, in bytes. */
export interface FileRange {
  /** The first byte. Default 0. */
  readonly start?: number | undefined;
  /** The byte after the last, as in `Blob.slice`. Default: the end of the file. */
  readonly end?: number | undefined;
}

/**
 * An open file. A call with a `position` leaves the file's offset alone; one without starts at the
 * offset and moves it. After `close`, every call is EBADF. Errors have the path it was opened by.
 */
export interface OpenFile extends Disposable, AsyncDisposable {
  /**
   * The kernel's descriptor, for range locks and the calls on descriptors. Do not close it. Without
   * `capabilities.threads` there is none, and asking is an `UnsupportedError`.
   */
  readonly fd: number;
  /**
   * Reads into `into`, and returns the count: 0 at the end. A regular file fills it unless it ends
   * first; a pipe gives what it has.
   */
  read(into: Uint8Array, position?: number): number;
  /**
   * As `read`, without blocking. Async calls without a position run in the order they were made. A
   * blocking call does not wait for them. In `deno test`, one with a position is made on the
   * calling thread.
   */
  readAsync(into: Uint8Array, position?: number): Promise<number>;
  /** Writes all of `data`, and returns its length in bytes. With `append` it takes no position. */
  write(data: string | Uint8Array, position?: number): number;
  /** As `write`, without blocking. Do not change `data` until the promise has settled. */
  writeAsync(data: string | Uint8Array, position?: number): Promise<number>;
  /** The file's info as it is now. */
  info(): FileInfo;
  /**
   * As the function `setInfo`. A file that is open only to read must still be at its path, and the
   * runtime must permit writing to that.
   */
  setInfo(changes: InfoChanges): void;
  /** Cuts the file to `size` bytes, by default 0, or extends it with zeros. The offset stays. */
  truncate(size?: number): void;
  /** Waits until what was written is on the disk. Under Node's permission model it is EACCES. */
  sync(): void;
  /** As `sync`, without blocking. It first waits for the async calls that were made before it. */
  syncAsync(): Promise<void>;
  /**
   * A stream of the file's bytes, whatever its offset. It reads only when it is pulled, and goes on
   * working after `close`. One that is dropped, and not cancelled, keeps the file open until it is
   * collected.
   */
  readable(range?: FileRange): ReadableStream<Uint8Array<ArrayBuffer>>;
  /** A stream that writes at the offset. It works after `close`, and does not itself close the file. */
  writable(): WritableStream<string | Uint8Array>;
  /** Closes the file, as soon as its streams and async calls have ended. Closing again does nothing. */
  close(): void;
}
