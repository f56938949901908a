import { checkCodec, type Codec, type Infer } from "./codec.ts";
import { inside, unexpected, XdrError } from "./error.ts";
import type { XdrReader } from "./reader.ts";
import type { XdrWriter } from "./writer.ts";

/** How deep recursive types may nest. */
const MAX_DEPTH = 100;

/** Codecs by name: the fields of a struct or the arms of a union. */
export type Codecs = Readonly<Record<string | number, Codec<unknown>>>;

/**
 * `struct`: an object with these fields, sent in the order they are written in.
 *
 * @throws {TypeError} If a field is not a codec, or its name is a number.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * const point = xdr.struct({ x: xdr.int, y: xdr.int });
 * console.log(xdr.encode(point, { y: 2, x: 1 }).join(" ")); // => 0 0 0 1 0 0 0 2
 * ```
 */
export function struct<Fields extends Codecs>(
  fields: Fields,
): Codec<{ -readonly [Name in keyof Fields]: Infer<Fields[Name]> }> {
  const names = Object.keys(fields);
  const codecs = names.map((name: string) => checkCodec(`the field ${name}`, fields[name]));
  // JavaScript puts such keys first, whatever order they were written in.
  const numeric = names.find((name: string) => /^\d+$/.test(name));
  if (numeric) throw new TypeError(`a field cannot be named ${numeric}`);
  return {
    minSize: codecs.reduce((sum: number, codec: Codec<unknown>) => sum + (codec.minSize ?? 4), 0),
    read(reader: XdrReader): never {
      const value: Record<string, unknown> = {};
      let index = 0;
      try {
        for (; index < names.length; index++) value[names[index]] = codecs[index].read(reader);
      } catch (error) {
        throw inside(names[index], error);
      }
      return value as never;
    },
    write(writer: XdrWriter, value: Record<string, unknown>): void {
      if (typeof value !== "object" || value === null) throw unexpected("an object", value);
      let index = 0;
      try {
        for (; index < names.length; index++) codecs[index].write(writer, value[names[index]]);
      } catch (error) {
        throw inside(names[index], error);
      }
    },
  };
}

/**
 * `T *name`: a value or `null`. `undefined` is written as `null`.
 *
 * @throws {TypeError} If `codec` is not a codec.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.encode(xdr.optional(xdr.int), null).join(" ")); // => 0 0 0 0
 * ```
 */
export function optional<T>(codec: Codec<T>): Codec<T | null> {
  checkCodec("the optional type", codec);
  return {
    read: (reader: XdrReader): T | null => reader.bool() ? codec.read(reader) : null,
    write(writer: XdrWriter, value: T | null): void {
      if (value === null || value === undefined) return writer.int(0);
      writer.int(1);
      codec.write(writer, value);
    },
  };
}

/**
 * A codec that is defined later, for a type that contains itself. It nests at most 100 deep.
 *
 * @example
 * ```ts
 * import { type Codec, xdr } from "underfoot/rpc";
 *
 * type Tree = Tree[];
 * const tree: Codec<Tree> = xdr.array(xdr.lazy(() => tree));
 * console.log(xdr.encode(tree, [[]]).join(" ")); // => 0 0 0 1 0 0 0 0
 * ```
 */
export function lazy<T>(define: () => Codec<T>): Codec<T> {
  let codec: Codec<T> | undefined;
  const enter = (cursor: { depth: number }): Codec<T> => {
    if (cursor.depth >= MAX_DEPTH) throw new XdrError("limit", `nested over ${MAX_DEPTH} deep`);
    cursor.depth++;
    return codec ??= checkCodec("the lazy type", define());
  };
  return {
    read(reader: XdrReader): T {
      const value = enter(reader).read(reader);
      reader.depth--;
      return value;
    },
    write(writer: XdrWriter, value: T): void {
      enter(writer).write(writer, value);
      writer.depth--;
    },
  };
}

/**
 * `codec` with values of another type: `from` converts what is read, `to` what is written.
 *
 * @throws {TypeError} If `codec` is not a codec.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * const url = xdr.convert(xdr.string(), (text) => new URL(text), (value) => value.href);
 * console.log(xdr.decode(url, xdr.encode(xdr.string(), "file:///tmp")).pathname); // => /tmp
 * ```
 */
export function convert<Wire, T>(
  codec: Codec<Wire>,
  from: (wire: Wire) => T,
  to: (value: T) => Wire,
): Codec<T> {
  return {
    minSize: checkCodec("the converted type", codec).minSize,
    read: (reader: XdrReader): T => from(codec.read(reader)),
    write: (writer: XdrWriter, value: T): void => codec.write(writer, to(value)),
  };
}
