// Arguments that C takes by pointer.

/** A null pointer, where a parameter is a buffer. */
export const NULL = null as unknown as Uint8Array;

/** The bytes of a struct that is read and written as `words`. */
export function bytesOf(words: ArrayBufferView): Uint8Array {
  return new Uint8Array(words.buffer);
}

/** A struct as 32-bit words and as bytes. Making one costs microseconds, so hot calls keep theirs. */
export class Struct {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;

  constructor(size: number) {
    const buffer = new ArrayBuffer(size);
    this.words = new Int32Array(buffer);
    this.bytes = new Uint8Array(buffer);
  }
}
