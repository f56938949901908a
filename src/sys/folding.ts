// File systems that take several spellings for one name: NTFS ignores case, and APFS also Unicode's
// normalisation. That differs by volume and even by directory, so only the disk can tell.

import { ifPossible } from "./errors.ts";
import { CWD, type FileReader, namesAt } from "./files.ts";
import { baseName, dirName, isName, isRoot, joinPath, prefixOf } from "./path.ts";
import { IS_MACOS, IS_WINDOWS } from "./platform.ts";

/** Whether such file systems are usual here, so that it pays to look for other spellings. */
export const OFTEN_FOLDS: boolean = IS_WINDOWS || IS_MACOS;

/** The same text for any two spellings that a file system may take for one. */
export function folded(text: string): string {
  return text.toLowerCase().toUpperCase().normalize("NFD");
}

/** How `directory` lists each of `names`. One that is missing, or cannot be checked, stays as it is. */
export function listedNames(
  files: FileReader,
  directory: string,
  names: readonly string[],
): string[] {
  const listed = ifPossible(() => namesAt(files, directory)) ?? [];
  const exact = new Set(listed);
  let byFolded: Map<string, string> | undefined;
  return names.map((name: string): string => {
    if (exact.has(name)) return name;
    byFolded ??= new Map(listed.map((each: string) => [folded(each), each]));
    const other = byFolded.get(folded(name));
    const isFound = other && ifPossible(() => files.stat(CWD, joinPath(directory, name), false));
    return isFound ? other : name;
  });
}

/** Whether `a` and `b` are one entry of `directory`. Two hard links are two. */
export function isSameEntry(files: FileReader, directory: string, a: string, b: string): boolean {
  const [one, other] = listedNames(files, directory, [a, b]);
  return one === other;
}

/**
 * `path` with each name as its directory lists it, so that two paths can be compared as text. That
 * reads every directory on the way, so it is done only if `OFTEN_FOLDS`.
 */
export function listedPath(files: FileReader, path: string): string {
  if (!OFTEN_FOLDS) return path;
  const name = baseName(path), above = dirName(path);
  if (!isName(name)) return isRoot(path) ? prefixOf(path) : path;
  return joinPath(listedPath(files, above), listedNames(files, above, [name])[0]);
}
