import { badFile } from "./read.ts";

/** Reads the numbers in one of git's binary files, and never past its end. */
export class ByteReader {
  at = 0;
  readonly #bytes: Uint8Array;
  readonly #path: string;

  constructor(bytes: Uint8Array, path: string) {
    this.#bytes = bytes;
    this.#path = path;
  }

  /** Throws unless the file is as expected. */
  check(isValid: boolean): void {
    if (!isValid) throw badFile(this.#path, "git's file is truncated or corrupt");
  }

  take(length: number): Uint8Array {
    this.check(length >= 0 && this.at + length <= this.#bytes.length);
    return this.#bytes.subarray(this.at, this.at += length);
  }

  /** A big-endian number of `size` bytes. */
  uint(size: number): number {
    let value = 0;
    while (size-- > 0) value = value * 256 + this.#bytes[this.at++];
    // Past the end, it is NaN.
    this.check(value >= 0);
    return value;
  }

  /** Seven bits a byte. Each byte but the last has its top bit set, and counts for one more. */
  varint(): number {
    for (let value = 0;; value++) {
      const byte = this.uint(1);
      value = value * 128 + byte % 128;
      if (byte < 128) return value;
    }
  }
}
