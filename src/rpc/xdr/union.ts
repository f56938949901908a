import { checkCodec, type Codec, decode, encode, type Infer } from "./codec.ts";
import type { Codecs } from "./composites.ts";
import { unexpected, XdrError } from "./error.ts";
import type { XdrReader } from "./reader.ts";
import type { XdrWriter } from "./writer.ts";

/** The discriminant that the key of a union's arm stands for. */
export type KindOf<Kind, Key> = Kind extends boolean ? (Key extends `${Kind}` ? Kind : never) : Key;

/** One case of a union. `value` may be left out where the arm is void. */
export type Arm<Kind, Value> = [Value] extends [void] ? { kind: Kind; value?: undefined }
  : { kind: Kind; value: Value };

/** The values of a union: a case for each arm, and one for the default arm if there is one. */
export type UnionOf<Kind, Arms, Default> =
  | { [Key in keyof Arms]: Arm<KindOf<Kind, Key>, Infer<Arms[Key]>> }[keyof Arms]
  | (Default extends Codec<infer Value> ? Arm<Exclude<Kind, KindOf<Kind, keyof Arms>>, Value>
    : never);

/** The keys that can name an arm when the discriminant is a `Kind`. */
export type ArmKey<Kind> = Kind extends string ? Kind
  : Kind extends number ? Kind | `${Kind}`
  : Kind extends boolean ? `${Kind}`
  : never;

/** Makes it a type error for `Arms` to have a key that no `Kind` selects. */
export type ReachableArms<Kind, Arms> = {
  readonly [Key in keyof Arms]: string extends Key ? unknown
    : number extends Key ? unknown
    : Key extends ArmKey<Kind> ? unknown
    : never;
};

/**
 * `union switch`: `{ kind, value }`, where `kind` is an enum's name, an integer or a boolean and
 * picks the codec of `value` from `arms`. Without `otherwise`, any other kind is an error.
 *
 * @throws {TypeError} If an arm is not a codec, or no discriminant can select it.
 * @example
 * ```ts
 * import { xdr } from "underfoot/rpc";
 *
 * const result = xdr.union(xdr.enum({ OK: 0, FAILED: 1 }), { OK: xdr.int }, xdr.void);
 * console.log(xdr.encode(result, { kind: "OK", value: 7 }).join(" ")); // => 0 0 0 0 0 0 0 7
 * ```
 */
export function union<
  Kind extends string | number | boolean,
  Arms extends Codecs,
  Default extends Codec<unknown> | undefined = undefined,
>(
  discriminant: Codec<Kind>,
  arms: Arms & NoInfer<ReachableArms<Kind, Arms>>,
  otherwise?: Default,
): Codec<UnionOf<Kind, Arms, Default>> {
  checkCodec("the discriminant", discriminant);
  if (otherwise !== undefined) checkCodec("the default arm", otherwise);
  const byKind = new Map<string, Codec<unknown>>();
  for (const [key, arm] of Object.entries(arms as Codecs)) {
    byKind.set(key, checkCodec(`the arm ${key}`, arm));
  }
  for (const key of byKind.keys()) checkReachable(discriminant, key, byKind);
  const armOf = (kind: Kind): Codec<unknown> => {
    const arm = byKind.get(String(kind)) ?? otherwise;
    if (arm === undefined) throw new XdrError("invalid", `the union has no arm for ${kind}`);
    return arm;
  };
  const codec: Codec<{ kind: Kind; value?: unknown }> = {
    read(reader: XdrReader): { kind: Kind; value?: unknown } {
      const kind = discriminant.read(reader), value = armOf(kind).read(reader);
      return value === undefined ? { kind } : { kind, value };
    },
    write(writer: XdrWriter, chosen: { kind: Kind; value?: unknown }): void {
      if (typeof chosen !== "object" || chosen === null) throw unexpected("an object", chosen);
      const { kind, value } = chosen;
      discriminant.write(writer, kind);
      // A second name for a number, or the number itself, takes the arm that the peer will read.
      (byKind.get(String(kind)) ?? armOf(asRead(discriminant, kind))).write(writer, value);
    },
  };
  return codec as Codec<UnionOf<Kind, Arms, Default>>;
}

function asRead<Kind>(discriminant: Codec<Kind>, kind: Kind): Kind {
  return decode(discriminant, encode(discriminant, kind));
}

/** A discriminant may be any codec, so the way to know its values is to try them. */
function checkReachable(
  discriminant: Codec<unknown>,
  key: string,
  arms: ReadonlyMap<string, unknown>,
): void {
  const spellings = [Number(key), key === "true", key].filter((kind) => String(kind) === key);
  let reason: string | undefined;
  for (const kind of spellings) {
    try {
      const read = String(asRead(discriminant, kind));
      // Two names for one number may each have an arm, as long as the one that is read does.
      if (read === key || kind === key && arms.has(read)) return;
      reason ??= `it is read as ${read}`;
    } catch (error) {
      // A lazy discriminant may not be defined yet.
      if (!(error instanceof XdrError)) return;
      reason ??= error.reason;
    }
  }
  throw new TypeError(`The union's arm ${key} can never be chosen: ${reason}`);
}
