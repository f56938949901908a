import { DirFilter } from "../dir/filter.ts";
import { otherSpellings, place, withPlainStart } from "../dir/placement.ts";
import {
  absoluteNames,
  type Names,
  pathOfNames,
  type RootNames,
  sharedLength,
  startsWith,
} from "../dir/root-names.ts";
import type { WalkOptions } from "../dir/walk-options.ts";
import { IgnoreRules } from "../git/gitignore.ts";
import { statOf } from "../git/read.ts";
import { anchor, globDialect, type PathPattern } from "../pattern/path-patterns.ts";
import { advance, rankOf } from "../pattern/pattern-tree.ts";
import type { ReadBackend } from "../sys/backend.ts";
import { joinNames } from "../sys/path.ts";

/** A directory on the path that was asked about last. */
interface Ancestor {
  readonly name: string;
  /** Whether it is the root of the search, or above that. */
  readonly leadsToRoot: boolean;
  /** Nothing if the directory is left out. */
  readonly filter: DirFilter | undefined;
  opened?: DirFilter;
}

/** One spelling of the root, and the directories down to the path that was asked about last. */
interface Way {
  readonly rootNames: Names;
  readonly chain: Ancestor[];
}

/** What a search leaves out. It uses a path's absolute text, so all spellings are treated alike. */
export class Exclusions {
  readonly #backend: ReadBackend;
  readonly #root: string;
  readonly #ignored: IgnoreRules | undefined;
  /** Whether an ignore rule may meet a link, which to git is never a directory. */
  readonly #meetsLinks: boolean;
  readonly #report: (error: unknown) => void;
  readonly #ways: Way[];

  /** `absolute` are the search's own absolute patterns, which may spell the root in other ways. */
  constructor(
    rootNames: RootNames,
    root: string,
    { excluded, absolute }: Record<"excluded" | "absolute", readonly PathPattern[]>,
    { gitignore, keepTracked, followSymlinks, caseInsensitive }: WalkOptions,
    report: (error: unknown) => void,
  ) {
    const { backend, written } = rootNames, dialect = globDialect(true, caseInsensitive);
    this.#backend = backend;
    this.#root = root;
    this.#ignored = gitignore ? new IgnoreRules(backend, keepTracked) : undefined;
    this.#meetsLinks = Boolean(gitignore && !followSymlinks);
    this.#report = report;
    const starts = absolute.map((pattern: PathPattern): Names => {
      return withPlainStart(place(rootNames, pattern), dialect).start!;
    }).filter((start: Names): boolean => !startsWith(start, written));
    const placed = excluded.map((pattern: PathPattern) => place(rootNames, pattern));
    const others = otherSpellings(rootNames, placed, dialect, starts);
    const spellings = [written, ...starts.map((start: Names) => rootNames.spelledBy(start))];
    const unique = new Map(spellings.map((names: Names) => [joinNames("", names), names]));
    this.#ways = Array.from(unique.values(), (names: Names): Way => {
      const top = placed.length > 0 ? [...anchor(placed, dialect, names, true), ...others] : [];
      const filter = new DirFilter(undefined, top, this.#ignored);
      return { rootNames: names, chain: [{ name: "", leadsToRoot: true, filter }] };
    });
  }

  /** The filter in a directory, without its own ignore files; nothing if it is left out. */
  inside(path: string): DirFilter | undefined {
    const names = absoluteNames(this.#backend, path);
    return this.#ancestorAt(this.#wayOf(names), names).filter;
  }

  /** Whether the entry at `path` is left out, taken as a directory or not. */
  drops(path: string, isDirectory: boolean): boolean {
    const names = absoluteNames(this.#backend, path), way = this.#wayOf(names);
    const isLink = isDirectory && this.#meetsLinks &&
      statOf(this.#backend.files, path, false)?.type === "symlink";
    if (isDirectory && !isLink) return this.#ancestorAt(way, names).filter === undefined;
    const name = names.pop()!, filter = this.#opened(way, this.#ancestorAt(way, names), names);
    return !filter || filter.drops(name, false) || rankOf(filter.excluded, name, isLink) !== 0;
  }

  /** The way that `names` follow furthest. */
  #wayOf(names: Names): Way {
    const shared = ({ rootNames }: Way): number => sharedLength(rootNames, names);
    return this.#ways.reduce((best: Way, way: Way): Way => shared(way) > shared(best) ? way : best);
  }

  #ancestorAt(way: Way, names: Names): Ancestor {
    const { chain, rootNames } = way;
    names.forEach((name: string, index: number): void => {
      if (chain[index + 1]?.name === name) return;
      const above = chain[index],
        leadsToRoot = above.leadsToRoot && rootNames[index] === name;
      let filter: DirFilter | undefined;
      if (!leadsToRoot) {
        filter = this.#opened(way, above, names.slice(0, index))?.inside(name, true);
      } // As in a walk, no ignore rule keeps a search out of its root.
      else if (above.filter && rankOf(above.filter.excluded, name, true) === 0) {
        filter = new DirFilter(undefined, advance(above.filter.excluded, name), this.#ignored);
      }
      chain.splice(index + 1, Infinity, { name, leadsToRoot, filter });
    });
    return chain[names.length];
  }

  #opened({ rootNames, chain }: Way, ancestor: Ancestor, names: Names): DirFilter | undefined {
    const { length } = rootNames;
    const path = names.length >= length && chain[length].leadsToRoot
      ? joinNames(this.#root || ".", names.slice(length))
      : pathOfNames(this.#backend, names);
    const { files } = this.#backend;
    return ancestor.opened ??= ancestor.filter?.opened({ files, path, report: this.#report });
  }
}
