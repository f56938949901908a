import type { ByteStream } from "./duplex.ts";
import { frame } from "./records.ts";

/** With this many bytes waiting, the peer is not keeping up. */
const HIGH_WATER = 256 * 1024;

/** The bytes that a streamed record is assumed to hold in memory at any time. */
export const STREAM_BYTES = 64 * 1024;

/** A record that is made while it is sent. Its last fragment is the iterator's return value. */
export type Fragments = AsyncIterator<Uint8Array, Uint8Array>;

/** What a `RecordSender` tells its owner. */
interface SenderEvents {
  /** A write went through. */
  onProgress(): void;
  /** A write or a record failed, and nothing more will be sent. */
  onError(error: unknown): void;
  /** Awaited between fragments. Writes to a fast peer never wait, and would let nothing else run. */
  pause?(): Promise<void>;
}

/** Writes records to a stream in order. Those that queue up during one write share the next. */
export class RecordSender {
  readonly #stream: ByteStream;
  readonly #events: SenderEvents;
  readonly #queue: (Uint8Array[] | Fragments)[] = [];
  #waitingBytes = 0;
  #waitingStreams = 0;
  #running = false;
  #stopped = false;

  constructor(stream: ByteStream, events: SenderEvents) {
    this.#stream = stream;
    this.#events = events;
  }

  /** Whether the owner should hold further records back. */
  get congested(): boolean {
    return this.#waitingBytes >= HIGH_WATER || this.#waitingStreams > 0;
  }

  /** How much has not been written. */
  get bytes(): number {
    return this.#waitingBytes + this.#waitingStreams * STREAM_BYTES;
  }

  /** Whether everything has been written. */
  get idle(): boolean {
    return this.bytes === 0;
  }

  send(record: Uint8Array | Fragments): void {
    if (this.#stopped) return discard(record);
    if (record instanceof Uint8Array) {
      const last = this.#queue.at(-1);
      if (Array.isArray(last)) last.push(record);
      else this.#queue.push([record]);
      this.#waitingBytes += record.length + 4;
    } else {
      this.#queue.push(record);
      this.#waitingStreams++;
    }
    if (!this.#running) this.#run();
  }

  /** Drops what has not been written. */
  stop(): void {
    this.#stopped = true;
    this.#queue.splice(0).forEach(discard);
  }

  async #run(): Promise<void> {
    this.#running = true;
    try {
      for (let next; (next = this.#queue.shift());) {
        if (Array.isArray(next)) {
          // Emptied, so that a slow peer keeps only one copy in memory.
          const bytes = frame(next.splice(0));
          await this.#stream.write(bytes);
          this.#waitingBytes -= bytes.length;
        } else {
          await this.#writeFragments(next);
          this.#waitingStreams--;
        }
        this.#events.onProgress();
      }
    } catch (error) {
      if (!this.#stopped) this.#events.onError(error);
      this.stop();
    }
    this.#running = false;
  }

  async #writeFragments(fragments: Fragments): Promise<void> {
    try {
      while (!this.#stopped) {
        const { done, value } = await fragments.next();
        await this.#stream.write(frame([value], done === true));
        if (done) return;
        this.#events.onProgress();
        await this.#events.pause?.();
      }
    } finally {
      await fragments.return?.();
    }
  }
}

/** Lets the source of a record that will never be sent clean up. */
function discard(record: Uint8Array | Uint8Array[] | Fragments): void {
  if ("next" in record) record.return?.().catch((): void => {});
}
