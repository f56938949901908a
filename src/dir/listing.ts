import { hasCode, ignoring, SysError, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import {
  type Dir,
  type DirBatch,
  type FileReader,
  type ListedType,
  UNNAMED,
} from "../sys/files.ts";
import { prefixOf } from "../sys/path.ts";
import { DirEntry, type Place, statIn } from "./entry.ts";

const NOTHING_YET: DirBatch = { names: [], types: [], infos: undefined, last: false };
const NOTHING_MORE: DirBatch = { names: [], types: [], infos: undefined, last: true };

/** One directory being read, a batch at a time. It owns the descriptor. */
export class Listing {
  readonly place: Place;
  /** Takes the place of `files.readDir`, to leave out entries that are not wanted. */
  readDir: ((dir: Dir) => DirBatch) | undefined;
  readonly #prefix: string;
  #batch: DirBatch;
  #index = 0;

  /** `batch` holds entries that were read before: without `dir`, all that are left. */
  constructor(
    files: FileReader,
    dir: Dir | undefined,
    path: string,
    depth: number,
    prefix: string = prefixOf(path),
    batch: DirBatch = NOTHING_YET,
  ) {
    this.place = { files, dir, path, depth };
    this.#prefix = prefix;
    this.#batch = batch;
  }

  /** Whether every entry has been given out. */
  get finished(): boolean {
    return this.#index === this.#batch.names.length && this.#batch.last;
  }

  /** One step: an entry, or nothing if it only read or skipped. After an error it can go on. */
  step(): DirEntry | undefined {
    const { names, types, infos } = this.#batch;
    if (this.#index === names.length) return void this.#read();
    const index = this.#index++, name = names[index], type = types[index];
    const path = this.#prefix + name;
    if (type === "unknown") return untypedEntry(this.place, path, name);
    if (type === "unnamed") throw new SysError("EILSEQ", "readdir", path, UNNAMED);
    return new DirEntry(this.place, path, name, type, infos?.[index]);
  }

  /** Lets `take` give out entries that are read. It returns the index of the first that it left. */
  advance(take: (batch: DirBatch, index: number) => number): void {
    if (this.#index < this.#batch.names.length) this.#index = take(this.#batch, this.#index);
  }

  /** What is read but not given out yet. */
  unread(): DirBatch {
    const { names, types, last } = this.#batch;
    return { names: names.slice(this.#index), types: types.slice(this.#index), last };
  }

  /** Before the first step: all its names, if a few reads give them. */
  namesIfFew(): readonly string[] | undefined {
    this.#read();
    this.drain(2);
    return this.#batch.last ? this.#batch.names : undefined;
  }

  /** Reads the rest into memory, so that the descriptor is no longer needed; or `reads` batches. */
  drain(reads: number = Infinity): void {
    if (this.#batch.last) return;
    const names: string[] = [], types: ListedType[] = [];
    try {
      for (;; this.#read()) {
        for (; this.#index < this.#batch.names.length; this.#index++) {
          names.push(this.#batch.names[this.#index]);
          types.push(this.#batch.types[this.#index]);
        }
        if (this.#batch.last || reads-- === 0) break;
      }
    } finally {
      this.#batch = { names, types, last: this.#batch.last };
      this.#index = 0;
    }
  }

  /** Drops the entries not yet given out. */
  skipRest(): void {
    this.#batch = NOTHING_MORE;
    this.#index = 0;
  }

  /** Gives up the descriptor without closing it. */
  detach(): Dir | undefined {
    const { dir } = this.place;
    this.place.dir = undefined;
    return dir;
  }

  close(): void {
    const dir = this.detach();
    if (dir) this.place.files.close(dir.fd);
  }

  #read(): void {
    if (this.#batch.last) return;
    this.skipRest();
    try {
      const { files, dir } = this.place;
      this.#batch = this.readDir ? this.readDir(dir!) : files.readDir(dir!);
    } catch (error) {
      // ENOENT: the directory was removed while open, so it has no more.
      if (!hasCode(error, "ENOENT")) throw withPath(error, this.place.path);
    }
  }
}

/** The entry for a name whose type the file system does not give; nothing if it has vanished. */
export function untypedEntry(place: Place, path: string, name: string): DirEntry | undefined {
  const info = ignoring(["ENOENT"], (): FileInfo => statIn(place, name, path, false));
  return info && new DirEntry(place, path, name, info.type, info);
}
