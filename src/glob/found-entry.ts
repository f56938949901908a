import type { Entry } from "../dir/entry.ts";
import type { EntryType, FileInfo } from "../sys/file-info.ts";
import { dirName } from "../sys/path.ts";

/** A path as a pattern spells it. */
export interface Spelling {
  readonly path: string;
  readonly depth: number;
  /** The start of `path` that the root gave. Empty for an absolute pattern, or without a root. */
  readonly prefix: string;
}

/** An entry with the path and depth that it has for the caller of `glob`. */
export class FoundEntry implements Entry {
  readonly path: string;
  readonly name: string;
  readonly parent: string;
  readonly depth: number;
  readonly type: EntryType;
  readonly #prefix: string;
  readonly #entry: Entry;

  constructor(entry: Entry, { path, depth, prefix }: Spelling) {
    this.path = path;
    this.name = entry.name;
    this.parent = path === entry.path ? entry.parent : dirName(path);
    this.depth = depth;
    this.type = entry.type;
    this.#prefix = prefix;
    this.#entry = entry;
  }

  get relativePath(): string {
    return this.path.slice(this.#prefix.length);
  }

  get rawName(): Uint8Array {
    return this.#entry.rawName;
  }

  info(): FileInfo {
    return this.#entry.info();
  }
}
