import { IgnoreRules, type IgnoreSource } from "../git/gitignore.ts";
import { anchor, globDialect, parsePatterns, type PathPattern } from "../pattern/path-patterns.ts";
import { advance, type Position, rankOf } from "../pattern/pattern-tree.ts";
import { endingsOf, ruleTable } from "../pattern/rule-table.ts";
import type { ReadBackend } from "../sys/backend.ts";
import { ROOT } from "../sys/path.ts";
import type { Entry } from "./entry.ts";
import { otherSpellings, place, reachesOut } from "./placement.ts";
import { RootNames } from "./root-names.ts";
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
  selects({ name, type }: Pick<Entry, "name" | "type">): boolean {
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
  const dependsOnRoot = [...wanted, ...excluded].some(reachesOut);
  const filterAt = (path: string, asksDisk: boolean): DirFilter => {
    const root = new RootNames(backend, path);
    const inRoot = (patterns: PathPattern[], dot: boolean | undefined): Position => {
      const dialect = globDialect(dot, caseInsensitive);
      const placed = patterns.map((pattern: PathPattern) => place(root, pattern));
      const others = asksDisk ? otherSpellings(root, placed, dialect) : [];
      const top: Position = [...anchor(placed, dialect, root.written, false), ...others];
      return root.written.reduce((position, name: string) => advance(position, name), top);
    };
    return new DirFilter(
      glob === undefined ? undefined : inRoot(wanted, dot),
      inRoot(excluded, true),
      gitignore ? new IgnoreRules(backend, keepTracked) : undefined,
    );
  };
  // Where no pattern reaches outside the root, one filter serves all roots.
  const shared = filterAt(ROOT, false);
  return (root: string): DirFilter => dependsOnRoot ? filterAt(root, true) : shared;
}
