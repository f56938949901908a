import { decodeName } from "../../sys/names.ts";
import { checkLength, XdrError } from "./error.ts";

/**
 * A call to TextDecoder costs more than a short string's bytes do, so this many are decoded at once
 * and strings are cut from them. A string that is kept may keep its whole window.
 */
const WINDOW = 1024;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Reads XDR's four-byte units from bytes, for codecs. Reading past the end is an `XdrError`. */
export class XdrReader {
  /** All the bytes. */
  readonly bytes: Uint8Array;
  /** Where the next read starts. */
  offset: number;
  /** How many recursive types are being read, one inside the other. */
  depth = 0;
  /** The bytes from `#windowStart` to `#windowEnd`, if each became one character. */
  #window: string | undefined;
  #windowStart = 0;
  #windowEnd = 0;

  /** Starts reading at `offset`. */
  constructor(bytes: Uint8Array, offset = 0) {
    this.bytes = bytes;
    this.offset = offset;
  }

  /** How many bytes are left. */
  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  /** The next value of a codec's type. After an `XdrError` the reader is where it was before. */
  read<T>(codec: { read(reader: XdrReader): T }): T {
    const { offset, depth } = this;
    try {
      return codec.read(this);
    } catch (error) {
      this.offset = offset;
      this.depth = depth;
      throw error;
    }
  }

  /** Throws unless `count` more bytes are there. */
  need(count: number): void {
    if (count <= this.bytes.length - this.offset) return;
    throw new XdrError("truncated", `${count} bytes are needed and ${this.remaining} are left`);
  }

  /** A signed 32-bit integer. */
  int(): number {
    const bytes = this.bytes, at = this.offset;
    if (at + 4 > bytes.length) this.need(4);
    this.offset = at + 4;
    return bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
  }

  /** An unsigned 32-bit integer. */
  uint(): number {
    return this.int() >>> 0;
  }

  /** A boolean, which has to be 0 or 1. */
  bool(): boolean {
    const value = this.int();
    if (value >>> 1 === 0) return value === 1;
    throw new XdrError("invalid", `${value} is not a boolean`);
  }

  /** A length, which has to be within `limit`. */
  length(limit: number): number {
    const length = this.uint();
    checkLength(length, limit);
    return length;
  }

  /**
   * Passes over `length` bytes and their padding, unchecked, and returns the offset of the first.
   */
  skip(length: number): number {
    const start = this.offset, padded = length + (-length & 3);
    this.need(padded);
    this.offset = start + padded;
    return start;
  }

  /** The next `length` bytes, as a view that shares memory with `bytes`. */
  view(length: number): Uint8Array {
    const start = this.skip(length);
    return this.bytes.subarray(start, start + length);
  }

  /** The next `length` bytes as UTF-8; a byte that is not valid becomes U+DC80..U+DCFF. */
  text(length: number): string {
    if (length === 0) return "";
    const start = this.skip(length), end = start + length;
    if (length <= WINDOW / 4) {
      if (end > this.#windowEnd || start < this.#windowStart) this.#moveWindow(start);
      const ascii = this.#window?.slice(start - this.#windowStart, end - this.#windowStart);
      if (ascii !== undefined && !ascii.includes("\ufffd")) return ascii;
    }
    return decodeName(this.bytes.subarray(start, end));
  }

  #moveWindow(start: number): void {
    const bytes = this.bytes.subarray(start, start + WINDOW), text = decoder.decode(bytes);
    this.#window = text.length === bytes.length ? text : undefined;
    this.#windowStart = start;
    this.#windowEnd = start + bytes.length;
  }
}
