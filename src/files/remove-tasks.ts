// The I/O of `remove`, in pieces that another thread can do.
//
// It tries rmdir on each directory before it goes in. The kernel answers EBUSY for a mount point of
// any kind and ENOTEMPTY only otherwise, so no backend needs to know the mount table.

import type { Backend } from "../sys/backend.ts";
import { hasCode, ifPossible, ignoring, SysError, withPath } from "../sys/errors.ts";
import {
  type Dir,
  type FileRef,
  type Files,
  infoOf,
  type ListedType,
  pathIn,
  UNNAMED,
} from "../sys/files.ts";
import { IN_USE, retryInUse } from "../sys/in-use.ts";
import { dirName, trimSeparators } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { type Task, TASK_TIME } from "../sys/steps.ts";
import { checkCopied, type Copied } from "./copied.ts";
import { typeAt } from "./info.ts";
import { type Entries, readEntries } from "./traversal.ts";

/** What the library's own callers can ask of a removal. */
export interface RemoveRules {
  /** Give the owner full access to each directory first. */
  readonly unlocks?: boolean;
  /** Keep whatever has no copy there, or a stale one. */
  readonly copy?: Copied;
  /** Go through a tree, and remove nothing. It sees only the mount points of other file systems. */
  readonly dryRun?: boolean;
  /** Remove nothing in a directory as it is entered, since the caller looks at each entry. */
  readonly isStepwise?: boolean;
}

/** What a piece of work has left. */
export interface Remains {
  subdirectories: string[];
  /** How many entries are gone. */
  removed: number;
  /** Those of the directory's own files. */
  failures: unknown[];
  /** A directory that is open, and those of its entries that were read and not looked at. */
  dir?: Dir;
  entries?: Entries;
}

/** The most files of one directory that a task removes. */
export const MAX_FILES = 128;
/** How many levels below its directory a task goes. */
const MAX_DEPTH = 3;

/** Removes a file, a link or an empty directory. False for a directory that is not empty. */
export const REMOVE_NAME: Task<[Dir, string, force: boolean, RemoveRules], boolean> = {
  name: "removeName",
  run({ files }, at, given, force, rules): boolean {
    // With a slash after it, a link would be followed.
    const path = trimSeparators(given);
    try {
      if (rules.copy) checkCopied(files, at, path, rules.copy);
      return (path === given && unlinkFile(files, at, path)) || files.unlink(at, path, true);
    } catch (error) {
      const isMissing = hasCode(error, "ENOENT", "ENOTDIR") && !typeAt(files, at, path, false);
      if (force && isMissing) return true;
      throw error;
    }
  },
};

/** Removes as much of a small directory as fits in a moment. If any is left, it stays open. */
export const ENTER_TO_REMOVE: Task<[Dir, string, RemoveRules], Remains> = {
  name: "enterToRemove",
  isBulk: true,
  run: (backend, ...args) => enter(backend, ...args, 0, backend.clock.monotonic() + TASK_TIME),
};

/** Removes a directory that was just emptied. False if it is not empty. */
export const REMOVE_EMPTIED: Task<[Dir, string], boolean> = {
  name: "removeEmptied",
  run({ files, clock }, at, name): boolean {
    if (!IS_WINDOWS) return files.unlink(at, name, true);
    // There a removed file can keep its name for as long as another program has it open.
    const attempt = (): true => {
      if (files.unlink(at, name, true)) return true;
      throw new SysError("ENOTEMPTY", "rmdir", undefined, IN_USE);
    };
    return ignoring(["ENOTEMPTY"], () => retryInUse(clock, attempt)) ?? false;
  },
};

/** Removes those of `names` that are not directories. */
export const REMOVE_FILES: Task<[Dir, string[], ListedType[], RemoveRules], Remains> = {
  name: "removeFiles",
  isBulk: true,
  run: ({ files }, ...args) => removeFiles(files, ...args),
};

/**
 * On ext4 the order of inodes saves up to a sixth, as the inode table is then written in order. Each
 * index is in its key's low bits, so no comparator is needed.
 */
export function byInode({ names, types, inodes }: Entries): Pick<Entries, "names" | "types"> {
  const { length } = inodes, keys = new Float64Array(length);
  for (let i = 0; i < length; i++) keys[i] = inodes[i] * length + i;
  keys.sort();
  const sorted = { names: [] as string[], types: [] as ListedType[] };
  for (let i = 0; i < length; i++) {
    const index = keys[i] - Math.floor(keys[i] / length) * length;
    sorted.names.push(names[index]);
    sorted.types.push(types[index]);
  }
  return sorted;
}

function enter(
  backend: Backend,
  at: Dir,
  name: string,
  rules: RemoveRules,
  depth: number,
  deadline: number,
): Remains {
  const { files, clock } = backend;
  let dir: Dir;
  try {
    if (rules.copy) checkCopied(files, at, name, rules.copy);
    if (!rules.dryRun && files.unlink(at, name, true)) return { ...nothing(), removed: 1 };
    if (
      rules.dryRun && files.stat(at, name, false).dev !== files.stat(at, dirName(name), true).dev
    ) {
      throw new SysError("EBUSY", "rmdir", pathIn(at, name));
    }
    dir = rules.unlocks ? openUnlocked(files, at, name) : files.openDir(at, name, false);
  } catch (error) {
    // A file or link may have taken the directory's place.
    if (!hasCode(error, "ENOTDIR", "ELOOP")) throw error;
    return removeFiles(files, at, [name], ["unknown"], rules);
  }
  let remains: Remains;
  try {
    const entries = readEntries(files, dir);
    if (rules.isStepwise || !entries.last || entries.names.length > MAX_FILES) {
      return { ...nothing(), dir, entries };
    }
    const { names, types } = byInode(entries);
    remains = removeFiles(files, dir, names, types, rules);
    // One that is not done here, for whatever cause, gets a task of its own.
    remains.subdirectories = remains.subdirectories.filter((name: string): boolean => {
      if (depth === MAX_DEPTH || clock.monotonic() >= deadline) return true;
      const below = ifPossible((): Remains =>
        enter(backend, dir, name, rules, depth + 1, deadline)
      );
      if (below?.dir) files.close(below.dir.fd);
      remains.removed += below?.removed ?? 0;
      return !below || below.dir !== undefined || below.failures.length > 0;
    });
  } catch (error) {
    files.close(dir.fd);
    throw withPath(error, pathIn(at, name));
  }
  if (remains.subdirectories.length > 0) return { ...remains, dir };
  files.close(dir.fd);
  if (remains.failures.length > 0) return remains;
  if (REMOVE_EMPTIED.run(backend, at, name)) return { ...remains, removed: remains.removed + 1 };
  throw new SysError("ENOTEMPTY", "rmdir", pathIn(at, name));
}

function nothing(): Remains {
  return { subdirectories: [], removed: 0, failures: [] };
}

function removeFiles(
  files: Files,
  at: Dir,
  names: string[],
  types: ListedType[],
  rules: RemoveRules,
): Remains {
  const remains = nothing();
  for (let i = 0; i < names.length; i++) {
    const name = names[i];
    try {
      if (types[i] === "unnamed") throw new SysError("EILSEQ", "unlinkat", name, UNNAMED);
      if (rules.copy && types[i] !== "directory") checkCopied(files, at, name, rules.copy);
      const isGone = types[i] !== "directory" && (rules.dryRun || unlinkFile(files, at, name));
      if (isGone) remains.removed++;
      else remains.subdirectories.push(name);
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      if (error.code !== "ENOENT") remains.failures.push(withPath(error, pathIn(at, name)));
    }
  }
  return remains;
}

/** False, with nothing done, if it is a directory. */
function unlinkFile(files: Files, at: Dir, name: string): boolean {
  try {
    return files.unlink(at, name);
  } catch (error) {
    if (hasCode(error, "EISDIR") || typeAt(files, at, name, false) === "directory") return false;
    throw error;
  }
}

/** Opens a directory, and gives its owner full access. By name, that takes /proc or has a race. */
function openUnlocked(files: Files, at: Dir, name: string): Dir {
  const dir = ignoring(["EACCES"], (): Dir => files.openDir(at, name, false));
  if (dir && unlock(files, dir.fd)) return dir;
  unlock(files, { at, name, follow: false });
  return dir ?? files.openDir(at, name, false);
}

/** Gives a directory's owner full access, and leaves any other file alone. False if that fails. */
export function unlock(files: Files, directory: FileRef): boolean {
  return ifPossible((): true => {
    const { mode = 0o700, type } = infoOf(files, directory);
    if (type === "directory" && (mode & 0o700) !== 0o700) {
      files.setMode(directory, mode & 0o7777 | 0o700);
    }
    return true;
  }) ?? false;
}
