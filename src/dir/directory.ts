import type { Dir, FileReader } from "../sys/files.ts";
import { prefixOf } from "../sys/path.ts";
import type { DirEntry, Place } from "./entry.ts";
import type { DirFilter } from "./filter.ts";
import type { Identities } from "./identities.ts";

/** A directory that the walk has gone into, until all below it is done. */
export class Directory implements Place {
  readonly files: FileReader;
  readonly dir: undefined;
  readonly path: string;
  readonly prefix: string;
  readonly depth: number;
  readonly entry: DirEntry;
  readonly above: Directory | undefined;
  /** Its place among its siblings, and that of the entry in it that was visited last. */
  readonly order: number;
  cursor = 0;
  /** Set if loops are detected. */
  readonly identity: string | undefined;
  /** Its own reading, and each subdirectory or share of its entries that is not done. */
  unfinished = 1;
  /** Whether to offer it when it is left, in a walk that yields a directory after its contents. */
  shouldYield = false;
  /** Whether its filter has the rules of its own ignore files. */
  hasOwnRules = false;
  /** For `diskUsage`: what its entries count towards. */
  total: unknown;
  /** null until it is needed, which it seldom is where a scanner went in. */
  #filter: DirFilter | undefined | null;

  constructor(
    files: FileReader,
    entry: DirEntry,
    above: Directory | undefined,
    filter: DirFilter | undefined | null,
    identities: Identities | undefined,
  ) {
    this.files = files;
    this.path = entry.path;
    this.prefix = above ? prefixOf(entry.name, above.prefix) : prefixOf(entry.path);
    this.depth = entry.depth + 1;
    this.entry = entry;
    this.above = above;
    this.order = above?.cursor ?? 0;
    this.identity = identities && identityIfKnown(identities, entry);
    this.#filter = filter;
  }

  get filter(): DirFilter | undefined {
    if (this.#filter !== null) return this.#filter;
    return this.#filter = this.above!.filter?.inside(this.entry.name, true);
  }

  /** Reads its ignore files, through its descriptor. */
  readRules(
    dir: Dir | undefined,
    report: (error: unknown) => void,
    names?: readonly string[],
  ): void {
    this.hasOwnRules = true;
    this.#filter = this.filter?.opened({ files: this.files, dir, path: this.path, names, report });
  }
}

/** A directory that is open already, but whose stat fails, is walked without. */
function identityIfKnown(identities: Identities, entry: DirEntry): string | undefined {
  try {
    return identities.of(entry.path, entry.info());
  } catch {
    return undefined;
  }
}
