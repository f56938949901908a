import type { Backend } from "../sys/backend.ts";
import { SysError } from "../sys/errors.ts";
import { CWD, type Fd } from "../sys/files.ts";
import { openTemp, type TempOptions, toBytes } from "./temp.ts";

/** The end of a `TempChannel` that appends. */
export interface TempWriter extends Disposable {
  /** Appends all of `data`. It never waits for the reader. */
  write(data: string | Uint8Array): void;
  /** Closes this end. Closing again does nothing. */
  close(): void;
}

/** The end of a `TempChannel` that reads. Iterating it gives the unread bytes, in chunks. */
export interface TempReader extends Iterable<Uint8Array>, Disposable {
  /** Fills `into` from where the last read stopped; returns how much, and 0 if it has caught up. */
  read(into: Uint8Array): number;
  /** Closes this end. Closing again does nothing. */
  close(): void;
}

/** A pipe as large as the disk: the two ends of a file with no name. Disposing closes both. */
export interface TempChannel extends Disposable, AsyncDisposable {
  /** Reads what was written, in order. */
  readonly reader: TempReader;
  /** Adds to it. */
  readonly writer: TempWriter;
}

const CHUNK_SIZE = 64 * 1024;

/** A temporary file that is unlinked at once, so that not even a crash leaves it behind. */
export function tempChannel(backend: Backend, options: TempOptions = {}): TempChannel {
  const { files } = backend, { path, value: fd } = openTemp(backend, options);
  try {
    files.unlink(CWD, path);
  } catch (error) {
    files.close(fd);
    throw error;
  }
  const open = new Set(["read", "write"]);
  const fdFor = (end: string): Fd => {
    if (open.has(end)) return fd;
    throw new SysError("EBADF", end, undefined, "This end of the channel is closed");
  };
  const closer = (end: string): Disposable & { close(): void } => {
    const close = (): void => void (open.delete(end) && open.size === 0 && files.close(fd));
    return { close, [Symbol.dispose]: close };
  };

  let readTo = 0, writtenTo = 0;
  const writer: TempWriter = {
    ...closer("write"),
    write(data: string | Uint8Array): void {
      for (let rest = toBytes(data); rest.length > 0;) {
        const count = files.write(fdFor("write"), rest, writtenTo);
        writtenTo += count;
        rest = rest.subarray(count);
      }
    },
  };
  const reader: TempReader = {
    ...closer("read"),
    read(into: Uint8Array): number {
      const count = files.read(fdFor("read"), into, readTo);
      readTo += count;
      return count;
    },
    *[Symbol.iterator](): Generator<Uint8Array, void> {
      while (readTo < writtenTo) {
        const chunk = new Uint8Array(Math.min(CHUNK_SIZE, writtenTo - readTo));
        const count = reader.read(chunk);
        if (count === 0) return;
        yield chunk.subarray(0, count);
      }
    },
  };
  const dispose = (): void => [reader, writer].forEach((end) => end.close());
  return {
    reader,
    writer,
    [Symbol.dispose]: dispose,
    [Symbol.asyncDispose]: (): Promise<void> => new Promise((resolve) => resolve(dispose())),
  };
}
