// Removing files and trees.
//
// `remove` tries rmdir on each directory before it goes in. The kernel answers EBUSY for a mount
// point of any kind and ENOTEMPTY only otherwise, so no backend needs to know the mount table.

import { DirStack, type Level } from "../sys/dir-stack.ts";
import { hasCode, SysError, withPath } from "../sys/errors.ts";
import {
  CWD,
  type Dir,
  type DirBatch,
  type Files,
  type ListedType,
  pathIn,
  UNNAMED,
} from "../sys/files.ts";
import { baseName, dirName, isName, type PathLike, toPath, trimSeparators } from "../sys/path.ts";
import { typeAt } from "./info.ts";

/** Options of `remove`. */
export interface RemoveOptions {
  /** Remove a directory with everything in it, as `rm -r`. Default false. */
  readonly recursive?: boolean;
  /** Do nothing if the path does not exist, as `rm -f`. Default false. */
  readonly force?: boolean;
}

/** A directory that is being emptied. */
interface Emptying extends Level {
  readonly name: string;
  /** Those not yet removed. Everything else in it is removed as it is read. */
  readonly subdirectories: string[];
  /** How many more times it may be read, should it still not be empty. */
  rereads: number;
}

/** How many entries are read before any is removed, so that they can go in the order of inodes. */
const MAX_GATHERED = 100_000;
/**
 * Some hosts skip entries if a directory shrinks between two reads, so such a one is read
 * again. The limit ends a race with a process that keeps adding files.
 */
const MAX_REREADS = 32;

/** Removes a file, a link or a directory. Of a tree it removes all it can before it throws. */
export function remove(
  files: Files,
  file: PathLike,
  { recursive = false, force = false }: RemoveOptions = {},
): void {
  const given = toPath(file), name = baseName(given);
  if (given !== "" && !isName(name)) {
    throw new SysError("EINVAL", "remove", given, `Refusing to remove "${name}"`);
  }
  // With a slash after it, a link would be followed.
  const path = trimSeparators(given);
  try {
    if (path === given && unlinkUnlessDirectory(files, path)) return;
    if (files.unlink(CWD, path, true)) return;
  } catch (error) {
    if (force && hasCode(error, "ENOENT", "ENOTDIR") && !typeAt(files, CWD, path, false)) return;
    throw error;
  }
  if (!recursive) throw new SysError("ENOTEMPTY", "rmdir", path);
  new TreeRemoval(files).run(path);
}

function unlinkUnlessDirectory(files: Files, path: string): boolean {
  try {
    return files.unlink(CWD, path);
  } catch (error) {
    if (hasCode(error, "EISDIR") || typeAt(files, CWD, path, false) === "directory") return false;
    throw error;
  }
}

/** The next batches of a directory as one, with the indexes of its entries by inode number. */
function gather(files: Files, dir: Dir): DirBatch & { order: Float64Array } {
  const names: string[] = [], types: ListedType[] = [], inodes: number[] = [];
  let last = false;
  while (!last && names.length < MAX_GATHERED) {
    const batch = files.readDir(dir);
    for (let i = 0; i < batch.names.length; i++) {
      names.push(batch.names[i]);
      types.push(batch.types[i]);
      inodes.push(batch.inodes?.[i] ?? 0);
    }
    last = batch.last;
  }
  return { names, types, last, order: sortedIndexes(inodes) };
}

/**
 * On ext4 the order of inodes saves up to a sixth, as the inode table is then written in order. Each
 * index is in its key's low bits, so no comparator is needed.
 */
function sortedIndexes(inodes: readonly number[]): Float64Array {
  const { length } = inodes, keys = new Float64Array(length);
  for (let i = 0; i < length; i++) keys[i] = inodes[i] * length + i;
  keys.sort();
  for (let i = 0; i < length; i++) keys[i] -= Math.floor(keys[i] / length) * length;
  return keys;
}

/** Depth first, each call relative to the parent's descriptor. */
class TreeRemoval {
  readonly #files: Files;
  readonly #stack: DirStack<Emptying>;
  #failure: unknown;

  constructor(files: Files) {
    this.#files = files;
    this.#stack = new DirStack(files);
  }

  run(root: string): void {
    try {
      this.#enter(CWD, root, MAX_REREADS);
      for (let level; (level = this.#stack.top);) {
        const name = level.subdirectories.pop();
        if (name === undefined) this.#leave(level);
        else this.#removeDirectory(level.dir!, name, MAX_REREADS);
      }
    } catch (error) {
      this.#failure ??= error;
    } finally {
      this.#stack.close();
    }
    if (this.#failure !== undefined) throw this.#failure;
  }

  /** Removes a directory of the top level. If it is not empty, enters it, given any `reads`. */
  #removeDirectory(at: Dir, name: string, reads: number): void {
    try {
      if (this.#files.unlink(at, name, true)) return;
      if (reads === 0) throw new SysError("ENOTEMPTY", "rmdir");
    } catch (error) {
      return this.#directoryFailed(error, at, name);
    }
    this.#enter(at, name, reads - 1);
  }

  #enter(at: Dir, name: string, rereads: number): void {
    let dir: Dir;
    try {
      dir = this.#stack.openDir(name, false);
    } catch (error) {
      return this.#directoryFailed(error, at, name);
    }
    const level: Emptying = { dir, name, subdirectories: [], rereads: 0 };
    this.#stack.push(level);
    try {
      for (let last = false; !last;) {
        const batch = gather(this.#files, dir), { names, types, order } = batch;
        for (let i = 0; i < order.length; i++) {
          const entry = names[order[i]];
          if (!this.#removeFile(dir, entry, types[order[i]])) level.subdirectories.push(entry);
        }
        last = batch.last;
        if (!last) level.rereads = rereads;
      }
    } catch (error) {
      this.#fail(error, at, name);
    }
    level.subdirectories.reverse();
  }

  /** False, with nothing done, if it is a directory. */
  #removeFile(at: Dir, name: string, type: ListedType): boolean {
    if (type === "directory") return false;
    try {
      if (type === "unnamed") throw new SysError("EILSEQ", "unlinkat", name, UNNAMED);
      this.#files.unlink(at, name);
    } catch (error) {
      const mayBeDirectory = hasCode(error, "EISDIR", "EPERM");
      if (mayBeDirectory && typeAt(this.#files, at, name, false) === "directory") return false;
      this.#fail(error, at, name);
    }
    return true;
  }

  #leave({ dir, name, rereads }: Emptying): void {
    this.#stack.pop();
    const at = this.#stack.top ? this.#stack.top.dir : CWD;
    if (at === undefined) {
      const reason = "A directory was moved during the removal";
      throw new SysError("ESTALE", "remove", dirName(dir!.prefix), reason);
    }
    // After a failure, reading again would only repeat it.
    this.#removeDirectory(at, name, this.#failure === undefined ? rereads : 0);
  }

  /** A file or link may have taken the directory's place. */
  #directoryFailed(error: unknown, at: Dir, name: string): void {
    if (at !== CWD && hasCode(error, "ENOTDIR", "ELOOP")) this.#removeFile(at, name, "unknown");
    else this.#fail(error, at, name);
  }

  #fail(error: unknown, at: Dir, name: string): void {
    if (!(error instanceof SysError)) throw error;
    if (error.code !== "ENOENT") this.#failure ??= withPath(error, pathIn(at, name));
  }
}
