// A short way through the parts of a tree where no option has a say, for walks that give only paths.
//
// It makes no entries, and goes into directories by itself. It decides nothing: at an error, a
// possible loop or the end of its share it stops, and the reader takes over what it has open.

import type { Dir, DirBatch, FileReader, ListedType } from "../sys/files.ts";
import type { WalkBackend } from "./backend.ts";
import type { Directory } from "./directory.ts";
import { ENTRY_TYPES, type WalkOptions } from "./walk-options.ts";

/** One sweep opens and reads no more after about this many directories, or entries. */
const MAX_DIRECTORIES = 128, MAX_ENTRIES = 2048;
/** It recurses, and looks for a loop among all ancestors. */
const MAX_DEPTH = 64;

/** Takes one path or more: `prefix` with each of `names`, from `start` until `end`. */
export type AddPaths = (
  prefix: string,
  names: readonly string[],
  start: number,
  end: number,
) => void;

/** A directory that a sweep went into. */
export interface Swept {
  readonly name: string;
  readonly dir: Dir;
  batch: DirBatch;
  /** The first entry of `batch` that was not taken. */
  index: number;
  inode?: bigint;
  /** What the next read threw. */
  failure?: { error: unknown };
}

/** Gives out paths without making entries. Every regular file must be wanted, in any order. */
export class Sweeper {
  /** The directories in which the last sweep stopped, from the top down. The caller takes them out. */
  readonly unfinished: Swept[] = [];
  /** How many entries it took. */
  count = 0;
  readonly #add: AddPaths;
  readonly #files: FileReader;
  readonly #inodeOf: ((dir: Dir) => bigint | undefined) | undefined;
  /** For each type that takes no decision, whether it is given out. */
  readonly #isWanted: Partial<Record<ListedType, boolean>> = {};
  readonly #maxDepth: number;
  readonly #relative: boolean;
  readonly #trustsListings: boolean | undefined;
  #top!: Directory;
  #opened = 0;
  /** Where loops are detected: `inodesOf` the top, once they are needed. */
  #inodesAbove: bigint[] | undefined;

  constructor(
    { files, inodeOf = (dir: Dir) => files.fstat(dir.fd).ino }: WalkBackend,
    options: WalkOptions & { readonly relative?: boolean },
    add: AddPaths,
    trustsListings?: boolean,
  ) {
    const { types, followSymlinks, maxDepth = MAX_DEPTH } = options;
    for (const type of ENTRY_TYPES) this.#isWanted[type] = types?.includes(type) ?? true;
    if (followSymlinks) this.#isWanted.symlink = undefined;
    this.#add = add;
    this.#files = files;
    this.#inodeOf = followSymlinks || options.detectLoops ? inodeOf : undefined;
    this.#maxDepth = options.prune || options.sameFileSystem ? 0 : Math.min(maxDepth, MAX_DEPTH);
    this.#relative = options.relative ?? false;
    this.#trustsListings = trustsListings;
  }

  /** What goes before each name in `directory`; nothing if patterns have a say there. */
  prefixIn({ filter, entry, prefix }: Directory): string | undefined {
    if (filter !== undefined) return undefined;
    if (!this.#relative) return prefix;
    return entry.depth === 0 ? "" : `${entry.relativePath}/`;
  }

  /**
   * Takes entries of `batch` from `index` on, with what is below them, and returns the index where
   * it stopped. `room` is how many directories it may hold open.
   */
  sweep(
    top: Directory,
    dir: Dir | undefined,
    prefix: string,
    batch: DirBatch,
    index: number,
    room: number,
  ): number {
    this.count = this.#opened = 0;
    this.#top = top;
    this.#inodesAbove = undefined;
    const levels = dir ? Math.min(room, this.#maxDepth - top.depth) : 0;
    return this.#takeBatch(dir!, prefix, batch, index, levels);
  }

  #takeBatch(dir: Dir, prefix: string, batch: DirBatch, index: number, levels: number): number {
    const { names, types } = batch, { length } = names;
    let start = index;
    this.count += length - index;
    for (; index < length; index++) {
      const type = types[index];
      if (type === "file") continue;
      const isWanted = this.#isWanted[type];
      if (isWanted === undefined) break;
      const below = type === "directory" && levels > 0 && this.#open(dir, names[index]);
      if (type === "directory" && !below) break;
      const end = isWanted ? index + 1 : index;
      if (end > start) this.#add(prefix, names, start, end);
      start = index + 1;
      if (below && !this.#takeAll(below, prefix + below.name + "/", levels - 1)) {
        index++;
        break;
      }
    }
    if (index > start) this.#add(prefix, names, start, index);
    this.count -= length - index;
    return index;
  }

  /** False if it stopped before the end, and left the directory open. */
  #takeAll(swept: Swept, prefix: string, levels: number): boolean {
    const { dir } = swept, { unfinished } = this;
    for (let { batch } = swept;;) {
      swept.index = this.#takeBatch(dir, prefix, batch, 0, levels);
      if (swept.index < batch.names.length || unfinished[unfinished.length - 1] !== swept) {
        return false;
      }
      if (batch.last) break;
      if (this.count > MAX_ENTRIES) return false;
      try {
        batch = swept.batch = this.#files.readDir(dir);
      } catch (error) {
        swept.failure = { error };
        return false;
      }
    }
    unfinished.pop();
    this.#files.close(dir.fd);
    return true;
  }

  /** Opens a directory and reads its first batch. Nothing if it is left to the reader. */
  #open(at: Dir, name: string): Swept | undefined {
    if (this.#opened++ >= MAX_DIRECTORIES || this.count > MAX_ENTRIES) return undefined;
    if (this.#inodeOf && (this.#inodesAbove ??= inodesOf(this.#top)).length === 0) return undefined;
    let dir: Dir | undefined;
    try {
      dir = this.#files.openDir(at, name, false, this.#trustsListings);
      const swept: Swept = { name, dir, batch: this.#files.readDir(dir), index: 0 };
      if (!this.#inodeOf || !this.#mayBeLoop(swept)) {
        this.unfinished.push(swept);
        return swept;
      }
    } catch {
      // The reader tries again, and reports it.
    }
    if (dir) this.#files.close(dir.fd);
  }

  #mayBeLoop(swept: Swept): boolean {
    const { types, last } = swept.batch;
    // An ancestor holds the way down.
    const isLeaf = last && !types.includes("directory") && !types.includes("unknown") &&
      (this.#isWanted.symlink !== undefined || !types.includes("symlink"));
    if (isLeaf) return false;
    const inode = swept.inode = this.#inodeOf!(swept.dir);
    return !inode || this.#inodesAbove!.includes(inode) ||
      this.unfinished.some((above: Swept) => above.inode === inode);
  }
}

/** The inode numbers of a directory and those above it; none unless all are known. */
function inodesOf(directory: Directory): bigint[] {
  const inodes: bigint[] = [];
  for (let at: Directory | undefined = directory; at; at = at.above) {
    const inode = at.identity && at.entry.info().ino;
    if (!inode) return [];
    inodes.push(inode);
  }
  return inodes;
}
