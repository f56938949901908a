import { abortable, type Clock } from "../sys/clock.ts";
import { refusalOf } from "./call-codec.ts";
import { connectionClosed, receiveFailure } from "./channel.ts";
import type { ReplyStream } from "./client-types.ts";
import type { ByteStream } from "./duplex.ts";
import { causedBy, RpcError } from "./errors.ts";
import { withDeadline } from "./deadline.ts";
import { overLimit } from "./limits.ts";
import { replyHeader } from "./message.ts";
import { ByteQueue, FragmentParser, frame } from "./records.ts";
import { checkLength, XdrError } from "./xdr/error.ts";
import { XdrReader } from "./xdr/reader.ts";
import type { ListCodec } from "./xdr/sequences.ts";

/** A call whose reply is a list to be read piece by piece. */
interface StreamRequest<T> {
  readonly xid: number;
  readonly message: Uint8Array;
  readonly result: ListCodec<T>;
  /** The longest wait for the connection, and then for more bytes. */
  readonly timeout: number;
  readonly maxItemSize: number;
  readonly signal: AbortSignal;
}

/** Decodes a reply that is a list from the bytes of a stream, holding only an unfinished item. */
export class ListReplyParser<T> {
  /** Whether the list's end has been read. */
  done = false;
  readonly #request: Pick<StreamRequest<T>, "xid" | "result" | "maxItemSize">;
  readonly #fragments = new FragmentParser();
  readonly #unread = new ByteQueue();
  #state: "header" | "items" | "foreign" = "header";
  #count = 0;

  constructor(request: Pick<StreamRequest<T>, "xid" | "result" | "maxItemSize">) {
    this.#request = request;
  }

  /** Adds the items that `chunk` completes to `items`, also those before an error it throws. */
  parse(chunk: Uint8Array, items: T[]): void {
    this.#fragments.feed(chunk);
    for (let piece; !this.done && (piece = this.#fragments.next());) {
      if (this.#state !== "foreign") this.#unread.push(piece);
      if (!this.#fragments.endedRecord) continue;
      this.#decode(items, true);
      this.#unread.take();
      this.#state = "header";
    }
    if (!this.done) this.#decode(items, false);
  }

  #decode(items: T[], complete: boolean): void {
    const { xid, result: { item, limit }, maxItemSize } = this.#request;
    const reader = new XdrReader(this.#unread.peek());
    let used = 0;
    try {
      if (this.#state === "header" && reader.uint() !== xid) this.#state = "foreign";
      if (this.#state === "foreign") return;
      if (this.#state === "header") {
        reader.offset = 0;
        const header = replyHeader.read(reader);
        if (header.status !== "SUCCESS") throw refusalOf(header);
        this.#state = "items";
      }
      for (used = reader.offset; reader.bool(); used = reader.offset) {
        checkLength(this.#count + 1, limit);
        items.push(item.read(reader));
        this.#count++;
      }
      this.done = true;
    } catch (error) {
      if (error instanceof RpcError) throw error;
      const more = !complete && error instanceof XdrError && error.kind === "truncated";
      if (!more) throw causedBy("RPC_CANTDECODERES", error);
      if (used > 0) this.#unread.push(this.#unread.take().subarray(used));
      if (this.#unread.length <= maxItemSize) return;
      throw new RpcError("RPC_CANTDECODERES", overLimit("an item", maxItemSize));
    }
  }
}

/** Makes the call on a connection of its own, and yields the items in batches. */
export async function* streamList<T>(
  clock: Clock,
  dial: (signal: AbortSignal) => Promise<ByteStream>,
  request: StreamRequest<T>,
): AsyncGenerator<T[]> {
  const { timeout, signal } = request;
  const connection = await withDeadline(clock, timeout, signal, dial);
  const close = (): void => connection.close();
  const wait = <R>(step: Promise<R>): Promise<R> =>
    withDeadline(clock, timeout, signal, (either: AbortSignal) => abortable(step, either));
  const read = (): Promise<Uint8Array | null> =>
    connection.read().catch((error: unknown) => Promise.reject(receiveFailure(error)));
  signal.addEventListener("abort", close);
  try {
    // A failed write shows in the read, where a refusal that came first can still be seen.
    connection.write(frame([request.message])).catch((): void => {});
    const parser = new ListReplyParser(request);
    while (!parser.done) {
      signal.throwIfAborted();
      connection.keepAlive?.(true);
      const chunk = await wait(read());
      // A stream that its reader has abandoned must not keep the process alive.
      connection.keepAlive?.(false);
      signal.throwIfAborted();
      if (chunk === null) throw connectionClosed();
      const items: T[] = [];
      let failure: unknown;
      try {
        parser.parse(chunk, items);
      } catch (error) {
        failure = error;
      }
      if (items.length > 0) yield items;
      if (failure) throw failure;
    }
  } finally {
    signal.removeEventListener("abort", close);
    close();
  }
}

/** `batches` as a `ReplyStream`. Items skip the generator, which would cost several promises each. */
export function toReplyStream<T>(
  batches: AsyncGenerator<T[]>,
  signal?: AbortSignal,
): ReplyStream<T> {
  let batch: T[] = [], index = 0;
  let refilling: Promise<boolean> | undefined;
  const refill = async (): Promise<boolean> => {
    try {
      const { done, value } = await batches.next();
      [batch, index] = [done ? [] : value, 0];
      return !done;
    } finally {
      refilling = undefined;
    }
  };
  const iterator: AsyncIterator<T> = {
    next(): Promise<IteratorResult<T>> {
      if (index < batch.length && !signal?.aborted) {
        return Promise.resolve({ done: false, value: batch[index++] });
      }
      if (signal?.aborted) return iterator.return!().then(() => Promise.reject(signal.reason));
      return (refilling ??= refill()).then((more: boolean) =>
        more ? iterator.next() : { done: true, value: undefined }
      );
    },
    async return(): Promise<IteratorResult<T>> {
      batch = [];
      await batches.return(undefined);
      return { done: true, value: undefined };
    },
  };
  return { batches: () => batches, [Symbol.asyncIterator]: () => iterator };
}
