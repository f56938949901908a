// One file under several spellings: patterns can differ in their roots, in `.` and `..`, and in case.

import { absoluteNames, type Names, pathOfNames, type RootNames } from "../dir/root-names.ts";
import { type Position, Step } from "../pattern/pattern-tree.ts";
import { ifPossible } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD, type FileReader } from "../sys/files.ts";
import { folded, isSameEntry, listedNames, OFTEN_FOLDS } from "../sys/folding.ts";
import { isName, joinNames, upToLastDotDot } from "../sys/path.ts";
import { hasAbsolutePath, realPath } from "../sys/real-path.ts";

/** The entries that a search has yielded. Two hard links are two entries. */
export class SeenPaths {
  readonly #root: RootNames;
  readonly #byFolded = new Map<string, Names[]>();

  constructor(root: RootNames) {
    this.#root = root;
  }

  /** False if the entry was added before. */
  add(path: string): boolean {
    const names = this.#namesOf(path), key = folded(joinNames("", names));
    const alike = this.#byFolded.get(key) ?? [];
    if (alike.some((other: Names): boolean => this.#isSame(names, other))) return false;
    this.#byFolded.set(key, [...alike, names]);
    return true;
  }

  #namesOf(path: string): Names {
    const root = this.#root, { backend } = root, head = upToLastDotDot(path);
    // After a link, only the kernel knows where `..` leads.
    const real = head && hasAbsolutePath(backend, path) &&
      ifPossible(() => realPath(backend, head));
    const names = absoluteNames(backend, real ? real + path.slice(head.length) : path);
    const below = root.below(names);
    return below ? [...root.written, ...below] : names;
  }

  /** Whether two paths that fold alike are one entry. Each name that differs must be listed once. */
  #isSame(a: Names, b: Names): boolean {
    const { backend } = this.#root, { files } = backend;
    return a.every((name: string, index: number): boolean => {
      if (name === b[index] || !isName(name)) return true;
      const [one, other] = [a, b].map((names: Names) => {
        const path = pathOfNames(backend, names.slice(0, index + 1));
        return ifPossible(() => files.stat(CWD, path, false));
      });
      if (!one || !other) return false;
      // Only with hard links, or without inode numbers, is the listing needed.
      const isSingle = one.type === "directory" || one.nlink === 1;
      if (isSingle && one.ino && identityOf(one) === identityOf(other)) return true;
      return isSameEntry(files, pathOfNames(backend, a.slice(0, index)), name, b[index]);
    });
  }
}

/**
 * `wanted`, with its plain names also as `directory` lists them. A plain name is otherwise looked up,
 * and must find the same when another pattern needs the listing. One after `**` is never looked up.
 */
export function withListedNames(files: FileReader, directory: string, wanted: Position): Position {
  if (!OFTEN_FOLDS) return wanted;
  const plain = wanted.flatMap(({ named, repeats }: Step) => named && !repeats ? [...named] : []);
  if (plain.length === 0) return wanted;
  const added = listedNames(files, directory, plain.map(([name]) => name)).flatMap((listed, i) => {
    const [name, step] = plain[i];
    return listed === name ? [] : Object.assign(new Step(), { named: new Map([[listed, step]]) });
  });
  return added.length === 0 ? wanted : [...wanted, ...added];
}
