// Replies whose result is a list that a handler gives as any iterable.

import type { Fragments } from "./record-sender.ts";
import { finishWriter } from "./xdr/codec.ts";
import { checkLength, unexpected } from "./xdr/error.ts";
import type { ListCodec } from "./xdr/sequences.ts";
import type { XdrWriter } from "./xdr/writer.ts";

const FRAGMENT_SIZE = 60 * 1024;

/** Writes the items of an iterable a part at a time. */
class ListSource {
  readonly #codec: ListCodec<unknown>;
  readonly #items: Iterator<unknown> | AsyncIterator<unknown>;
  readonly #isAsync: boolean;
  #count = 0;
  #done = false;

  constructor(codec: ListCodec<unknown>, items: unknown) {
    const source = items as Partial<Iterable<unknown> & AsyncIterable<unknown>> | undefined;
    const iterate: (() => Iterator<unknown> | AsyncIterator<unknown>) | undefined =
      source?.[Symbol.asyncIterator] ?? source?.[Symbol.iterator];
    if (!iterate || typeof items === "string") throw unexpected("an iterable", items);
    this.#codec = codec;
    this.#isAsync = iterate === source![Symbol.asyncIterator];
    this.#items = iterate.call(source);
  }

  /** Writes until the writer has over `size` bytes or the list ends; true if it has ended. */
  async fill(writer: XdrWriter, size: number): Promise<boolean> {
    try {
      while (writer.size <= size) {
        const next = this.#items.next();
        const { done, value } = (this.#isAsync ? await next : next) as IteratorResult<unknown>;
        writer.int(done ? 0 : 1);
        if (done) return this.#done = true;
        checkLength(++this.#count, this.#codec.limit);
        this.#codec.item.write(writer, value);
      }
      return false;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** Lets a generator that was not read to its end clean up. */
  async close(): Promise<void> {
    if (this.#done) return;
    this.#done = true;
    await this.#items.return?.();
  }
}

/** Writes the whole list, or stops once the writer is past `limit`. */
export async function writeList(
  writer: XdrWriter,
  codec: ListCodec<unknown>,
  items: unknown,
  limit: number,
): Promise<void> {
  const source = new ListSource(codec, items);
  await source.fill(writer, limit);
  await source.close();
}

/**
 * The reply begun in `writer`: whole if it is short, else in fragments. The first is made here, so
 * that an early failure can still be answered with a status.
 */
export async function listFragments(
  writer: XdrWriter,
  codec: ListCodec<unknown>,
  items: unknown,
): Promise<Uint8Array | Fragments> {
  const source = new ListSource(codec, items);
  if (await source.fill(writer, FRAGMENT_SIZE)) return finishWriter(writer);
  return {
    async next(): Promise<IteratorResult<Uint8Array, Uint8Array>> {
      const done = await source.fill(writer, FRAGMENT_SIZE);
      return { done, value: writer.take() };
    },
    async return(): Promise<IteratorResult<Uint8Array, Uint8Array>> {
      await source.close();
      return { done: true, value: writer.take() };
    },
  };
}
