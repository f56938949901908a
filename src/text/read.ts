// Streaming text. decode.ts turns chunks of bytes into strings, cutters.ts cuts those into records,
// and this file drives both over a file or a stream. split.ts and awk.ts work on whole records.

import { type Cursor, type Source, SourceCursor } from "../sys/cursor.ts";
import type { Clock } from "../sys/clock.ts";
import { withPath } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import type { Cutter } from "./cutters.ts";
import { type DecodeOptions, Decoder, MarkFilter } from "./decode.ts";
import { descriptorInput, fileInput, type Input, type InputBackend } from "./input.ts";

/** A piece of text or of its bytes. It may end anywhere: it is not a line. */
export type Chunk = string | Uint8Array;

/** Text that has to be waited for. */
export type AsyncTextSource = ReadableStream<Chunk> | AsyncIterable<Chunk>;

/**
 * Where text comes from. A string or `Uint8Array` is a path; text in memory goes in an array. A
 * descriptor, such as 0 for standard input, or an open file is read from its offset and left open.
 * It may be a pipe, a terminal or non-blocking, and `for await` lets the event loop run while it
 * waits. A path is read on the calling thread. At the end or on `break`, a path or an iterable is
 * closed, and a stream is cancelled.
 *
 * On Node, `process.exit` waits for a `for await` that is waiting for a pipe or a terminal.
 * Standard input on Unix is the exception: it is made non-blocking, as by `process.stdin`.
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
  /**
   * A longer record is a RangeError. In UTF-16 code units; default 16,777,216. It is thrown after
   * the records before it.
   */
  readonly maxLength?: number;
  /**
   * Drop what ends each record (`"trim"`, the default), give it as an item after the record
   * (`"split"`), or leave it at the record's end (`"concat"`). The last record may have none. CRLF
   * is one ending. Where it is kept, lines, records and paragraphs join to the whole text.
   */
  readonly delimiter?: "trim" | "split" | "concat";
}

const CHUNK_SIZE = 64 * 1024;

/** The records that `cutter` makes of `source`. Nothing is opened until the first is asked for. */
export function readWith<From extends TextSource, T>(
  backend: () => InputBackend,
  source: From,
  cutter: Cutter<T>,
  options: DecodeOptions,
): Records<From, T> {
  const queue = new RecordQueue(cutter, options);
  // A command's lines() have lost their endings, so they offer their bytes under this key.
  const object = Object(Object(source)[Symbol.for("underfoot.chunks")]?.() ?? source);
  const cursor = (feeder: Feeder) => cursorOver(backend().clock, feeder, queue) as Records<From, T>;
  if (typeof source === "string" || source instanceof Uint8Array || "protocol" in object) {
    return cursor(chunkFeeder(fileChunks(backend().files, toPath(source as PathLike)), queue));
  }
  if (Symbol.iterator in object) return cursor(chunkFeeder(object, queue));
  if (Symbol.asyncIterator in object) return generatorOver(object, queue) as Records<From, T>;
  // Not by its `fd`, which an open file has only with FFI.
  if ("readAsync" in object && "info" in object) {
    return cursor(inputFeeder(fileInput(object), queue));
  }
  if (typeof source === "number" || "fd" in object) {
    const holder = typeof source === "number" ? { fd: source } : object;
    return cursor(inputFeeder(descriptorInput(backend(), holder), queue));
  }
  throw new TypeError(
    "Expected a path, a descriptor, a file from openFile, a ReadableStream or an iterable; " +
      `got ${String(source)}`,
  );
}

/** Chunks in, records out: the core of the sync and async forms. */
class RecordQueue<T> {
  ended = false;
  readonly #cutter: Cutter<T>;
  readonly #decoder: Decoder;
  readonly #marks: MarkFilter;
  #records: T[] = [];
  #index = 0;
  #atStart = true;
  #failure: { error: unknown } | undefined;

  constructor(cutter: Cutter<T>, options: DecodeOptions) {
    this.#cutter = cutter;
    this.#decoder = new Decoder(options);
    this.#marks = new MarkFilter(options);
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
      this.#cutter.cut(this.#marks.filter(this.#textOf(chunk, last)), last, this.#records);
    } catch (error) {
      this.fail(error);
    }
  }

  fail(error: unknown): void {
    this.#failure = { error };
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

/** Where a cursor gets its chunks. */
interface Feeder extends Pick<Source<unknown>, "waiting" | "close"> {
  /** Gives the queue one chunk: now, or by the time that `waiting` has resolved. */
  feed(isAsync: boolean | undefined): void;
}

function cursorOver<T>(clock: Clock, feeder: Feeder, queue: RecordQueue<T>): Cursor<T> {
  const source = {
    finished: false as boolean,
    step(isAsync?: boolean): T | undefined {
      const record = queue.take();
      if (record !== undefined) return record;
      if (queue.ended) source.finished = true;
      else feeder.feed(isAsync);
    },
    waiting: (): Promise<void> | undefined => feeder.waiting?.(),
    close: (): void => feeder.close(),
  } satisfies Source<T>;
  return new SourceCursor(source, clock);
}

function chunkFeeder<T>(from: Iterable<Chunk>, queue: RecordQueue<T>): Feeder {
  const chunks = from[Symbol.iterator]();
  return {
    feed(): void {
      const { done = false, value } = chunks.next();
      queue.feed(done ? "" : value, done);
    },
    close: (): void => void chunks.return?.(),
  };
}

function inputFeeder<T>(input: Input, queue: RecordQueue<T>): Feeder {
  const buffer = new Uint8Array(CHUNK_SIZE);
  const feed = (count: number): void => queue.feed(buffer.subarray(0, count), count === 0);
  let waiting: Promise<void> | undefined, wake: (() => void) | undefined;
  let closing: AbortController | undefined;
  return {
    feed(isAsync: boolean | undefined): void {
      if (waiting && isAsync) return;
      if (waiting) throw new TypeError("An async read is under way; await it before reading more");
      if (!isAsync) return feed(input.read(buffer));
      waiting = new Promise((resolve: () => void) => wake = resolve);
      input.readAsync(buffer, (closing ??= new AbortController()).signal)
        .then(feed, (error: unknown): void => queue.fail(error))
        .then((): void => {
          waiting = undefined;
          wake!();
        });
    },
    waiting: (): Promise<void> | undefined => waiting,
    close(): void {
      closing?.abort();
      // A read on another thread cannot be called back, and the reader does not wait for it.
      wake?.();
    },
  };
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
    const buffer = new Uint8Array(CHUNK_SIZE);
    for (let count; (count = files.read(fd, buffer)) > 0;) yield buffer.subarray(0, count);
  } catch (error) {
    throw withPath(error, path);
  } finally {
    files.close(fd);
  }
}
