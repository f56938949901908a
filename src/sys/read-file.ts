import { SysError, withPath } from "./errors.ts";
import { closing, type Fd, type Files, type OpenFlags } from "./files.ts";

/** A whole file's bytes; EFBIG as soon as it proves longer than `limit`. Never waits on a FIFO. */
export function readFile(
  files: Files,
  at: Fd,
  path: string,
  limit: number,
  flags: OpenFlags = {},
): Uint8Array {
  const fd = files.open(at, path, { read: true, nonBlocking: true, ...flags });
  try {
    return closing(files, fd, (): Uint8Array => readToEnd(files, fd, limit));
  } catch (error) {
    throw withPath(error, path);
  }
}

function readToEnd(files: Files, fd: Fd, limit: number): Uint8Array {
  let bytes = new Uint8Array(4096);
  for (let length = 0;;) {
    const count = files.read(fd, bytes.subarray(length));
    if (count === 0) return bytes.subarray(0, length);
    length += count;
    if (length > limit) {
      throw new SysError("EFBIG", "read", undefined, `File is longer than ${limit} bytes`);
    }
    if (length < bytes.length) continue;
    const larger = new Uint8Array(Math.min(length * 2, limit + 1));
    larger.set(bytes);
    bytes = larger;
  }
}
