import { checkCodec, checkUint, type Codec, MAX_UINT } from "./codec.ts";
import { checkLength, inside, unexpected } from "./error.ts";
import type { XdrReader } from "./reader.ts";
import type { XdrWriter } from "./writer.ts";

/** The codec of a linked list. A procedure that returns one can be streamed, item by item. */
export interface ListCodec<T> extends Codec<T[]> {
  /** The codec of one item. */
  readonly item: Codec<T>;
  /** The most items it may have. */
  readonly limit: number;
}

/**
 * `T name<limit>`: at most `limit` elements, after their count.
 *
 * @throws {TypeError} If `element` is not a codec, or takes no bytes.
 * @throws {RangeError} If `limit` is not an unsigned 32-bit integer.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.encode(xdr.array(xdr.int, 4), [7]).join(" ")); // => 0 0 0 1 0 0 0 7
 * ```
 */
export function array<T>(element: Codec<T>, limit: number = MAX_UINT): Codec<T[]> {
  const elementSize = checkCodec("the element", element).minSize ?? 4;
  // Four bytes could otherwise ask for four billion elements.
  if (elementSize === 0) throw new TypeError("the elements of a counted array cannot be empty");
  checkUint("limit", limit);
  return {
    read(reader: XdrReader): T[] {
      const count = reader.length(limit);
      reader.need(count * elementSize);
      return readElements(reader, element, count);
    },
    write(writer: XdrWriter, values: T[]): void {
      checkLength(lengthOf(values), limit);
      writer.int(values.length);
      writeElements(writer, element, values);
    },
  };
}

/**
 * `T name[length]`: exactly `length` elements.
 *
 * @throws {TypeError} If `element` is not a codec.
 * @throws {RangeError} If `length` is not an unsigned 32-bit integer.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.encode(xdr.fixedArray(xdr.int, 2), [7, 8]).join(" ")); // => 0 0 0 7 0 0 0 8
 * ```
 */
export function fixedArray<T>(element: Codec<T>, length: number): Codec<T[]> {
  const minSize = (checkCodec("the element", element).minSize ?? 4) * checkUint("length", length);
  return {
    minSize,
    read(reader: XdrReader): T[] {
      reader.need(minSize);
      return readElements(reader, element, length);
    },
    write(writer: XdrWriter, values: T[]): void {
      if (lengthOf(values) !== length) throw unexpected(`${length} elements`, values.length);
      writeElements(writer, element, values);
    },
  };
}

/**
 * A pointer to `struct node { T item; node *next; }`, as an array of at most `limit` items. It uses
 * no recursion, so the list may be any length.
 *
 * @throws {TypeError} If `item` is not a codec.
 * @throws {RangeError} If `limit` is not an unsigned 32-bit integer.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.encode(xdr.list(xdr.int), [7]).join(" ")); // => 0 0 0 1 0 0 0 7 0 0 0 0
 * ```
 */
export function list<T>(item: Codec<T>, limit: number = MAX_UINT): ListCodec<T> {
  return {
    item: checkCodec("the item", item),
    limit: checkUint("limit", limit),
    read(reader: XdrReader): T[] {
      const values: T[] = [];
      try {
        while (reader.bool()) {
          checkLength(values.length + 1, limit);
          values.push(item.read(reader));
        }
      } catch (error) {
        throw inside(values.length, error);
      }
      return values;
    },
    write(writer: XdrWriter, values: T[]): void {
      checkLength(lengthOf(values), limit);
      let index = 0;
      try {
        for (; index < values.length; index++) {
          writer.int(1);
          item.write(writer, values[index]);
        }
      } catch (error) {
        throw inside(index, error);
      }
      writer.int(0);
    },
  };
}

/** Whether `codec` was made by `list`. */
export function isList(codec: Codec<unknown>): codec is ListCodec<unknown> {
  return "item" in codec;
}

function lengthOf(values: unknown): number {
  if (Array.isArray(values)) return values.length;
  throw unexpected("an array", values);
}

function readElements<T>(reader: XdrReader, element: Codec<T>, count: number): T[] {
  const values: T[] = [];
  try {
    while (values.length < count) values.push(element.read(reader));
  } catch (error) {
    throw inside(values.length, error);
  }
  return values;
}

function writeElements<T>(writer: XdrWriter, element: Codec<T>, values: T[]): void {
  let index = 0;
  try {
    for (; index < values.length; index++) element.write(writer, values[index]);
  } catch (error) {
    throw inside(index, error);
  }
}
