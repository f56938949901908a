import { absoluteNames, DirFilter } from "../dir/filter.ts";
import type { WalkOptions } from "../dir/walk-options.ts";
import { IgnoreRules } from "../git/gitignore.ts";
import { statOf } from "../git/read.ts";
import type { Dialect } from "../pattern/dialect.ts";
import { anchor, type PathPattern } from "../pattern/path-patterns.ts";
import { advance, rankOf } from "../pattern/pattern-tree.ts";
import type { ReadBackend } from "../sys/backend.ts";
import { joinNames, ROOT } from "../sys/path.ts";

/** A directory on the path that was asked about last. */
interface Ancestor {
  readonly name: string;
  /** Whether it is the root of the search, or above that. */
  readonly leadsToRoot: boolean;
  /** Nothing if the directory is left out. */
  readonly filter: DirFilter | undefined;
  opened?: DirFilter;
}

/** What a search leaves out. It uses a path's absolute text, so all spellings are treated alike. */
export class Exclusions {
  readonly #backend: ReadBackend;
  readonly #root: string;
  readonly #rootNames: readonly string[];
  readonly #ignored: IgnoreRules | undefined;
  /** Whether an ignore rule may meet a link, which to git is never a directory. */
  readonly #meetsLinks: boolean;
  readonly #report: (error: unknown) => void;
  readonly #chain: Ancestor[];

  constructor(
    backend: ReadBackend,
    root: string,
    patterns: readonly PathPattern[],
    dialect: Dialect,
    { gitignore, keepTracked, followSymlinks }: WalkOptions,
    report: (error: unknown) => void,
  ) {
    this.#backend = backend;
    this.#root = root;
    this.#rootNames = absoluteNames(backend, root);
    this.#ignored = gitignore ? new IgnoreRules(backend, keepTracked) : undefined;
    this.#meetsLinks = Boolean(gitignore && !followSymlinks);
    this.#report = report;
    const excluded = patterns.length > 0 ? anchor(patterns, dialect, this.#rootNames, true) : [];
    const filter = new DirFilter(undefined, excluded, this.#ignored);
    this.#chain = [{ name: "", leadsToRoot: true, filter }];
  }

  /** The filter in a directory, without its own ignore files; nothing if it is left out. */
  inside(path: string): DirFilter | undefined {
    return this.#ancestorAt(absoluteNames(this.#backend, path)).filter;
  }

  /** Whether the entry at `path` is left out, taken as a directory or not. */
  drops(path: string, isDirectory: boolean): boolean {
    const names = absoluteNames(this.#backend, path);
    const isLink = isDirectory && this.#meetsLinks &&
      statOf(this.#backend.files, path, false)?.type === "symlink";
    if (isDirectory && !isLink) return this.#ancestorAt(names).filter === undefined;
    const name = names.pop()!, filter = this.#opened(this.#ancestorAt(names), names);
    return !filter || filter.drops(name, false) || rankOf(filter.excluded, name, isLink) !== 0;
  }

  #ancestorAt(names: readonly string[]): Ancestor {
    const chain = this.#chain;
    names.forEach((name: string, index: number): void => {
      if (chain[index + 1]?.name === name) return;
      const above = chain[index],
        leadsToRoot = above.leadsToRoot && this.#rootNames[index] === name;
      let filter: DirFilter | undefined;
      if (!leadsToRoot) filter = this.#opened(above, names.slice(0, index))?.inside(name, true);
      // As in a walk, no ignore rule keeps a search out of its root.
      else if (above.filter && rankOf(above.filter.excluded, name, true) === 0) {
        filter = new DirFilter(undefined, advance(above.filter.excluded, name), this.#ignored);
      }
      chain.splice(index + 1, Infinity, { name, leadsToRoot, filter });
    });
    return chain[names.length];
  }

  #opened(ancestor: Ancestor, names: readonly string[]): DirFilter | undefined {
    const { length } = this.#rootNames;
    const path = names.length >= length && this.#chain[length].leadsToRoot
      ? joinNames(this.#root || ".", names.slice(length))
      // A root of `openRoot` is its own working directory, and takes no absolute path.
      : joinNames(this.#backend.process.cwd() === "." ? "." : ROOT, names);
    const { files } = this.#backend;
    return ancestor.opened ??= ancestor.filter?.opened({ files, path, report: this.#report });
  }
}
