// Streaming text. decode.ts turns chunks of bytes into strings, cutters.ts cuts those into records,
// and this file drives both over a file or a stream. split.ts and awk.ts work on whole records.

import { type Cursor, type Source, SourceCursor } from "../sys/cursor.ts";
import type { Backend } from "../sys/backend.ts";
import { SysError, UnsupportedError, withPath } from "../sys/errors.ts";
import { CWD, type Fd, type Files } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import type { Cutter } from "./cutters.ts";
import { type DecodeOptions, Decoder } from "./decode.ts";

/** A piece of text or of its bytes. It may end anywhere: it is not a line. */
export type Chunk = string | Uint8Array;

/** Text that has to be waited for. */
export type AsyncTextSource = ReadableStream<Chunk> | AsyncIterable<Chunk>;

/**
 * Where text comes from. A string or `Uint8Array` is a path; text in memory goes in an array. A
 * descriptor, or an open file that has one, is read from its offset and is left open.
 */
export type TextSource = PathLike | Iterable<Chunk> | AsyncTextSource | number | {
  readonly fd: number;
};

/** What a reader returns: an async generator over what has to be waited for, else a `Cursor`. */
export type Records<From extends TextSource, T> = From extends PathLike | Iterable<Chunk>
  ? Cursor<T>
  : From extends AsyncTextSource ? AsyncGenerator<T, undefined>
  : Cursor<T>;

/** Options of every reader. */
export interface ReadOptions extends DecodeOptions {
  /** A longer record is a RangeError. In UTF-16 code units; default 16,777,216. */
  readonly maxLength?: number;
}

const CHUNK_SIZE = 64 * 1024;

/** The records that `cutter` makes of `source`. Nothing is opened until the first is asked for. */
export function readWith<From extends TextSource, T>(
  backend: () => Backend,
  source: From,
  cutter: Cutter<T>,
  options: DecodeOptions,
): Records<From, T> {
  const queue = new RecordQueue(cutter, options);
  // A command's lines() have lost their endings, so they offer their bytes under this key.
  const object = Object(Object(source)[Symbol.for("underfoot.chunks")]?.() ?? source);
  if (typeof source === "string" || source instanceof Uint8Array || "protocol" in object) {
    const chunks = fileChunks(backend().files, toPath(source as PathLike));
    return cursorOver(backend(), chunks, queue) as Records<From, T>;
  }
  if (Symbol.iterator in object) return cursorOver(backend(), object, queue) as Records<From, T>;
  if (Symbol.asyncIterator in object) return generatorOver(object, queue) as Records<From, T>;
  if (typeof source === "number" || "fd" in object) {
    const open = typeof source === "number" ? { fd: source } : object;
    checkDescriptor(backend(), open.fd);
    // Asked at each read: a file that was closed meanwhile throws, and its number may be another's.
    return cursorOver(backend(), chunksOf(backend().files, () => open.fd), queue) as Records<
      From,
      T
    >;
  }
  throw new TypeError(
    `Expected a path, a descriptor, a ReadableStream or an iterable; got ${String(source)}`,
  );
}

/** Chunks in, records out: the core of the sync and async forms. */
class RecordQueue<T> {
  ended = false;
  readonly #cutter: Cutter<T>;
  readonly #decoder: Decoder;
  #records: T[] = [];
  #index = 0;
  #atStart = true;
  #failure: { error: unknown } | undefined;

  constructor(cutter: Cutter<T>, options: DecodeOptions) {
    this.#cutter = cutter;
    this.#decoder = new Decoder(options);
  }

  /** The next record, if one is ready. An error is thrown after the records that came before it. */
  take(): T | undefined {
    if (this.#index < this.#records.length) return this.#records[this.#index++];
    if (this.#failure) throw this.#failure.error;
  }

  /** To be called only when `take` has nothing. */
  feed(chunk: Chunk, last: boolean): void {
    this.#records = [];
    this.#index = 0;
    this.ended = last;
    try {
      this.#cutter.cut(this.#textOf(chunk, last), last, this.#records);
    } catch (error) {
      this.#failure = { error };
    }
  }

  #textOf(chunk: Chunk, last: boolean): string {
    const atStart = this.#atStart;
    if (chunk?.length > 0) this.#atStart = false;
    if (chunk instanceof Uint8Array) return this.#decoder.decode(chunk, last);
    if (typeof chunk !== "string") {
      throw new TypeError(`A chunk is a string or a Uint8Array; got ${String(chunk)}`);
    }
    if (atStart) return chunk.replace(/^\ufeff/, "");
    return this.#decoder.decode(undefined, true) + chunk;
  }
}

function cursorOver<T>(backend: Backend, from: Iterable<Chunk>, queue: RecordQueue<T>): Cursor<T> {
  const chunks = from[Symbol.iterator]();
  const source = {
    finished: false as boolean,
    step(): T | undefined {
      const record = queue.take();
      if (record !== undefined) return record;
      if (queue.ended) return void (source.finished = true);
      const { done = false, value } = chunks.next();
      queue.feed(done ? "" : value, done);
    },
    close: (): void => void chunks.return?.(),
  } satisfies Source<T>;
  return new SourceCursor(source, backend.clock);
}

async function* generatorOver<T>(
  chunks: AsyncIterable<Chunk>,
  queue: RecordQueue<T>,
): AsyncGenerator<T, undefined> {
  for await (const chunk of chunks) {
    queue.feed(chunk, false);
    for (let record; (record = queue.take()) !== undefined;) yield record;
  }
  queue.feed("", true);
  for (let record; (record = queue.take()) !== undefined;) yield record;
}

function* fileChunks(files: Files, path: string): Generator<Uint8Array, void> {
  const fd = files.open(CWD, path, { read: true });
  try {
    yield* chunksOf(files, (): Fd => fd);
  } catch (error) {
    throw withPath(error, path);
  } finally {
    files.close(fd);
  }
}

function* chunksOf(files: Files, fd: () => Fd): Generator<Uint8Array, void> {
  const buffer = new Uint8Array(CHUNK_SIZE);
  for (let count; (count = files.read(fd(), buffer)) > 0;) yield buffer.subarray(0, count);
}

function checkDescriptor({ capabilities }: Backend, fd: number): void {
  if (!capabilities.threads) {
    throw new UnsupportedError("reading text from a descriptor", "Give a path or a stream.");
  }
  // C would read 1.5 or NaN as some other open file.
  if (Number.isInteger(fd) && fd >= 0 && fd < 2 ** 31) return;
  throw new SysError("EBADF", "read", undefined, `Not a file descriptor: ${fd}`);
}
