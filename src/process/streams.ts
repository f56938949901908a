// Redirects that have no descriptor to give to the child: web streams, and open files without FFI.
// The child gets a pipe, and we carry the data.

import type { OpenFile } from "../files/open-file-types.ts";
import type { Launched, Reader, Writer } from "../sys/process/spawn.ts";
import { type Stream, toBytes } from "./redirect.ts";

/** In the blocking forms a call gives its result, and in the others a promise of it. */
type Call<T> = () => T | Promise<T>;

interface Source {
  /** Nothing at the end. */
  readonly read: Call<Uint8Array | undefined>;
  cancel?(): void;
}

interface Sink {
  write(chunk: Uint8Array): unknown;
  close?(): unknown;
  abort?(reason: unknown): void;
}

/** What the streams need of their job. */
export interface StreamOwner {
  /** Why the job is being cut short, if it is. */
  interruption(): { readonly error: unknown } | undefined;
  /** Called when an output has ended, or with the error of a stream. */
  onChange(failure?: { readonly error: unknown }): void;
}

const CHUNK_SIZE = 2 ** 16;

/** Throws unless all of `streams` can be used, so that nothing is started in vain. */
export function checkStreams(streams: Iterable<Stream>, blocking: boolean): void {
  for (const stream of streams) {
    // This fails if the file has been closed.
    if (!("locked" in stream)) stream.info();
    else if (blocking) throw new TypeError("A web stream cannot be used by a blocking call");
    else if (stream.locked) {
      throw new TypeError("The stream is in use, or an earlier run has used it");
    }
  }
}

/** Carries the data of one job's streams. */
export class Streams {
  readonly #owner: StreamOwner;
  /** Each ends one transfer. */
  readonly #inputs = new Set<() => void>();
  readonly #outputs = new Set<(reason: unknown) => void>();

  constructor(owner: StreamOwner) {
    this.#owner = owner;
  }

  /** Some output has not reached its stream yet. */
  get isSending(): boolean {
    return this.#outputs.size > 0;
  }

  /** Starts on `streams`, which are by the pipe's index. */
  start(streams: ReadonlyMap<number, Stream>, launched: Launched, blocking: boolean): void {
    for (const [pipe, stream] of streams) {
      const writer = launched.writers.get(pipe);
      if (writer) this.#feed(sourceOf(stream as ReadableStream | OpenFile, blocking), writer);
      else {
        const sink = sinkOf(stream as WritableStream | OpenFile, blocking);
        this.#drain(launched.readers.get(pipe)!, sink);
      }
    }
  }

  /** Cancels the inputs, and aborts the outputs that have not ended. */
  close(reason?: unknown): void {
    for (const end of [...this.#inputs, ...this.#outputs]) end(reason);
  }

  #feed(source: Source, writer: Writer): void {
    const end = (): void => {
      if (!this.#inputs.delete(end)) return;
      writer.close();
      source.cancel?.();
    };
    // The pipe stays open, or the child would take the part for the whole.
    const fail = (error: unknown): void => {
      if (this.#inputs.has(end)) this.#owner.onChange({ error });
    };
    const next = (): void =>
      attempt(source.read, fail, (chunk): void => {
        if (chunk === undefined || !this.#inputs.has(end)) return end();
        // A child need not read all its input.
        writer.write(chunk, (error?: unknown) => error ? end() : next());
      });
    this.#inputs.add(end);
    next();
  }

  #drain(reader: Reader, sink: Sink): void {
    const abort = (reason: unknown): void => {
      if (!this.#outputs.delete(abort)) return;
      reader.close();
      sink.abort?.(reason);
    };
    const fail = (error: unknown): void => {
      if (!this.#outputs.has(abort)) return;
      abort(error);
      this.#owner.onChange({ error });
    };
    const finish = (): void => {
      const interruption = this.#owner.interruption();
      if (interruption) abort(interruption.error);
      attempt(() => interruption ?? sink.close?.(), fail, (): void => {
        if (this.#outputs.delete(abort)) reader.close();
        this.#owner.onChange();
      });
    };
    const next = (): void => {
      if (!this.#outputs.has(abort)) return;
      reader.read((chunk?: Uint8Array, error?: unknown): void => {
        if (error) fail(error);
        else if (chunk) attempt(() => sink.write(chunk), fail, next);
        else finish();
      });
    };
    this.#outputs.add(abort);
    next();
  }
}

/** Calls `then` with the result of `call`: at once, unless that is a promise. */
function attempt<T>(call: Call<T>, fail: (error: unknown) => void, then: (value: T) => void): void {
  try {
    const result = call();
    if (result instanceof Promise) result.then(then).catch(fail);
    else then(result);
  } catch (error) {
    fail(error);
  }
}

function sourceOf(from: ReadableStream<Uint8Array | string> | OpenFile, blocking: boolean): Source {
  if ("locked" in from) {
    // It stays locked, so that a second run is an error and not an empty input.
    const reader = from.getReader();
    return {
      read: () => reader.read().then(({ done, value }) => done ? undefined : toBytes(value)),
      cancel: (): void => void reader.cancel().catch(() => {}),
    };
  }
  const buffer = new Uint8Array(CHUNK_SIZE);
  const chunkOf = (count: number) => count > 0 ? buffer.slice(0, count) : undefined;
  return {
    read: () => blocking ? chunkOf(from.read(buffer)) : from.readAsync(buffer).then(chunkOf),
  };
}

function sinkOf(to: WritableStream<Uint8Array> | OpenFile, blocking: boolean): Sink {
  if (!("locked" in to) && blocking) return { write: (chunk: Uint8Array) => to.write(chunk) };
  // A file's stream keeps it open, as a child's copy of its descriptor would.
  const writer = ("locked" in to ? to : to.writable()).getWriter();
  return {
    write: (chunk: Uint8Array) => writer.write(chunk),
    close: () => writer.close(),
    abort: (reason: unknown): void => void writer.abort(reason).catch(() => {}),
  };
}
