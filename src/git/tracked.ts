import { ignoring } from "../sys/errors.ts";
import { CWD, type Fd, type FileReader } from "../sys/files.ts";
import { endsInSeparator, joinPath } from "../sys/path.ts";
import { readToEnd, withFile } from "../sys/read-file.ts";
import { MAX_INDEX_SIZE, parseIndex } from "./index-file.ts";
import { badFile, statOf } from "./read.ts";
import type { Repository } from "./repository.ts";

/** The files in a repository's index. */
export interface Tracked {
  /** Whether git tracks this path from the top; or, if it ends in a slash, anything below it. */
  has(path: string): boolean;
  /** False if a rule with this `Rule.key` surely matches no tracked file, nor a directory of one. */
  mayMatch(key: string): boolean;
}

/**
 * Reads the index of a repository, which takes about 15 ms for 50,000 files. If there is none,
 * nothing is tracked yet.
 */
export function readTracked(
  files: FileReader,
  { top, gitDir, indexFile, hashSize, ignoreCase }: Repository,
): Tracked {
  const readAll = (fd: Fd) => readToEnd(files, fd, MAX_INDEX_SIZE, files.fstat(fd).size);
  const read = (file: string, readShared?: (name: string) => string[]): string[] | undefined => {
    const bytes = ignoring(["ENOENT"], () => withFile(files, CWD, file, readAll));
    return bytes && parseIndex(bytes, file, hashSize, readShared);
  };
  const listed = read(indexFile, (name: string): string[] => {
    const shared = read(joinPath(gitDir, name));
    if (shared) return shared;
    throw badFile(indexFile, `git's split index lacks its ${name}`);
  }) ?? [];
  // Only git's objects say what is tracked there, which matters if it is on disk after all.
  const sparse = listed.find((path) => endsInSeparator(path) && statOf(files, joinPath(top, path)));
  if (sparse) {
    throw badFile(indexFile, `git's sparse index does not list ${sparse}; turn index.sparse off`);
  }
  const fold = (path: string): string => ignoreCase ? path.toLowerCase() : path;
  const paths = listed.map(fold);
  // They are most often in order, which Bun's sort is slow to notice.
  if (paths.some((path: string, index: number) => index > 0 && path < paths[index - 1])) {
    paths.sort();
  }
  let extensions: Set<string> | undefined;

  return {
    has(path: string): boolean {
      path = fold(path);
      let low = 0;
      for (let high = paths.length; low < high;) {
        const middle = low + high >> 1;
        if (paths[middle] < path) low = middle + 1;
        else high = middle;
      }
      return (endsInSeparator(path) ? paths[low]?.slice(0, path.length) : paths[low]) === path;
    },
    // Rules such as `*.o` are those that match many names, so only they are worth ruling out.
    mayMatch: (key: string): boolean =>
      !/^\.\w+$/.test(key) || (extensions ??= new Set(paths.join().match(/\.\w+/g))).has(key),
  };
}
