// Web streams over an open file. Each has a hold on the descriptor, so it can outlive the `OpenFile`.

import { ifPossible, UnsupportedError } from "../sys/errors.ts";
import { MAX_CHUNK } from "../sys/steps.ts";
import type { Hold } from "./held-descriptor.ts";
import type { Data } from "./transfer.ts";

/** The bytes of a file to stream. */
export interface Span {
  readonly start: number;
  readonly end: number;
  /** The file's length, as a guess at how large a buffer is worth making. */
  readonly size: number;
}

const MIN_CHUNK = 16 * 1024;

let abandoned: FinalizationRegistry<Hold> | undefined;

/** Throws where the runtime has no web streams. */
export function checkStreams(): void {
  if (typeof ReadableStream === "function") return;
  throw new UnsupportedError("web streams", "Deno, Bun and Node have them; use readAsync here.");
}

/** A stream that calls `read` only when it is asked for a chunk. */
export function readableOver(
  hold: Hold,
  { start, end, size }: Span,
  read: (into: Uint8Array, position: number) => Promise<number>,
): ReadableStream<Uint8Array<ArrayBuffer>> {
  const guarded = guard(hold);
  let position = start, isCancelled = false;
  const next = async (): Promise<Uint8Array<ArrayBuffer>> => {
    const length = Math.min(Math.max(size - position, MIN_CHUNK), MAX_CHUNK, end - position);
    const into = new Uint8Array(Math.max(length, 0)), count = await read(into, position);
    position += count;
    return count === into.length ? into : into.slice(0, count);
  };
  return new ReadableStream({
    async pull(controller: ReadableStreamDefaultController): Promise<void> {
      const chunk = await releasingOnError(guarded, next());
      const isLast = chunk.length === 0 || position >= end;
      if (isLast) await guarded.releaseAsync();
      if (isCancelled) return;
      if (chunk.length > 0) controller.enqueue(chunk);
      if (isLast) controller.close();
    },
    cancel(): Promise<void> {
      isCancelled = true;
      return guarded.releaseAsync();
    },
  }, { highWaterMark: 0 });
}

/** A stream that takes its next chunk once `write` has dealt with the last. */
export function writableOver(
  hold: Hold,
  write: (data: Data) => Promise<unknown>,
): WritableStream<Data> {
  const guarded = guard(hold);
  return new WritableStream({
    write: async (data: Data): Promise<void> => void await releasingOnError(guarded, write(data)),
    close: (): Promise<void> => guarded.releaseAsync(),
    abort: (): Promise<void> => guarded.releaseAsync(),
  });
}

/**
 * A copy of `hold` that releases it when collected. It is the copy that is watched and not the
 * stream, since a runtime may keep only a stream's callbacks.
 */
function guard(hold: Hold): Hold {
  const guarded = { ...hold };
  abandoned ??= new FinalizationRegistry(releaseAbandoned);
  abandoned.register(guarded, hold);
  return guarded;
}

function releaseAbandoned(hold: Hold): void {
  ifPossible(hold.release);
}

/** A stream that fails calls neither `cancel` nor `abort`. */
async function releasingOnError<T>(hold: Hold, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    await hold.releaseAsync().catch((): void => {});
    throw error;
  }
}
