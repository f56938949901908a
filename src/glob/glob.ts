// Globs. This file joins the patterns into trees (src/pattern); search.ts follows a tree through the
// file system, looking plain names up and giving wildcards to the walk engine; exclusions.ts tells
// it what to leave out.

import type { Entry } from "../dir/entry.ts";
import { checkPattern, type Dialect } from "../pattern/dialect.ts";
import {
  afterSegment,
  globDialect,
  parsePatterns,
  type PathPattern,
  quoted,
  withSlashes,
} from "../pattern/path-patterns.ts";
import { Step } from "../pattern/pattern-tree.ts";
import { type Cursor, SourceCursor } from "../sys/cursor.ts";
import type { SysError } from "../sys/errors.ts";
import type { EntryType } from "../sys/file-info.ts";
import { folded } from "../sys/folding.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import type { WalkBackend } from "../dir/backend.ts";
import { GlobSearch, type Query } from "./search.ts";

/** Options of `glob` and `globLevels`. */
export interface GlobOptions {
  /**
   * Where relative patterns start. It is no pattern, and must exist. Default: here. Each `path` is
   * the root and then the pattern's own spelling, so `../lib` in `app` is `app/../lib`. An absolute
   * pattern gives absolute paths.
   */
  readonly root?: PathLike;
  /** Another name for `root`, as other libraries have it. The paths still begin with it, unless `relative` is set. */
  readonly cwd?: PathLike;
  /**
   * Leave the root out of each `path` and `parent`, so that `path` is `relativePath`. Default
   * false. `info()` still works, and an error has the whole path.
   */
  readonly relative?: boolean;
  /**
   * Leave out what these patterns match, and all below it. Their wildcards match dot files, but not
   * the root or a directory above it. Absolute, relative, `./` and `..` spellings mean the same
   * files.
   *
   * An absolute one may reach the root through a link, or in another case where the file system
   * ignores case; so may those of walks, matchers and `copy`. That takes a stat of each directory
   * on the way, which Deno must permit. Below the root, names are compared as text.
   */
  readonly exclude?: string | readonly string[];
  /** Another name for `exclude`. */
  readonly ignore?: string | readonly string[];
  /** Leave out `.git` and what git would ignore. Default false. */
  readonly gitignore?: boolean;
  /** With `gitignore`: keep the files that git tracks, although a rule matches them. Default false. */
  readonly keepTracked?: boolean;
  /** Let wildcards match names that start with a dot. Default false. */
  readonly dot?: boolean;
  /** Ignore case, in exclusions too. Default false. */
  readonly caseInsensitive?: boolean;
  /** Yield only these types. */
  readonly types?: readonly EntryType[];
  /**
   * Treat each link as its target, so that `**` goes through links too. Default false. A wildcard
   * skips a link to a directory above it.
   */
  readonly followSymlinks?: boolean;
  /**
   * Order each directory by the bytes of its names, with its contents right after it. Default
   * false.
   */
  readonly sort?: boolean;
  /** How many threads read directories for a `**`, as in `walk`. Default 1. */
  readonly threads?: number | "auto";
  /** Ends the search with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Takes each error, and the search goes on. Without it, or if it throws, the search ends. */
  readonly onError?: (error: SysError) => void;
}

/** What the names at one level must match: the pattern for a name (or `**`), a RegExp, or a test. */
export type GlobLevel = string | RegExp | ((name: string) => boolean);

/** The entries that match any of `patterns`, each once. One that starts with `!` excludes. */
export function glob(
  backend: WalkBackend,
  patterns: string | readonly string[],
  options: GlobOptions = {},
): Cursor<Entry> {
  // An absent list is a mistake here, and not an empty one.
  const { wanted, excluded } = parsePatterns([patterns].flat(), exclusionsIn(options));
  const dialect = globDialect(options.dot, options.caseInsensitive);
  const trees = new Map<string, Step>();
  for (const { root, segments, onlyDirectories } of wanted) {
    if (!trees.has(root)) trees.set(root, new Step());
    const after = (step: Step, segment: string): Step => afterSegment(step, segment, dialect);
    segments.reduce(after, trees.get(root)!).end(1, onlyDirectories);
  }
  const absolute = wanted.filter(({ root }: PathPattern): boolean => root !== "");
  return search(backend, { trees, absolute, excluded, mayRepeat: mayRepeat(wanted) }, options);
}

/** The entries whose first name below the root matches the first level, and so on. */
export function globLevels(
  backend: WalkBackend,
  levels: readonly GlobLevel[],
  options: GlobOptions = {},
): Cursor<Entry> {
  if (!Array.isArray(levels)) throw new TypeError(`The levels are an array; got ${String(levels)}`);
  const dialect = globDialect(options.dot, options.caseInsensitive), relative = new Step();
  const after = (step: Step, level: GlobLevel): Step => afterLevel(step, level, dialect);
  levels.reduce(after, relative).end(1, false);
  const { excluded } = parsePatterns([], exclusionsIn(options));
  const trees = new Map([["", relative]]);
  return search(backend, { trees, absolute: [], excluded, mayRepeat: false }, options);
}

/**
 * A pattern that matches exactly `path`, whatever characters it holds. On Windows it has no
 * backslash, so that `path.join` keeps it whole.
 *
 * @example
 * ```ts
 * import { globQuote } from "underfoot/dir";
 *
 * console.log(globQuote("app/[id]")); // => app/\[id\]
 * ```
 */
export function globQuote(path: PathLike): string {
  return quoted(toPath(path));
}

function search(backend: WalkBackend, query: Query, options: GlobOptions): Cursor<Entry> {
  const root = toPath(options.root ?? options.cwd ?? "");
  if (options.cwd !== undefined && toPath(options.cwd) !== root) {
    throw new TypeError("root and cwd are two names for one option; give only one");
  }
  const source = new GlobSearch(backend, root, query, options);
  return new SourceCursor(source, backend.clock, options.signal);
}

function exclusionsIn({ exclude, ignore }: GlobOptions): string[] {
  return [exclude ?? [], ignore ?? []].flat();
}

/** Whether two of `patterns` can spell one file differently: with `.`, `..`, a root or another case. */
function mayRepeat(patterns: readonly PathPattern[]): boolean {
  if (patterns.length < 2) return false;
  const all = patterns.flatMap(({ segments }: PathPattern): readonly string[] => segments);
  // A wildcard gives each name as its directory lists it.
  const names = new Set(all.filter((segment: string): boolean => !/(?<!\\)[*?]/.test(segment)));
  if (new Set(Array.from(names, folded)).size < names.size) return true;
  const spellings = patterns.map(({ root, segments }: PathPattern, index: number): string => {
    const isDots = segments.map((segment: string) => /^(\\?\.){1,2}$/.test(segment));
    const leading = isDots.lastIndexOf(true) + 1;
    return isDots.slice(0, leading).includes(false)
      ? `${index}`
      : `${root} ${segments.slice(0, leading)}`;
  });
  return new Set(spellings).size > 1;
}

function afterLevel(step: Step, level: GlobLevel, dialect: Dialect): Step {
  const pattern = typeof level === "string" ? withSlashes(checkPattern(level)) : "";
  if (/^[^/]+$/.test(pattern)) return afterSegment(step, pattern, dialect);
  const test = level instanceof RegExp ? (name: string): boolean => name.search(level) >= 0 : level;
  if (typeof test !== "function") {
    const got = JSON.stringify(level);
    throw new TypeError(`A level is the pattern for one name, a RegExp or a function; got ${got}`);
  }
  return step.afterTest(
    (name: string): boolean => (dialect.dot || name[0] !== ".") && test(name),
    dialect,
  );
}
