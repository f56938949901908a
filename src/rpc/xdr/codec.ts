import { XdrError } from "./error.ts";
import { XdrReader } from "./reader.ts";
import { XdrWriter } from "./writer.ts";

/** How values of type `T` are written as XDR and read back. */
export interface Codec<T> {
  /** Reads one value, or throws an `XdrError`. */
  read(reader: XdrReader): T;
  /** Writes one value, or throws an `XdrError`. */
  write(writer: XdrWriter, value: T): void;
  /** The fewest bytes a value takes, by which an array's length is checked. Default 4. */
  readonly minSize?: number;
}

/** The type of a codec's values. */
export type Infer<C> = C extends Codec<infer T> ? T : never;

/** A writer that grew past this is dropped, so that one large value does not hold memory. */
const MAX_REUSED_SIZE = 64 * 1024;

let spare: XdrWriter | undefined;

/** An empty writer. Reusing one saves an allocation for each message. */
export function borrowWriter(): XdrWriter {
  const writer = spare ?? new XdrWriter();
  spare = undefined;
  return writer;
}

/** What was written to a borrowed writer, which must not be used afterwards. */
export function finishWriter(writer: XdrWriter): Uint8Array {
  const bytes = writer.take();
  if (bytes.length <= MAX_REUSED_SIZE) spare = writer;
  return bytes;
}

/**
 * Encodes `value` as XDR.
 *
 * @throws {XdrError} If `value` is not of the codec's type, or is over its limit.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.encode(xdr.string(), "hi").join(" ")); // => 0 0 0 2 104 105 0 0
 * ```
 */
export function encode<T>(codec: Codec<T>, value: NoInfer<T>): Uint8Array {
  const writer = borrowWriter();
  codec.write(writer, value);
  return finishWriter(writer);
}

/**
 * Decodes the value in `bytes`.
 *
 * @throws {XdrError} Unless `bytes` are exactly one value.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.decode(xdr.int, Uint8Array.of(0, 0, 1, 0))); // => 256
 * ```
 */
export function decode<T>(codec: Codec<T>, bytes: Uint8Array): T {
  if (!(bytes instanceof Uint8Array)) throw new TypeError("decode takes a Uint8Array");
  const input = new XdrReader(bytes);
  const value = codec.read(input);
  if (input.remaining === 0) return value;
  throw new XdrError("invalid", `${input.remaining} bytes are left after the value`);
}

/**
 * A reader of the values that follow one another in `bytes`.
 *
 * @throws {TypeError} If `bytes` is not a Uint8Array.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * const reader = xdr.reader(Uint8Array.of(0, 0, 0, 7, 0, 0, 0, 1));
 * console.log(reader.read(xdr.int), reader.read(xdr.bool), reader.remaining); // => 7 true 0
 * ```
 */
export function reader(bytes: Uint8Array): XdrReader {
  if (!(bytes instanceof Uint8Array)) throw new TypeError("reader takes a Uint8Array");
  return new XdrReader(bytes);
}

/** `codec` if it is one; else a TypeError naming it. */
export function checkCodec<C extends Codec<unknown>>(name: string, codec: C): C {
  if (typeof codec?.read === "function" && typeof codec.write === "function") return codec;
  const hint = typeof codec === "function" ? "; call it, as in xdr.string()" : "";
  throw new TypeError(`${name} is not an XDR codec${hint}`);
}

/** The largest unsigned 32-bit integer, and so the longest length XDR can state. */
export const MAX_UINT = 0xffff_ffff;

/** `value` if it is an unsigned 32-bit integer; else a RangeError naming it. */
export function checkUint(name: string, value: number): number {
  if (typeof value === "number" && value >>> 0 === value) return value;
  throw new RangeError(`${name} must be a whole number from 0 to ${MAX_UINT}; got ${value}`);
}
