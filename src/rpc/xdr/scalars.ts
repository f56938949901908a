import { checkUint, type Codec, MAX_UINT } from "./codec.ts";
import { unexpected } from "./error.ts";
import type { XdrReader } from "./reader.ts";
import type { XdrWriter } from "./writer.ts";

const scratch = new DataView(new ArrayBuffer(8));

function readEight(reader: XdrReader): DataView {
  scratch.setInt32(0, reader.int());
  scratch.setInt32(4, reader.int());
  return scratch;
}

function writeEight(writer: XdrWriter): void {
  writer.int(scratch.getInt32(0));
  writer.int(scratch.getInt32(4));
}

/** `int`: a signed 32-bit integer. */
export const int: Codec<number> = {
  read: (reader: XdrReader): number => reader.int(),
  write(writer: XdrWriter, value: number): void {
    if (typeof value !== "number" || (value | 0) !== value) throw unexpected("an int", value);
    writer.int(value);
  },
};

/** `unsigned int`: an unsigned 32-bit integer. */
export const uint: Codec<number> = {
  read: (reader: XdrReader): number => reader.uint(),
  write(writer: XdrWriter, value: number): void {
    if (typeof value !== "number" || value >>> 0 !== value) {
      throw unexpected("an unsigned int", value);
    }
    writer.int(value);
  },
};

/** `hyper`: a signed 64-bit integer. */
export const hyper: Codec<bigint> = {
  minSize: 8,
  read: (reader: XdrReader): bigint => readEight(reader).getBigInt64(0),
  write(writer: XdrWriter, value: bigint): void {
    if (typeof value !== "bigint" || BigInt.asIntN(64, value) !== value) {
      throw unexpected("a signed 64-bit bigint", value);
    }
    scratch.setBigInt64(0, value);
    writeEight(writer);
  },
};

/** `unsigned hyper`: an unsigned 64-bit integer. */
export const uhyper: Codec<bigint> = {
  minSize: 8,
  read: (reader: XdrReader): bigint => readEight(reader).getBigUint64(0),
  write(writer: XdrWriter, value: bigint): void {
    if (typeof value !== "bigint" || value < 0n || value >> 64n !== 0n) {
      throw unexpected("an unsigned 64-bit bigint", value);
    }
    scratch.setBigUint64(0, value);
    writeEight(writer);
  },
};

/** `float`: a number, rounded to single precision. */
export const float: Codec<number> = {
  read(reader: XdrReader): number {
    scratch.setInt32(0, reader.int());
    return scratch.getFloat32(0);
  },
  write(writer: XdrWriter, value: number): void {
    if (typeof value !== "number") throw unexpected("a number", value);
    scratch.setFloat32(0, value);
    writer.int(scratch.getInt32(0));
  },
};

/** `double`: a number. */
export const double: Codec<number> = {
  minSize: 8,
  read: (reader: XdrReader): number => readEight(reader).getFloat64(0),
  write(writer: XdrWriter, value: number): void {
    if (typeof value !== "number") throw unexpected("a number", value);
    scratch.setFloat64(0, value);
    writeEight(writer);
  },
};

/** `bool`: a boolean. */
export const bool: Codec<boolean> = {
  read: (reader: XdrReader): boolean => reader.bool(),
  write(writer: XdrWriter, value: boolean): void {
    if (typeof value !== "boolean") throw unexpected("a boolean", value);
    writer.int(value ? 1 : 0);
  },
};

/** `void`: no bytes at all. */
export const nothing: Codec<void> = { minSize: 0, read(): void {}, write(): void {} };

/**
 * `opaque<limit>`: at most `limit` bytes.
 *
 * @throws {RangeError} If `limit` is not an unsigned 32-bit integer.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.encode(xdr.opaque(8), Uint8Array.of(9)).join(" ")); // => 0 0 0 1 9 0 0 0
 * ```
 */
export function opaque(limit: number = MAX_UINT): Codec<Uint8Array> {
  checkUint("limit", limit);
  return {
    read: (reader: XdrReader): Uint8Array => new Uint8Array(reader.view(reader.length(limit))),
    write(writer: XdrWriter, value: Uint8Array): void {
      if (!(value instanceof Uint8Array)) throw unexpected("a Uint8Array", value);
      writer.counted(value, limit);
    },
  };
}

/**
 * `opaque[length]`: exactly `length` bytes.
 *
 * @throws {RangeError} If `length` is not an unsigned 32-bit integer.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.encode(xdr.fixedOpaque(2), Uint8Array.of(8, 9)).join(" ")); // => 8 9 0 0
 * ```
 */
export function fixedOpaque(length: number): Codec<Uint8Array> {
  return {
    minSize: checkUint("length", length) + (-length & 3),
    read: (reader: XdrReader): Uint8Array => new Uint8Array(reader.view(length)),
    write(writer: XdrWriter, value: Uint8Array): void {
      if (!(value instanceof Uint8Array)) throw unexpected("a Uint8Array", value);
      if (value.length !== length) throw unexpected(`${length} bytes`, value.length);
      writer.fixed(value);
    },
  };
}

/**
 * `string<limit>`: at most `limit` bytes of UTF-8. Other bytes are kept as U+DC80..U+DCFF.
 *
 * @throws {RangeError} If `limit` is not an unsigned 32-bit integer.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.encode(xdr.string(8), "é").join(" ")); // => 0 0 0 2 195 169 0 0
 * ```
 */
export function string(limit: number = MAX_UINT): Codec<string> {
  checkUint("limit", limit);
  return {
    read: (reader: XdrReader): string => reader.text(reader.length(limit)),
    write(writer: XdrWriter, value: string): void {
      if (typeof value !== "string") throw unexpected("a string", value);
      writer.text(value, limit);
    },
  };
}
