// Record marking: on a stream, each message is fragments that begin with a length and a last flag.

import { overLimit } from "./limits.ts";
import { XdrError } from "./xdr/error.ts";

const MARK = 4, LAST = 0x8000_0000;
const EMPTY = new Uint8Array(0);

/** Gathers bytes in one buffer, so that many small pieces cost no more than their length. */
export class ByteQueue {
  #bytes: Uint8Array = EMPTY;
  length = 0;

  /** `piece` must not change afterwards: a lone piece is kept without a copy. */
  push(piece: Uint8Array): void {
    const end = this.length + piece.length;
    if (this.length === 0) this.#bytes = piece;
    else if (piece.length > 0) {
      if (end > this.#bytes.length) {
        const larger = new Uint8Array(Math.max(end, this.length * 2));
        larger.set(this.#bytes.subarray(0, this.length));
        this.#bytes = larger;
      }
      this.#bytes.set(piece, this.length);
    }
    this.length = end;
  }

  /** A view of all that is queued. */
  peek(): Uint8Array {
    return this.length === this.#bytes.length ? this.#bytes : this.#bytes.subarray(0, this.length);
  }

  /** Empties the queue and returns what was in it. */
  take(): Uint8Array {
    const all = this.peek();
    this.#bytes = EMPTY;
    this.length = 0;
    return all;
  }
}

/** Takes the record marks out of a stream, however it is split. */
export class FragmentParser {
  /** Whether the piece that `next` returned last was the end of its record. */
  endedRecord = true;
  #chunk: Uint8Array = EMPTY;
  #at = 0;
  #mark = 0;
  #markBytes = 0;
  #left = 0;

  /** How many bytes the current fragment has announced and not yet delivered. */
  get announced(): number {
    return this.#left;
  }

  /** Whether the bytes so far stop inside a record. */
  get midRecord(): boolean {
    return !this.endedRecord || this.#markBytes > 0;
  }

  /** Gives it the next bytes, once `next` has used up the last. */
  feed(chunk: Uint8Array): void {
    this.#chunk = chunk;
    this.#at = 0;
  }

  /** The next piece of a record, which may be empty; undefined when more bytes are needed. */
  next(): Uint8Array | undefined {
    const chunk = this.#chunk;
    if (this.#at === chunk.length) return undefined;
    while (this.#markBytes < MARK) {
      if (this.#at === chunk.length) return undefined;
      this.#mark = this.#mark << 8 | chunk[this.#at++];
      if (++this.#markBytes === MARK) this.#left = this.#mark & ~LAST;
    }
    const length = Math.min(this.#left, chunk.length - this.#at);
    this.#left -= length;
    if (this.#left === 0) this.#markBytes = 0;
    this.endedRecord = this.#left === 0 && this.#mark < 0;
    return chunk.subarray(this.#at, this.#at += length);
  }
}

/** Puts whole records together from a stream. */
export class RecordParser {
  readonly #fragments = new FragmentParser();
  readonly #record = new ByteQueue();
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get midRecord(): boolean {
    return this.#fragments.midRecord;
  }

  /** How much of an unfinished record it holds. */
  get bytes(): number {
    return this.#record.length;
  }

  feed(chunk: Uint8Array): void {
    this.#fragments.feed(chunk);
  }

  /** The next whole record, if there is one. Throws as soon as a mark announces too much. */
  next(): Uint8Array | undefined {
    for (let piece; (piece = this.#fragments.next());) {
      const size = this.#record.length + piece.length + this.#fragments.announced;
      if (size > this.#limit) {
        throw new XdrError("limit", overLimit(`a record of ${size} bytes`, this.#limit));
      }
      this.#record.push(piece);
      if (this.#fragments.endedRecord) return this.#record.take();
    }
  }
}

/** Each of `bodies` after its mark: whole records, or without `last` fragments of one. */
export function frame(bodies: readonly Uint8Array[], last = true): Uint8Array {
  let size = 0, at = 0;
  for (const body of bodies) size += MARK + body.length;
  const bytes = new Uint8Array(size);
  for (const body of bodies) {
    const mark = last ? body.length | LAST : body.length;
    for (let shift = 24; shift >= 0; shift -= 8) bytes[at++] = mark >>> shift;
    bytes.set(body, at);
    at += body.length;
  }
  return bytes;
}
