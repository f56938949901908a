import { checkArgument } from "./arguments.ts";
import { isHidden, isMailMap } from "./protocol.ts";

/** The maps that hold passwords' hashes on Linux, Solaris and the BSDs. */
const SECRET_NAME = /shadow|\.adjunct|^master\.passwd/i;

/** What a served map is made from. */
export interface MapSource {
  readonly name: string;
  readonly rows: Iterable<readonly [string, string]>;
  /** When it last changed, in seconds since 1970. */
  readonly order: number;
}

/** A map as it is served: its rows in order, and its `YP_` notes apart from them. */
export class StoredMap {
  readonly keys: string[] = [];
  readonly values: string[] = [];
  readonly order: number;
  readonly master: string;
  /** Whether only callers on a reserved port may read it. */
  readonly isProtected: boolean;
  readonly #positions = new Map<string, number>();
  readonly #notes = new Map<string, string>();

  constructor({ name, rows, order }: MapSource, master: string, protect: boolean) {
    checkArgument("map", name, { map: name });
    this.#notes.set("YP_MASTER_NAME", master).set("YP_LAST_MODIFIED", String(order));
    const terminate = isMailMap(name);
    for (const [key, value] of rows) {
      checkArgument("key", key, { map: name, key });
      if (isHidden(key)) this.#notes.set(key, value);
      else if (terminate) this.#add(withNul(key), withNul(value));
      else this.#add(key, value);
    }
    this.order = Number(this.#notes.get("YP_LAST_MODIFIED")) >>> 0;
    this.master = this.#notes.get("YP_MASTER_NAME")!;
    this.isProtected = protect || SECRET_NAME.test(name) || this.#notes.has("YP_SECURE");
  }

  /** Where `key` is in `keys`. */
  positionOf(key: string): number | undefined {
    return this.#positions.get(key);
  }

  /** The value of a row or a note. */
  get(key: string): string | undefined {
    const position = this.#positions.get(key);
    return position === undefined ? this.#notes.get(key) : this.values[position];
  }

  #add(key: string, value: string): void {
    const position = this.#positions.get(key) ?? this.keys.length;
    this.#positions.set(key, position);
    this.keys[position] = key;
    this.values[position] = value;
  }
}

function withNul(text: string): string {
  return text.endsWith("\0") ? text : text + "\0";
}
