import { IgnoreRules, type IgnoreSource } from "../git/gitignore.ts";
import { anchor, globDialect, parsePatterns, type PathPattern } from "../pattern/path-patterns.ts";
import { advance, type Position, rankOf } from "../pattern/pattern-tree.ts";
import { endingsOf, ruleTable } from "../pattern/rule-table.ts";
import type { ReadBackend } from "../sys/backend.ts";
import { joinNames, normalNames, ROOT } from "../sys/path.ts";
import { absolutePath, hasAbsolutePath } from "../sys/real-path.ts";
import type { Entry } from "./entry.ts";
import type { WalkOptions } from "./walk-options.ts";

/** The patterns, exclusions and ignore rules of a walk, as they stand in one directory. */
export class DirFilter {
  /** Without patterns, all is wanted. */
  readonly wanted: Position | undefined;
  readonly excluded: Position;
  readonly ignored: IgnoreRules | undefined;
  #table: Int32Array | undefined | null = null;
  #endings: Uint8Array | undefined | null = null;

  constructor(wanted: Position | undefined, excluded: Position, ignored: IgnoreRules | undefined) {
    this.wanted = wanted;
    this.excluded = excluded;
    this.ignored = ignored;
  }

  /** All its tests in the form that scanners take, if they can be put so. */
  get table(): Int32Array | undefined {
    if (this.#table !== null) return this.#table;
    const { wanted = [], excluded, ignored } = this;
    return this.#table = ruleTable(
      wanted,
      excluded,
      ignored?.position ?? [],
      ignored?.tracked?.mayMatch,
    );
  }

  /** See `Scanners.readDirByEnding`. */
  get endings(): Uint8Array | undefined {
    if (this.#endings !== null) return this.#endings;
    return this.#endings = this.wanted && endingsOf(this.wanted);
  }

  /** Whether `name` is left out, with all below it. */
  drops(name: string, isDirectory: boolean): boolean {
    return rankOf(this.excluded, name, isDirectory) !== 0 ||
      (this.ignored !== undefined && this.ignored.ignores(name, isDirectory));
  }

  /** Whether `entry` may be yielded. */
  selects({ name, type }: Entry): boolean {
    const isDirectory = type === "directory";
    return (this.wanted === undefined || rankOf(this.wanted, name, isDirectory) !== 0) &&
      !this.drops(name, isDirectory);
  }

  /** The filter for a subdirectory, or nothing to stay out of it. */
  enter(directory: Entry): DirFilter | undefined {
    return this.inside(directory.name, true);
  }

  /** As `enter`, by name. Without `globstars`, no wanted `**` goes through it. */
  inside(name: string, globstars: boolean): DirFilter | undefined {
    const wanted = this.wanted && advance(this.wanted, name, globstars);
    if (wanted?.length === 0 || this.drops(name, true)) return undefined;
    return this.with(wanted, advance(this.excluded, name), this.ignored?.inside(name));
  }

  /** This filter with the rules of its directory's own ignore files. */
  opened(source: IgnoreSource): DirFilter {
    return this.with(this.wanted, this.excluded, this.ignored?.opened(source));
  }

  /** Most directories share their parent's filter, and with it what that has compiled. */
  protected with(...parts: ConstructorParameters<typeof DirFilter>): DirFilter {
    const [wanted, excluded, ignored] = parts;
    const isSame = wanted === this.wanted && excluded === this.excluded && ignored === this.ignored;
    return isSame ? this : this.create(...parts);
  }

  protected create(...parts: ConstructorParameters<typeof DirFilter>): DirFilter {
    return new DirFilter(...parts);
  }
}

/** What gives the filter of each root. Bad patterns throw at once. */
export function rootFilters(
  backend: ReadBackend,
  { glob, exclude, ignore, dot, caseInsensitive, gitignore, keepTracked }: WalkOptions,
): (root: string) => DirFilter {
  const { wanted, excluded } = parsePatterns(glob, [exclude ?? [], ignore ?? []].flat());
  let last: { key: string; filter: DirFilter } | undefined;
  const filterFor = (root: string): DirFilter => {
    // Where no pattern reaches outside the root, one filter serves all roots.
    const names = [...wanted, ...excluded].some(reachesOut) ? absoluteNames(backend, root) : [];
    const inRoot = (patterns: PathPattern[], dot: boolean | undefined): Position => {
      const start = anchor(patterns, globDialect(dot, caseInsensitive), names, false);
      return names.reduce((position: Position, name: string) => advance(position, name), start);
    };
    const key = joinNames(ROOT, names);
    if (last?.key === key) return last.filter;
    const filter = new DirFilter(
      glob === undefined ? undefined : inRoot(wanted, dot),
      inRoot(excluded, true),
      gitignore ? new IgnoreRules(backend, keepTracked) : undefined,
    );
    return (last = { key, filter }).filter;
  };
  filterFor(ROOT);
  return filterFor;
}

/** The names of a path from "/", by its text. Where there is no working directory, one is made up. */
export function absoluteNames(backend: ReadBackend, path: string): string[] {
  return normalNames(
    hasAbsolutePath(backend, path) ? absolutePath(backend, path) : `/\0/\0/\0/${path}`,
  );
}

function reachesOut({ isAbsolute, segments }: PathPattern): boolean {
  return isAbsolute || segments.includes("..");
}
