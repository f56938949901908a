// Maps as a server holds them. One that is served never changes: a reload makes another.

import type { TimeSlicer } from "../sys/time-slicer.ts";
import { fits, MAX_BYTES } from "./arguments.ts";
import { YpBadDatabaseError } from "./errors.ts";
import { isMetaKey } from "./protocol.ts";

/** The most bytes in a source file, or in a map that a replica copies. */
export const MAX_MAP_SIZE = 2 ** 28;
/** The maps that hold passwords' hashes on Linux, Solaris and the BSDs. */
const SECRET_NAME = /shadow|\.adjunct|^master\.passwd/i;

/** A domain's maps by name. */
export type Maps = ReadonlyMap<string, StoredMap>;

/** What went wrong in one reading of the maps. An error stops the start, and fails a reload. */
export interface Problems {
  readonly warnings: string[];
  readonly errors: Error[];
}

/** Where a server's maps come from: files, or another server. */
export interface MapProvider {
  /** The maps as they are now. Where there is an error, and where nothing changed, those of `old`. */
  update(old: Maps | undefined, problems: Problems): Promise<Maps>;
  /** Calls `reload` whenever there may be a change, until the provider's signal is aborted. */
  watch(reload: () => Promise<unknown>): Promise<void>;
}

/** A map as it is served. */
export interface StoredMap {
  readonly rows: RowTable;
  /** Usually when it last changed, in seconds since 1970. */
  readonly order: number;
  readonly master: string;
  /** Whether only callers on a reserved port may read it. */
  readonly isProtected: boolean;
  /** For a key that the last reload removed, the position of the row that came after it. */
  readonly removed?: ReadonlyMap<string, number>;
}

/** The rows of a map in order, and its `YP_` metadata separately. */
export class RowTable {
  readonly keys: string[] = [];
  readonly values: string[] = [];
  readonly metadata = new Map<string, string>();
  readonly #positions = new Map<string, number>();

  /** Adds a row and returns true, or replaces its value and returns false. */
  set(key: string, value: string): boolean {
    if (key === "" || !fits(key, MAX_BYTES.key)) {
      throw new YpBadDatabaseError({ key, detail: `a key has 1 to ${MAX_BYTES.key} bytes` });
    }
    if (isMetaKey(key)) return this.metadata.size < this.metadata.set(key, value).size;
    const position = this.#positions.get(key);
    if (position !== undefined) this.values[position] = value;
    else {
      this.#positions.set(key, this.keys.push(key) - 1);
      this.values.push(value);
    }
    return position === undefined;
  }

  /** The value of a row. */
  get(key: string): string | undefined {
    const position = this.#positions.get(key);
    return position === undefined ? undefined : this.values[position];
  }

  has(key: string): boolean {
    return this.#positions.has(key);
  }

  /** Where `key` is in `keys`. */
  positionOf(key: string): number | undefined {
    return this.#positions.get(key);
  }

  /** The metadata, then the rows. */
  *[Symbol.iterator](): Generator<[key: string, value: string]> {
    yield* this.metadata;
    for (let at = 0; at < this.keys.length; at++) yield [this.keys[at], this.values[at]];
  }
}

/** Whether a map is protected by its name or its metadata, whatever the options say. */
export function isSecret(name: string, rows: RowTable): boolean {
  return SECRET_NAME.test(name) || rows.metadata.has("YP_SECURE");
}

/** The `removed` of a map that had the rows `old`. With it, a walk by NEXT outlasts a reload. */
export async function removedKeys(
  old: RowTable,
  rows: RowTable,
  slicer: TimeSlicer,
): Promise<Map<string, number>> {
  const removed = new Map<string, number>();
  let following = rows.keys.length;
  await slicer.forEach(old.keys.toReversed(), (key: string): void => {
    const position = rows.positionOf(key);
    if (position === undefined) removed.set(key, following);
    else following = position;
  });
  return removed;
}
