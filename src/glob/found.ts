import type { Entry } from "../dir/entry.ts";
import type { EntryType, FileInfo } from "../sys/file-info.ts";
import { dirName } from "../sys/path.ts";

/** An entry with the path and depth that it has for the caller. */
export class Found implements Entry {
  readonly path: string;
  readonly name: string;
  readonly parent: string;
  readonly depth: number;
  readonly type: EntryType;
  readonly #entry: Entry;

  constructor(entry: Entry, path: string, depth: number) {
    this.path = path;
    this.name = entry.name;
    this.parent = path === entry.path ? entry.parent : dirName(path);
    this.depth = depth;
    this.type = entry.type;
    this.#entry = entry;
  }

  get rawName(): Uint8Array {
    return this.#entry.rawName;
  }

  info(): FileInfo {
    return this.#entry.info();
  }
}
