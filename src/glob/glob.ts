import { type Cursor, SourceCursor } from "../sys/cursor.ts";
import type { Entry } from "../dir/entry.ts";
import { absolutePath, isPlaced, plainNames } from "../sys/real-path.ts";
import type { Backend } from "../sys/backend.ts";
import type { SysError } from "../sys/errors.ts";
import type { EntryType } from "../sys/file-info.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { expandBraces } from "../pattern/braces.ts";
import { splitSegments } from "../pattern/char-class.ts";
import { checkPattern, type Dialect } from "../pattern/dialect.ts";
import { advance, type Position, startAt, Step } from "./pattern-tree.ts";
import { GlobSearch, type Start } from "./search.ts";

/** Options of `glob` and `globLevels`. */
export interface GlobOptions {
  /** Where relative patterns start. It begins each path, and is no pattern. Default: here. */
  readonly root?: PathLike;
  /** Leave out what these patterns match, and all below it. Their wildcards match dot files. */
  readonly exclude?: string | readonly string[];
  /** Let wildcards match names that start with a dot. Default false. */
  readonly dot?: boolean;
  /** Ignore case, in exclusions too. Default false. */
  readonly caseInsensitive?: boolean;
  /** Yield only these types. */
  readonly types?: readonly EntryType[];
  /** Treat each link as its target, so that `**` goes through links too. Default false. */
  readonly followSymlinks?: boolean;
  /** Order each directory by the bytes of its names. Default false. */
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

/** Patterns as two trees: those that start at the root option, and those that start at "/". */
interface Trees {
  readonly relative: Step;
  readonly absolute: Step;
}

/** The entries that match any of `patterns`, each once. One that starts with `!` excludes. */
export function glob(
  backend: Backend,
  patterns: string | readonly string[],
  options: GlobOptions = {},
): Cursor<Entry> {
  const wanted: string[] = [], excluded = listOf(options.exclude ?? []);
  for (const pattern of listOf(patterns)) {
    if (/^!(?!\()/.test(pattern)) excluded.push(pattern.slice(1));
    else wanted.push(pattern);
  }
  return search(backend, treesOf(wanted, dialectOf(options), true), excluded, options);
}

/** The entries whose first name below the root matches the first level, and so on. */
export function globLevels(
  backend: Backend,
  levels: readonly GlobLevel[],
  options: GlobOptions = {},
): Cursor<Entry> {
  if (!Array.isArray(levels)) throw new TypeError(`The levels are an array; got ${String(levels)}`);
  const dialect = dialectOf(options), trees = { relative: new Step(), absolute: new Step() };
  const after = (step: Step, level: GlobLevel): Step => afterLevel(step, level, dialect);
  levels.reduce(after, trees.relative).end(1, false);
  return search(backend, trees, listOf(options.exclude ?? []), options);
}

/** A pattern that matches exactly `path`, whatever characters it holds. */
export function globQuote(path: PathLike): string {
  return toPath(path).replace(/[\\*?[\]{}(),|!+@]/g, "\\$&");
}

function search(
  backend: Backend,
  wanted: Trees,
  exclusions: string[],
  options: GlobOptions,
): Cursor<Entry> {
  const root = toPath(options.root ?? "");
  const excluded = treesOf(exclusions, { ...dialectOf(options), dot: true }, false);
  const relative = startAt(excluded.relative), absolute = startAt(excluded.absolute);
  const placed = exclusions.length > 0 && isPlaced(backend, root);
  const rootNames = placed ? plainNames(absolutePath(backend, root)) : undefined;
  const starts: Start[] = [];

  // An exclusion holds whether it and the pattern are written as relative or as absolute.
  if (startAt(wanted.relative).length > 0) {
    const enter = (position: Position, name: string): Position => advance(position, name);
    const inRoot = rootNames?.reduce(enter, absolute) ?? [];
    const progress = { wanted: startAt(wanted.relative), excluded: [...relative, ...inRoot] };
    starts.push({ ...progress, path: root, depth: 0, required: root !== "" });
  }
  if (startAt(wanted.absolute).length > 0) {
    const anywhere = relative.filter((step: Step): boolean => step.repeats !== undefined);
    const viaRoot = rootNames ? startAt(behind(rootNames, excluded.relative)) : [];
    const progress = {
      wanted: startAt(wanted.absolute),
      excluded: [...absolute, ...anywhere, ...viaRoot],
    };
    starts.push({ ...progress, path: "/", depth: 0 });
  }
  const source = new GlobSearch(backend, starts, options);
  return new SourceCursor(source, backend.clock, options.signal);
}

function treesOf(patterns: readonly string[], dialect: Dialect, keepsDots: boolean): Trees {
  const trees = { relative: new Step(), absolute: new Step() };
  for (const pattern of patterns.flatMap(expandBraces)) {
    const segments = splitSegments(pattern, "bash");
    let step = pattern !== "" && segments[0] === "" ? trees.absolute : trees.relative;
    for (const segment of segments) {
      if (segment === "" || (segment === "." && !keepsDots)) continue;
      step = afterSegment(step, segment, dialect);
    }
    step.end(1, segments.at(-1) === "");
  }
  return trees;
}

function afterSegment(step: Step, segment: string, dialect: Dialect): Step {
  return segment === "**" ? step.afterGlobstar(dialect) : step.afterPattern(segment, dialect);
}

function afterLevel(step: Step, level: GlobLevel, dialect: Dialect): Step {
  if (typeof level === "string" && /^[^/]+$/.test(level)) {
    return afterSegment(step, checkPattern(level), dialect);
  }
  const test = level instanceof RegExp ? (name: string): boolean => name.search(level) >= 0 : level;
  if (typeof test !== "function") {
    const got = JSON.stringify(level);
    throw new TypeError(`A level is the pattern for one name, a RegExp or a function; got ${got}`);
  }
  return step.afterTest((name: string): boolean => (dialect.dot || name[0] !== ".") && test(name));
}

/** A tree in which `names` lead to `last`. */
function behind(names: readonly string[], last: Step): Step {
  return names.reduceRight((next: Step, name: string): Step => {
    const step = new Step();
    step.named.set(name, next);
    return step;
  }, last);
}

function dialectOf({ dot = false, caseInsensitive = false }: GlobOptions): Dialect {
  return { of: "bash", extended: true, dot, caseInsensitive };
}

function listOf(patterns: string | readonly string[]): string[] {
  return (Array.isArray(patterns) ? patterns : [patterns]).map(checkPattern);
}
