import { encodeName } from "../../sys/names.ts";
import { checkLength } from "./error.ts";

/** Up to this length, copying ASCII by hand beats a call to TextEncoder. */
const SHORT_TEXT = 128;

/** Collects XDR's four-byte units in a buffer that grows, for codecs. */
export class XdrWriter {
  /** How many recursive types are being written, one inside the other. */
  depth = 0;
  #bytes: Uint8Array = new Uint8Array(512);
  #size = 0;

  /** How many bytes have been written. */
  get size(): number {
    return this.#size;
  }

  /** The low 32 bits of an integer, signed or not. */
  int(value: number): void {
    const at = this.#claim(4), bytes = this.#bytes;
    bytes[at] = value >>> 24;
    bytes[at + 1] = value >>> 16;
    bytes[at + 2] = value >>> 8;
    bytes[at + 3] = value;
  }

  /** Bytes and their padding, without a length. */
  fixed(value: Uint8Array): void {
    const at = this.#claimPadded(value.length);
    this.#bytes.set(value, at);
  }

  /** A length, which has to be within `limit`, then the bytes and their padding. */
  counted(value: Uint8Array, limit: number): void {
    checkLength(value.length, limit);
    this.int(value.length);
    this.fixed(value);
  }

  /** As `counted`, for a string as UTF-8 in which U+DC80..U+DCFF stand for single bytes. */
  text(value: string, limit: number): void {
    const start = this.#size, length = value.length;
    if (length <= SHORT_TEXT && length <= limit) {
      this.int(length);
      const at = this.#claimPadded(length), bytes = this.#bytes;
      let seen = 0;
      for (let i = 0; i < length; i++) seen |= bytes[at + i] = value.charCodeAt(i);
      if (seen < 0x80) return;
      this.#size = start;
    }
    this.counted(encodeName(value), limit);
  }

  /** A copy of all that was written. The writer is then empty and can be used again. */
  take(): Uint8Array {
    const written = this.#bytes.slice(0, this.#size);
    this.#size = 0;
    return written;
  }

  #claimPadded(length: number): number {
    const at = this.#claim(length + (-length & 3));
    for (let i = at + length; i < this.#size; i++) this.#bytes[i] = 0;
    return at;
  }

  #claim(count: number): number {
    const at = this.#size, end = at + count;
    if (end > this.#bytes.length) {
      const larger = new Uint8Array(Math.max(end, this.#bytes.length * 2));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    this.#size = end;
    return at;
  }
}
