import type { Backend } from "../sys/backend.ts";
import { SysError, withPath } from "../sys/errors.ts";
import { CWD, type Dir, type Fd } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { runAsync, type ThreadedBackend } from "../sys/scheduler.ts";
import { run, runHere, type Steps, type Task } from "../sys/steps.ts";
import { checkOptionNames, wholeNumber } from "../sys/validate.ts";
import { type DecodeOptions, Decoder } from "../text/decode.ts";
import {
  type AbortOptions,
  AT_ONCE,
  inChunks,
  type Pace,
  pause,
  readSome,
  thenClose,
} from "./transfer.ts";

/** The encodings that `readFile` decodes. */
export type FileEncoding = "utf8" | "utf-8" | "utf-16le" | "utf-16be" | "latin1";

/** Options of `readFile`. */
export interface ReadFileOptions {
  /** Return text, in this encoding unless a byte-order mark says otherwise. Default: bytes. */
  readonly encoding?: FileEncoding;
  /** What a byte that is not valid UTF-8 becomes, as in `readLines`. Default `"latin1"`. */
  readonly strayBytes?: DecodeOptions["strayBytes"];
  /**
   * A longer file is an EFBIG error. Default 2 GiB less one byte. So is text that no string can
   * hold: about 537 million UTF-16 code units on Deno and Node, and 2.1 billion on Bun.
   */
  readonly maxBytes?: number;
}

/** Options of `readFileAsync`. */
export interface ReadFileAsyncOptions extends ReadFileOptions, AbortOptions {}

/** An open file. `size` is the length that it claims, and 0 if that is not known. */
interface Opened {
  readonly fd: Fd;
  readonly size: number;
}

const ASYNC_OPTIONS = ["encoding", "strayBytes", "maxBytes", "signal"];
const MAX_BYTES = 2 ** 31 - 1, MIN_BUFFER = 4096, MAX_BUFFER = 2 ** 26, MAX_PAGE_SIZE = 65536;
/** Every runtime can hold a string this long. */
const SAFE_LENGTH = 2 ** 28;

/** Opens a file to read all of it. */
export const OPEN_TO_READ: Task<[Dir, string], Opened> = {
  name: "openToRead",
  onlyReads: true,
  run({ files }: Backend, at: Dir, path: string): Opened {
    const fd = files.open(at, path, { read: true });
    try {
      const { type, size } = files.fstat(fd);
      return { fd, size: type === "file" ? size : 0 };
    } catch (error) {
      files.close(fd);
      throw error;
    }
  },
};

/** A whole file, as bytes or with an encoding as text. */
export function readFile(
  backend: Backend,
  file: PathLike,
  given: FileEncoding | ReadFileOptions = {},
): Uint8Array | string {
  const options = typeof given === "string" ? { encoding: given } : given;
  return runHere(backend, read(CWD, toPath(file), options, AT_ONCE));
}

/** As `readFile`, without holding up the event loop. */
export async function readFileAsync(
  backend: ThreadedBackend,
  file: PathLike,
  given: FileEncoding | ReadFileAsyncOptions = {},
): Promise<Uint8Array | string> {
  const options: ReadFileAsyncOptions = typeof given === "string" ? { encoding: given } : given;
  checkOptionNames("readFileAsync", options, ASYNC_OPTIONS);
  const path = toPath(file), pace = inChunks(options.signal);
  return await runAsync(backend, [path], (at: Dir) => read(at, path, options, pace), pace.signal);
}

function* read(
  at: Dir,
  path: string,
  { encoding, strayBytes, maxBytes = MAX_BYTES }: ReadFileOptions,
  pace: Pace,
): Steps<Uint8Array | string> {
  wholeNumber("maxBytes", maxBytes, 0);
  const decoder = encoding === undefined
    ? undefined
    : new Decoder({ encoding: encoding === "utf8" ? "utf-8" : encoding, strayBytes });
  try {
    const file = yield* run(OPEN_TO_READ, at, path);
    const steps = decoder
      ? readText(file, maxBytes, pace, decoder)
      : readBytes(file, maxBytes, pace);
    return yield* thenClose<Uint8Array | string>(file.fd, steps);
  } catch (error) {
    throw withPath(error, path);
  }
}

function* readBytes({ fd, size }: Opened, limit: number, pace: Pace): Steps<Uint8Array> {
  checkSize(size, limit);
  // The first buffer is most often the whole file, and then nothing is copied.
  const buffers = [new Uint8Array(size || MIN_BUFFER)];
  let total = 0;
  for (let free = buffers[0], count; (count = yield* readSome(fd, free, pace)) > 0;) {
    if ((total += count) > limit) throw tooLong(limit);
    if (count < free.length) free = free.subarray(count);
    else buffers.push(free = new Uint8Array(bufferSize(total - size)));
  }
  return total === buffers[0].length ? buffers[0] : yield* join(buffers, total, pace);
}

/** The first `length` bytes of `buffers`. */
function* join(buffers: Uint8Array[], length: number, pace: Pace): Steps<Uint8Array> {
  const all = new Uint8Array(length);
  let done = 0;
  for (let rest of buffers) {
    while (rest.length > 0 && done < length) {
      const part = rest.subarray(0, Math.min(pace.chunkSize, length - done));
      all.set(part, done);
      done += part.length;
      rest = rest.subarray(part.length);
      yield* pause(pace);
    }
  }
  return all;
}

function* readText(
  { fd, size }: Opened,
  limit: number,
  pace: Pace,
  decoder: Decoder,
): Steps<string> {
  checkSize(size, limit);
  // Text with many stray bytes decodes slowly, so a step takes less than a whole chunk of it.
  const buffer = new Uint8Array(Math.min(bufferSize(size || MAX_PAGE_SIZE), pace.chunkSize / 4));
  for (let text = "", total = 0;;) {
    const count = yield* readSome(fd, buffer, pace);
    if ((total += count) > limit) throw tooLong(limit);
    const piece = decoder.decode(buffer.subarray(0, count), count === 0);
    const toCome = count === 0 ? 0 : decoder.leastLength(Math.max(size - total, 0));
    if (!fitsInString(text.length + piece.length + toCome)) {
      const reason = "Text is longer than a string can be in this runtime; read bytes or lines";
      throw new SysError("EFBIG", "read", undefined, reason);
    }
    text += piece;
    if (count === 0) return text;
  }
}

function bufferSize(wanted: number): number {
  return Math.min(Math.max(wanted, MIN_BUFFER), MAX_BUFFER);
}

function checkSize(size: number, limit: number): void {
  // Files in /sys claim to be a page long, whatever they hold.
  if (size > Math.max(limit, MAX_PAGE_SIZE)) throw tooLong(limit);
}

function tooLong(limit: number): SysError {
  return new SysError("EFBIG", "read", undefined, `File is longer than ${limit} bytes`);
}

/** No runtime but Node tells its limit. Trying is cheap, since joining strings copies nothing. */
function fitsInString(length: number): boolean {
  if (length <= SAFE_LENGTH) return true;
  try {
    let text = "";
    for (const bit of length.toString(2)) text += bit === "1" ? text + " " : text;
    return text.length === length;
  } catch {
    return false;
  }
}
