// What a copy may do about a file that it finds at the destination.

import type { Backend } from "../sys/backend.ts";
import { ifPossible, ignoring, SysError, withPath } from "../sys/errors.ts";
import type { EntryType, FileInfo } from "../sys/file-info.ts";
import { type Dir, type Files, type Named, pathIn } from "../sys/files.ts";
import { baseName, dirName, endsInName, joinPath, pathBelow, prefixOf } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { absolutePath, hasAbsolutePath, realPath } from "../sys/real-path.ts";
import type { Task } from "../sys/steps.ts";
import { hasIdentity, identify } from "./identity.ts";
import type { Settings } from "./options.ts";
import type { Pair } from "./preserve.ts";

/** Refuses a copy that must not be made, and returns the type of its source. */
export const CHECK_COPY: Task<[Dir, from: string, Dir, to: string, Settings], EntryType> = {
  name: "checkCopy",
  run(backend, at, from, _at, to, settings): EntryType {
    const [info, old] = checkDistinct(backend, "copy", at, from, to);
    try {
      if (old) checkReplaceable(info, old, settings);
      else if (to === "" || (info.type !== "directory" && !endsInName(to))) {
        throw new SysError(to === "" ? "ENOENT" : "ENOTDIR", "copy");
      }
    } catch (error) {
      throw withPath(error, pathIn(at, to));
    }
    return info.type;
  },
};

/** Throws unless a file with `info` may take the place of `old`. The error has no path. */
export function checkReplaceable(info: FileInfo, old: FileInfo, { overwrite }: Settings): void {
  const refuse = (code: string, reason?: string): never => {
    throw new SysError(code, "copy", undefined, reason);
  };
  if (!overwrite) refuse("EEXIST");
  if (info.type === old.type || old.type === "symlink") return;
  if (old.type === "directory") refuse("EISDIR", "A directory is not replaced by a file");
  if (info.type === "directory") refuse("ENOTDIR", "A file is not replaced by a directory");
  // Whoever names /dev/null does not mean to do away with it.
  if (old.type === "block" || old.type === "char") {
    refuse("EEXIST", "A device is not replaced by a file");
  }
}

/** Throws if `from` is a link to `old`, whose contents its copy would destroy. The error has no path. */
export function checkNotLinkTo(files: Files, at: Dir, from: string, old: FileInfo): void {
  const target = ifPossible(() => files.stat(at, from, true));
  if (!target || !isSame(target, old)) return;
  throw new SysError("EINVAL", "copy", undefined, "Cannot replace a file with a link to it");
}

/** Whether `old` has the size, modification time and link text that a copy of `info` would get. */
export function isUnchanged(
  { capabilities, files }: Backend,
  { from, to }: Pair,
  info: FileInfo,
  old: FileInfo,
): boolean {
  const { mtimeNs } = info, textOf = ({ at, name }: Named): string => files.readLink(at, name);
  if (info.type !== old.type || info.size !== old.size || info.rdev !== old.rdev) return false;
  if (mtimeNs === undefined || old.mtimeNs === undefined) return false;
  // On Windows a time is set in steps of 1.6 µs, which Bun can miss by most of another microsecond.
  const rounding = capabilities.setsExactTimes ? 0 : IS_WINDOWS ? 2600 : 1000;
  return Math.abs(Number(mtimeNs - old.mtimeNs)) <= rounding &&
    (info.type !== "symlink" || textOf(from as Named) === textOf(to as Named));
}

/** Whether `old` lacks the owner or the mode that it is to have. */
export function differInAccess(info: FileInfo, old: FileInfo, { preserve }: Settings): boolean {
  return !!(preserve.mode && info.mode !== old.mode) ||
    !!(preserve.owner && (info.uid !== old.uid || info.gid !== old.gid));
}

/** True also if that cannot be told. The ctimes would not do, since a new link sets one too. */
export function differInXattrs({ capabilities, files }: Backend, { from, to }: Pair): boolean {
  if (!capabilities.xattrs) return false;
  const differsIn = (name: string): boolean =>
    files.getXattr(from, name)?.join() !== files.getXattr(to, name)?.join();
  return ifPossible(() => [...files.listXattrs(from), ...files.listXattrs(to)].some(differsIn)) ??
    true;
}

/** The info of `from` and `to`. Throws if a copy or a move would destroy `from`, or never end. */
export function checkDistinct(
  backend: Backend,
  verb: string,
  at: Dir,
  from: string,
  to: string,
): [info: FileInfo, old: FileInfo | undefined] {
  const { files } = backend, info = files.stat(at, from, false);
  const old = ignoring(["ENOENT"], (): FileInfo => files.stat(at, to, false));
  const refuse = (cause: string): never => {
    throw new SysError("EINVAL", verb, pathIn(at, to), `Cannot ${verb} ${cause}`);
  };
  const target = info.type === "symlink" ? ifPossible(() => files.stat(at, from, true)) : undefined;
  const isOwnName = old && info.ino === undefined &&
    [from, to].every((path) => hasAbsolutePath(backend, path)) &&
    absolutePath(backend, from) === absolutePath(backend, to);
  if (old && (isOwnName || isSame(info, old) || (target && isSame(target, old)))) {
    refuse("a file onto itself");
  }
  const isBelow = info.type === "directory" && isInside(backend, at, from, info, to, old);
  if (isBelow) refuse("a directory into itself");
  return [info, old];
}

function isSame(a: FileInfo, b: FileInfo): boolean | undefined {
  return hasIdentity(b, identify(a));
}

/** Goes up by `..`, so that no link on the way to `to` hides the answer. */
function isInside(
  backend: Backend,
  at: Dir,
  from: string,
  ancestor: FileInfo,
  to: string,
  old: FileInfo | undefined,
): boolean {
  // Windows takes out `..` by its text, and Deno lacks most inode numbers there.
  if (IS_WINDOWS || ancestor.ino === undefined) {
    const [outer, inner] = [from, to].map((path: string) => comparablePath(backend, path));
    if (outer && inner && pathBelow(prefixOf(outer), inner)) return true;
  }
  const directory = old?.type === "directory" ? to : dirName(to);
  for (let path = directory, below: FileInfo | undefined;; path = joinPath(path, "..")) {
    const info = ifPossible((): FileInfo => backend.files.stat(at, path, true));
    if (!info || (below && isSame(info, below) !== false)) return false;
    if (isSame(info, ancestor)) return true;
    below = info;
  }
}

/** The path with no link in what exists of it, and in one case where that does not matter. */
function comparablePath(backend: Backend, path: string): string | undefined {
  if (!hasAbsolutePath(backend, path)) return undefined;
  const real = ifPossible(() => realPath(backend, path)) ??
    ifPossible(() => joinPath(realPath(backend, dirName(path)), baseName(path)));
  return IS_WINDOWS ? real?.toUpperCase() : real;
}
