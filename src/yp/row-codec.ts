import type { Codec } from "../rpc/xdr/codec.ts";
import type { XdrReader } from "../rpc/xdr/reader.ts";
import type { XdrWriter } from "../rpc/xdr/writer.ts";
import { decodeName } from "../sys/names.ts";

/** How many bytes are decoded at once. A string that is kept holds its whole span in memory. */
const SPAN = 4096;
const HIGH_BITS = 0x80808080;

/** A status, and a row that means something only if the status is TRUE. */
export interface RowReply {
  readonly status: number;
  readonly key: string;
  readonly value: string;
}

/**
 * Cuts the strings of many rows from one decoded span, since a call to the decoder costs more than
 * all else that is done for a row. With the high bits cleared, each byte is one character, and only
 * a string that had such a bit has to be decoded again.
 */
class SpanDecoder {
  readonly #words = new Int32Array(SPAN / 4);
  readonly #bytes = new Uint8Array(this.#words.buffer);
  /** The offsets of the words that had a high bit, in order, and then Infinity. */
  #marks: number[] = [];
  #nextMark = 0;
  #reader: XdrReader | undefined;
  #text = "";
  #start = 0;
  /** Where the last string ended. The marks before it have been passed. */
  #position = 0;

  read(reader: XdrReader): string {
    const length = reader.uint();
    if (length === 0 || length > SPAN / 4) return reader.text(length);
    const from = reader.skip(length), to = from + length;
    const loaded = reader === this.#reader && from >= this.#position;
    if (!loaded || to > this.#start + this.#text.length) this.#load(reader, from);
    this.#position = to;
    while (this.#marks[this.#nextMark] + 4 <= from) this.#nextMark++;
    if (this.#marks[this.#nextMark] < to) return decodeName(reader.bytes.subarray(from, to));
    return this.#text.slice(from - this.#start, to - this.#start);
  }

  #load(reader: XdrReader, start: number): void {
    const words = this.#words, span = reader.bytes.subarray(start, start + SPAN);
    const marks: number[] = [];
    this.#bytes.set(span);
    for (let index = 0, count = (span.length + 3) >> 2; index < count; index++) {
      if ((words[index] & HIGH_BITS) === 0) continue;
      words[index] &= ~HIGH_BITS;
      marks.push(start + index * 4);
    }
    marks.push(Infinity);
    this.#text = decodeName(this.#bytes.subarray(0, span.length));
    this.#reader = reader;
    this.#start = start;
    this.#marks = marks;
    this.#nextMark = 0;
  }
}

let decoder: SpanDecoder | undefined;

/** The value comes before the key, whatever the old yp.x says. */
export const rowReply: Codec<RowReply> = {
  minSize: 12,
  read(reader: XdrReader): RowReply {
    decoder ??= new SpanDecoder();
    const status = reader.int(), value = decoder.read(reader);
    return { status, key: decoder.read(reader), value };
  },
  write(writer: XdrWriter, { status, key, value }: RowReply): void {
    writer.int(status);
    writer.text(value, Infinity);
    writer.text(key, Infinity);
  },
};
