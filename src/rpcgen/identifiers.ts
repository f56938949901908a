import { shortName } from "./namespaces.ts";

/** What TypeScript does not allow as the name of a constant or a type, and what the module needs. */
const RESERVED =
  `abstract any arguments as asserts async await bigint boolean break case catch class const
  continue debugger declare default delete do else enum eval export extends false finally for
  function globalThis if implements import in infer Infinity instanceof interface intrinsic keyof
  let NaN never new null number object package private protected public readonly return static
  string super switch symbol this throw true try type typeof undefined unique unknown var void while
  with yield Codec defineProgram Exclude ListCodec Record Uint8Array xdr`.split(/\s+/);

/** The names of a module's exports. They are those of the `.x` files wherever they can be. */
export class Identifiers {
  readonly #taken = new Set<string>(RESERVED);
  readonly #byName = new Map<string, string>();
  /** The short names that are defined in several namespaces. */
  readonly #ambiguous = new Set<string>();

  /** `names` are the full names that the files define. They have the first choice. */
  constructor(names: readonly string[]) {
    const seen = new Set<string>();
    for (const name of names.map(shortName)) (seen.has(name) ? this.#ambiguous : seen).add(name);
    const free = names.filter((name: string) => {
      const stem = this.#stem(name);
      return stem === shortName(name) && !this.#taken.has(stem);
    });
    for (const name of [...free, ...names]) this.of(name);
  }

  /** The identifier for `name`, with `suffix` for something made from it. */
  of(name: string, suffix = ""): string {
    const key = `${name} ${suffix}`;
    let identifier = this.#byName.get(key);
    if (identifier !== undefined) return identifier;
    for (identifier = this.#stem(name) + suffix; this.#taken.has(identifier);) identifier += "_";
    this.#taken.add(identifier);
    this.#byName.set(key, identifier);
    return identifier;
  }

  #stem(name: string): string {
    return this.#ambiguous.has(shortName(name)) ? name.replaceAll("::", "_") : shortName(name);
  }
}
