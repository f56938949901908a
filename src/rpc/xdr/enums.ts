import type { Codec } from "./codec.ts";
import { unexpected, XdrError } from "./error.ts";
import type { XdrReader } from "./reader.ts";
import { int } from "./scalars.ts";
import type { XdrWriter } from "./writer.ts";

/**
 * `enum`: one of the names in `members`, sent as its number. Of two names the first is read.
 *
 * @throws {RangeError} If a number is not a signed 32-bit integer.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.decode(xdr.enum({ OFF: 0, ON: 1 }), Uint8Array.of(0, 0, 0, 1))); // => ON
 * ```
 */
export function enumeration<const Members extends Readonly<Record<string, number>>>(
  members: Members,
): Codec<keyof Members & string> {
  return enumCodec(members, false) as Codec<string>;
}

/**
 * An `enum` that lets other values through as numbers, as C does.
 *
 * @throws {RangeError} If a number is not a signed 32-bit integer.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * console.log(xdr.decode(xdr.openEnum({ OFF: 0, ON: 1 }), Uint8Array.of(0, 0, 0, 9))); // => 9
 * ```
 */
export function openEnum<const Members extends Readonly<Record<string, number>>>(
  members: Members,
): Codec<keyof Members & string | number> {
  return enumCodec(members, true);
}

function enumCodec(members: Record<string, number>, isOpen: boolean): Codec<string | number> {
  const numbers = new Map<unknown, number>(Object.entries(members));
  const names = new Map<number, string>();
  for (const [name, number] of Object.entries(members)) {
    if ((number | 0) !== number) throw new RangeError(`${name} must be an int; got ${number}`);
    if (!names.has(number)) names.set(number, name);
  }
  return {
    read(reader: XdrReader): string | number {
      const number = reader.int(), name = names.get(number);
      if (name !== undefined || isOpen) return name ?? number;
      throw new XdrError("invalid", `${number} is not in the enum`);
    },
    write(writer: XdrWriter, value: string | number): void {
      const number = numbers.get(value);
      if (number !== undefined) writer.int(number);
      else if (isOpen && typeof value === "number") int.write(writer, value);
      else throw unexpected(`one of ${[...numbers.keys()].join(", ")}`, value);
    },
  };
}
