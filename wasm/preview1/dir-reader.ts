import { ifPossible } from "../../src/sys/errors.ts";
import type { DirBatch, ListedType } from "../../src/sys/files.ts";
import { hasEscapedBytes } from "../../src/sys/names.ts";
import type { Host } from "./guest.ts";

const MAX_BATCH = 512;

/** What a host lists. */
export interface HostBatch extends DirBatch {
  /** No name in it `mayBeLossy`, which spares a second look at each. */
  readonly isExact?: boolean;
}

/** Reads one open directory in batches of bounded size, and marks the names that its host mangled. */
export class DirReader {
  readonly #host: Host;
  readonly #fd: number;
  readonly #list: () => HostBatch;
  /** A read too large for one batch, and how much of it was given out. */
  #large: DirBatch | undefined;
  #given = 0;
  /** The names with U+FFFD that were listed already. */
  #seen: Set<string> | undefined;

  constructor(host: Host, fd: number) {
    this.#host = host;
    this.#fd = fd;
    this.#list = host.lister(fd);
  }

  next(): DirBatch {
    const read = this.#large ?? this.#read();
    if (read.names.length <= MAX_BATCH) return read;
    const from = this.#given, to = from + MAX_BATCH, usedUp = to >= read.names.length;
    this.#large = usedUp ? undefined : read;
    this.#given = usedUp ? 0 : to;
    const names = read.names.slice(from, to), types = read.types.slice(from, to);
    return { names, types, last: usedUp && read.last };
  }

  #read(): DirBatch {
    const read = this.#list();
    if (this.#host.rawNames || read.isExact || !read.names.some(mayBeLossy)) return read;
    const types = read.names.map((name: string, index: number): ListedType => {
      return mayBeLossy(name) ? this.#typeOfLossy(name) : read.types[index];
    });
    return { ...read, types };
  }

  /**
   * A lossy host lists a bad byte as U+FFFD. Of the entries that then look alike, one is real if a
   * file has that very name. Which one is not known, so its type is the file's and not the entry's.
   */
  #typeOfLossy(name: string): ListedType {
    if (hasEscapedBytes(name) || this.#seen?.has(name)) return "unnamed";
    (this.#seen ??= new Set()).add(name);
    return ifPossible(() => this.#host.stat(this.#fd, name, false).type) ?? "unnamed";
  }
}

/** Whether `name` may stand for other bytes. For Latin-1 the engines know that without a search. */
export function mayBeLossy(name: string): boolean {
  return name.includes("\ufffd") ||
    (!(name as string & { isWellFormed(): boolean }).isWellFormed() && hasEscapedBytes(name));
}
