// Removing files and trees.
//
// `remove` tries rmdir on each directory before it goes in. The kernel answers EBUSY for a mount
// point of any kind and ENOTEMPTY only otherwise, so no backend needs to know the mount table.

import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import {
  CWD,
  type DirBatch,
  type Fd,
  type Files,
  type ListedType,
  unlessNotEmpty,
} from "../sys/files.ts";
import { baseName, type PathLike, toPath } from "../sys/path.ts";
import { typeAt } from "./file-info.ts";

/** Options of `remove`. */
export interface RemoveOptions {
  /** Remove a directory with everything in it, as `rm -r`. Default false. */
  readonly recursive?: boolean;
  /** Do nothing if the path does not exist, as `rm -f`. Default false. */
  readonly force?: boolean;
}

/** A directory that is being emptied. */
interface Level {
  readonly name: string;
  /** Missing while it is closed to save descriptors; `info` then identifies it. */
  fd: Fd | undefined;
  info: FileInfo | undefined;
  /** Those not yet removed. Everything else in it is removed as it is read. */
  readonly subdirectories: string[];
  /** How many more times it may be read, should it still not be empty. */
  rereads: number;
}

const MAX_OPEN = 16;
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
  if (name === "." || name === ".." || name === "/") {
    throw new SysError("EINVAL", "remove", given, `Refusing to remove "${name}"`);
  }
  // With a slash after it, a link would be followed.
  const path = given.slice(0, given.lastIndexOf(name) + name.length);
  try {
    if (path === given && unlinkUnlessDirectory(files, path)) return;
    if (unlessNotEmpty((): void => files.rmdir(path))) return;
  } catch (error) {
    if (force && hasCode(error, "ENOENT", "ENOTDIR") && !typeAt(files, CWD, path, false)) return;
    throw error;
  }
  if (!recursive) throw new SysError("ENOTEMPTY", "rmdir", path);
  new TreeRemoval(files).run(path);
}

function unlinkUnlessDirectory(files: Files, path: string): boolean {
  try {
    files.unlink(path);
    return true;
  } catch (error) {
    if (hasCode(error, "EISDIR") || typeAt(files, CWD, path, false) === "directory") return false;
    throw error;
  }
}

/** The next batches of a directory as one. */
function gather(files: Files, dir: Fd): DirBatch {
  const first = files.readDir(dir, undefined, true);
  if (first.last) return first;
  const batches = [first];
  for (let count = first.names.length; !batches.at(-1)!.last && count < MAX_GATHERED;) {
    batches.push(files.readDir(dir, undefined, true));
    count += batches.at(-1)!.names.length;
  }
  const join = <T>(part: (batch: DirBatch) => readonly T[]): T[] => {
    return ([] as T[]).concat(...batches.map(part));
  };
  return {
    names: join(({ names }: DirBatch) => names),
    types: join(({ types }: DirBatch) => types),
    inodes: first.inodes && join(({ inodes }: DirBatch) => inodes!),
    last: batches.at(-1)!.last,
  };
}

/**
 * The indexes of a batch by inode number. On ext4 that saves up to a sixth, as the inode table
 * is then written in order. Each index rides in its key's low bits, which spares a comparator.
 */
function inodeOrder({ names, inodes }: DirBatch): Float64Array {
  const { length } = names, keys = new Float64Array(length);
  for (let i = 0; i < length; i++) keys[i] = (inodes?.[i] ?? 0) * length + i;
  keys.sort();
  for (let i = 0; i < length; i++) keys[i] -= Math.floor(keys[i] / length) * length;
  return keys;
}

/** Depth first, each call relative to the parent's descriptor, with the deepest levels open. */
class TreeRemoval {
  readonly #files: Files;
  readonly #levels: Level[] = [];
  #firstOpen = 0;
  #failure: unknown;

  constructor(files: Files) {
    this.#files = files;
  }

  run(root: string): void {
    const levels = this.#levels;
    try {
      this.#enter(root, MAX_REREADS);
      while (levels.length > 0) {
        const name = levels.at(-1)!.subdirectories.pop();
        if (name === undefined) this.#leave();
        else this.#removeDirectory(name, MAX_REREADS);
      }
    } catch (error) {
      this.#failure ??= error;
    } finally {
      for (const { fd } of levels) if (fd !== undefined) this.#files.close(fd);
    }
    if (this.#failure !== undefined) throw this.#failure;
  }

  /** Removes `name` from the deepest level. If it is not empty, enters it, given any `reads`. */
  #removeDirectory(name: string, reads: number): void {
    const files = this.#files, parent = this.#levels.at(-1);
    try {
      const isGone = parent
        ? files.unlinkAt(parent.fd!, name, true)
        : unlessNotEmpty((): void => files.rmdir(name));
      if (isGone) return;
      if (reads === 0) throw new SysError("ENOTEMPTY", "rmdir");
    } catch (error) {
      return this.#directoryFailed(error, name);
    }
    this.#enter(name, reads - 1);
  }

  #enter(name: string, rereads: number): void {
    const levels = this.#levels;
    if (levels.length - this.#firstOpen >= MAX_OPEN) this.#closeOldest();
    let fd: Fd;
    try {
      fd = this.#files.openDir(levels.at(-1)?.fd ?? CWD, name, false);
    } catch (error) {
      const canMakeRoom = hasCode(error, "EMFILE", "ENFILE") && levels.length - this.#firstOpen > 1;
      if (!canMakeRoom) return this.#directoryFailed(error, name);
      this.#closeOldest();
      return this.#enter(name, rereads);
    }
    const level: Level = { name, fd, info: undefined, subdirectories: [], rereads: 0 };
    levels.push(level);
    try {
      for (let last = false; !last;) {
        const batch = gather(this.#files, fd), { names, types } = batch, order = inodeOrder(batch);
        for (let i = 0; i < order.length; i++) {
          this.#removeEntry(level, names[order[i]], types[order[i]]);
        }
        last = batch.last;
        if (!last) level.rereads = rereads;
      }
    } catch (error) {
      this.#fail(error);
    }
    level.subdirectories.reverse();
  }

  #removeEntry({ fd, subdirectories }: Level, name: string, type: ListedType): void {
    if (type === "directory") return void subdirectories.push(name);
    try {
      if (type === "unnamed") {
        const reason = "Name is not UTF-8, which this backend cannot carry (the FFI backends can)";
        throw new SysError("EILSEQ", "unlinkat", name, reason);
      }
      this.#files.unlinkAt(fd!, name, false);
    } catch (error) {
      if (
        hasCode(error, "EISDIR", "EPERM") && typeAt(this.#files, fd!, name, false) === "directory"
      ) {
        subdirectories.push(name);
      } else this.#fail(error, name);
    }
  }

  #leave(): void {
    const levels = this.#levels, { name, fd, rereads } = levels.pop()!;
    try {
      if (levels.length > 0 && this.#firstOpen === levels.length) this.#reopenParent(fd!);
    } finally {
      this.#files.close(fd!);
    }
    // After a failure, reading again would only repeat it.
    this.#removeDirectory(name, this.#failure === undefined ? rereads : 0);
  }

  #closeOldest(): void {
    const level = this.#levels[this.#firstOpen++], fd = level.fd!;
    level.info ??= this.#files.fstat(fd);
    level.fd = undefined;
    this.#files.close(fd);
  }

  /** If the child was moved meanwhile, ".." is some other directory, and the removal stops. */
  #reopenParent(child: Fd): void {
    const parent = this.#levels[--this.#firstOpen];
    try {
      parent.fd = this.#files.openDir(child, "..", false);
      if (identityOf(this.#files.fstat(parent.fd)) === identityOf(parent.info!)) return;
      throw new SysError("ESTALE", "remove", undefined, "A directory was moved during the removal");
    } catch (error) {
      throw withPath(error, this.#pathOf());
    }
  }

  /** A file or link may have taken the directory's place. */
  #directoryFailed(error: unknown, name: string): void {
    const parent = this.#levels.at(-1);
    if (parent && hasCode(error, "ENOTDIR", "ELOOP")) {
      this.#removeEntry({ ...parent, subdirectories: [] }, name, "unknown");
    } else this.#fail(error, name);
  }

  #fail(error: unknown, name?: string): void {
    if (!(error instanceof SysError)) throw error;
    if (error.code !== "ENOENT") this.#failure ??= withPath(error, this.#pathOf(name));
  }

  #pathOf(name?: string): string {
    return this.#levels.map((level: Level): string => level.name).concat(name ?? []).join("/");
  }
}
