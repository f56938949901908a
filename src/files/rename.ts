import type { Backend } from "../sys/backend.ts";
import { hasCode, ifPossible, withPath } from "../sys/errors.ts";
import { CWD, type Dir, type Files, pathIn } from "../sys/files.ts";
import { folded, isSameEntry, OFTEN_FOLDS } from "../sys/folding.ts";
import { baseName, dirName, type PathLike, toPath } from "../sys/path.ts";
import type { Task } from "../sys/steps.ts";
import { typeAt } from "./info.ts";

/** Options of `rename`. */
export interface RenameOptions {
  /**
   * Replace what is at `to`. With false, a name that is taken is EEXIST. Default true.
   *
   * With FFI, false is one `renameat2` call. Elsewhere, and on file systems such as NFS, a file is
   * linked to the new name and then unlinked from the old. For a directory, or a file that cannot
   * be linked, an empty one holds the name for a moment.
   */
  readonly overwrite?: boolean;
}

/** The file system has no hard links, or this user may not make one to this file. */
const CANNOT_LINK = ["EPERM", "EMLINK", "ENOTSUP", "ENOSYS"];

/** Renames in one step. An error names the path at fault, where that can be told. */
export function rename(
  files: Files,
  source: PathLike,
  target: PathLike,
  options?: RenameOptions,
): void {
  const from = toPath(source), to = toPath(target), { overwrite = true } = options ?? {};
  try {
    if (overwrite) files.rename(CWD, from, CWD, to);
    else renameExclusive(files, CWD, from, CWD, to);
  } catch (error) {
    throw withPath(error, typeAt(files, CWD, from, false) ? to : from);
  }
}

/**
 * Renames unless the name is taken, which is EEXIST. Of several callers with the same source or the
 * same target, one succeeds. Without a call for it, the name is first taken by one that cannot replace.
 */
export function renameExclusive(
  files: Files,
  fromAt: Dir,
  from: string,
  at: Dir,
  name: string,
): void {
  if (OFTEN_FOLDS && isRespelling(files, pathIn(fromAt, from), pathIn(at, name))) {
    return files.rename(fromAt, from, at, name);
  }
  if (files.renameExclusive(fromAt, from, at, name)) return;
  const isDirectory = files.stat(fromAt, from, false).type === "directory";
  const isLinked = !isDirectory && tryLink(files, fromAt, from, at, name);
  if (isDirectory) files.mkdir(at, name, 0o700);
  else if (!isLinked) {
    files.close(files.open(at, name, { write: true, create: true, exclusive: true, mode: 0o600 }));
  }
  try {
    if (isLinked) files.unlink(fromAt, from);
    else files.rename(fromAt, from, at, name);
  } catch (error) {
    ifPossible((): boolean => files.unlink(at, name, isDirectory));
    throw error;
  }
}

/** `renameExclusive` as a task. */
export const RENAME_EXCLUSIVE: Task<[Dir, string, Dir, string], void> = {
  name: "renameIfFree",
  run: ({ files }: Backend, ...names): void => renameExclusive(files, ...names),
};

/** Whether `to` is the very entry `from` in another case, and so takes no other file's name. */
function isRespelling(files: Files, from: string, to: string): boolean {
  const directory = dirName(from), [a, b] = [baseName(from), baseName(to)];
  return directory === dirName(to) && a !== b && folded(a) === folded(b) &&
    isSameEntry(files, directory, a, b);
}

function tryLink(files: Files, fromAt: Dir, from: string, at: Dir, name: string): boolean {
  try {
    files.link(fromAt, from, at, name);
    return true;
  } catch (error) {
    if (hasCode(error, ...CANNOT_LINK)) return false;
    throw error;
  }
}
