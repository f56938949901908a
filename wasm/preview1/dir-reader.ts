import { SysError } from "../../src/sys/errors.ts";
import type { DirBatch, ListedType } from "../../src/sys/files.ts";
import { hasEscapedBytes } from "../../src/sys/names.ts";
import { type Guest, READ_DIR } from "./guest.ts";

const LARGEST_BATCH = 512;
const SUSPECT = /[\ufffd\udc80-\udcff]/u;

/** Reads one open directory through the module. */
export class DirReader {
  readonly #guest: Guest;
  readonly #fd: number;
  readonly #list: () => DirBatch;
  /** A read too large for one batch, and how much of it was given out. */
  #large: DirBatch | undefined;
  #given = 0;
  /** The names with U+FFFD that were listed already. */
  #seen: Set<string> | undefined;

  constructor(guest: Guest, fd: number) {
    this.#guest = guest;
    this.#fd = fd;
    this.#list = guest.lister(fd);
  }

  next(): DirBatch {
    const read = this.#large ?? this.#read();
    if (read.names.length <= LARGEST_BATCH) return read;
    const from = this.#given, to = from + LARGEST_BATCH, usedUp = to >= read.names.length;
    this.#large = usedUp ? undefined : read;
    this.#given = usedUp ? 0 : to;
    const names = read.names.slice(from, to), types = read.types.slice(from, to);
    return { names, types, last: usedUp && read.last };
  }

  #read(): DirBatch {
    const read = this.#list();
    if (this.#guest.rawNames || !read.names.some((name: string) => SUSPECT.test(name))) return read;
    const types = read.names.map((name: string, index: number): ListedType => {
      return SUSPECT.test(name) ? this.#typeOfSuspect(name) : read.types[index];
    });
    return { ...read, types };
  }

  /**
   * A lossy host lists a bad byte as U+FFFD. Of the entries that then look alike, one is real if a
   * file has that very name. Which one is not known, so its type is the file's and not the entry's.
   */
  #typeOfSuspect(name: string): ListedType {
    if (hasEscapedBytes(name) || this.#seen?.has(name)) return "unnamed";
    (this.#seen ??= new Set()).add(name);
    try {
      return this.#guest.stat(READ_DIR, this.#fd, name, false).type;
    } catch (error) {
      if (error instanceof SysError) return "unnamed";
      throw error;
    }
  }
}
