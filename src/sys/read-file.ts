import { SysError, withPath } from "./errors.ts";
import {
  closing,
  type Dir,
  type Fd,
  type FileReader,
  type OpenFlags,
  openNoFifoWait,
  pathIn,
} from "./files.ts";

const CHUNK = 4096, MAX_PAGE_SIZE = 65536;

/** A whole file's bytes; EFBIG as soon as it proves longer than `limit`. Never waits on a FIFO. */
export function readFile(
  files: FileReader,
  at: Dir,
  path: string,
  limit: number,
  flags: OpenFlags = {},
): Uint8Array {
  return withFile(files, at, path, (fd: Fd): Uint8Array => readToEnd(files, fd, limit), flags);
}

/** What `read` makes of a file, which is open for that time. Never waits on a FIFO. */
export function withFile<T>(
  files: FileReader,
  at: Dir,
  path: string,
  read: (fd: Fd) => T,
  flags: OpenFlags = {},
): T {
  const fd = flags.nonBlocking === false
    ? files.open(at, path, { read: true, ...flags })
    : openNoFifoWait(files, at, path, { read: true, ...flags });
  try {
    return closing(files, fd, read);
  } catch (error) {
    throw withPath(error, pathIn(at, path));
  }
}

/** The rest of an open file. `expected` is its length, where that is likely to be known. */
export function readToEnd(
  files: Pick<FileReader, "read">,
  fd: Fd,
  limit: number,
  expected = 0,
): Uint8Array {
  const tooLong = (): SysError => {
    return new SysError("EFBIG", "read", undefined, `File is longer than ${limit} bytes`);
  };
  // Files in /sys claim to be a page long, whatever they hold.
  if (expected > Math.max(limit, MAX_PAGE_SIZE)) throw tooLong();
  let bytes = new Uint8Array(expected || CHUNK);
  for (let length = 0;;) {
    // A full buffer is most often the whole file, so it grows only once more has been read.
    const isFull = length === bytes.length;
    const into = isFull ? new Uint8Array(CHUNK) : bytes.subarray(length);
    const count = files.read(fd, into);
    if (count === 0) return isFull ? bytes : bytes.slice(0, length);
    if (length + count > limit) throw tooLong();
    if (isFull) {
      const larger = new Uint8Array(Math.min(length * 2 + count, limit));
      larger.set(bytes);
      larger.set(into.subarray(0, count), length);
      bytes = larger;
    }
    length += count;
  }
}
