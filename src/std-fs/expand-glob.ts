import type { Source } from "../sys/cursor.ts";
import { RootNames } from "../dir/root-names.ts";
import { checkPattern, type Dialect } from "../pattern/dialect.ts";
import { compileTokens } from "../pattern/match.ts";
import { literalOf, parseName } from "../pattern/syntax.ts";
import { absolutePath } from "../sys/real-path.ts";
import type { Backend } from "../sys/backend.ts";
import { unlessVanished } from "../sys/links.ts";
import { endsInSeparator, joinPath, pathBelow, prefixOf, rootOf, toPath } from "../sys/path.ts";
import { isNotFound } from "./exists.ts";
import { exclusion, segmentsOf } from "./glob-syntax.ts";
import { spellerFor, stdText } from "./spelling.ts";
import { entryAt, StdWalk, type WalkEntry, type WalkOptions } from "./walk.ts";

/** How a pattern is read. */
export interface GlobOptions {
  /** `?(a|b)`, `*(a|b)`, `+(a|b)`, `@(a|b)` and `!(a|b)` are groups. Default true. */
  extended?: boolean;
  /** `**` stands for any number of directories. Default true. */
  globstar?: boolean;
  /** Ignore case, from the first wildcard on. Default false. */
  caseInsensitive?: boolean;
}

/** Options of `expandGlob` and `expandGlobSync`. */
export interface ExpandGlobOptions extends GlobOptions {
  /** Where a relative pattern and the exclusions start. Default: the working directory. */
  root?: string;
  /** Patterns for paths to leave out, with all below them. */
  exclude?: string[];
  /** Yield directories. Default true. */
  includeDirs?: boolean;
  /** Follow links. Default false. */
  followSymlinks?: boolean;
  /** As for `walk`, in the part of the pattern that is `**`. Default true. */
  canonicalize?: boolean;
}

/** Work in small steps, of which those that find nothing yield `undefined`. */
type Steps<Yield, Result> = Generator<Yield | undefined, Result>;

/** What @std/fs's expandGlob yields: absolute paths, sorted, so none before all are known. */
export function stdExpandGlob(
  backend: Backend,
  pattern: string | URL,
  options: ExpandGlobOptions,
): Source<WalkEntry> {
  const steps = expand(backend, checkPattern(stdText(pattern)), options);
  const source = {
    finished: false,
    step(): WalkEntry | undefined {
      const { done = false, value } = steps.next();
      source.finished = done;
      return value;
    },
    close: (): void => void steps.return(undefined),
  };
  return source;
}

function* expand(
  backend: Backend,
  given: string,
  options: ExpandGlobOptions,
): Steps<WalkEntry, undefined> {
  const { extended = true, caseInsensitive = false, globstar = true, followSymlinks } = options;
  const dialect: Dialect = { tool: "std", extended, dot: true, caseInsensitive };
  const pattern = toPath(given), segments = segmentsOf(pattern), start = rootOf(pattern);
  // Without a root, @std/fs takes an absolute pattern's drive, and so the working directory there.
  const root = absolutePath(backend, toPath(options.root ?? (start.replace(/:\/$/, ":") || ".")));
  const spell = spellerFor(start ? given : options.root ?? "");
  let base = start ? absolutePath(backend, start) : root;
  for (let name; segments.length > 0; segments.shift()) {
    if ((name = literalOf(parseName(segments[0], dialect))) === undefined) break;
    base = prefixOf(base) + name;
  }
  // Links count as they are written only below a root that was asked for.
  const isInRoot = !start || (options.root !== undefined && pathBelow(prefixOf(root), base));
  const patterns = options.exclude ?? [];
  const excludes = patterns.length > 0 &&
    exclusion(
      new RootNames(backend, isInRoot ? root : base),
      { root, base },
      patterns,
      dialect,
      globstar,
    );
  const skips = excludes ? (path: string): boolean => excludes(toPath(path)) : undefined;
  let matches: WalkEntry[];
  try {
    matches = [entryAt(backend, spell(base))];
  } catch (error) {
    if (isNotFound(error)) return;
    throw error;
  }

  for (const [index, segment] of segments.entries()) {
    const found = new Map<string, WalkEntry>(), isLast = index === segments.length - 1;
    const test = segment === "**" ? undefined : compileTokens(parseName(segment, dialect), dialect);
    const how: WalkOptions = test
      ? { maxDepth: 1, followSymlinks }
      : { maxDepth: globstar ? Infinity : 1, followSymlinks, canonicalize: options.canonicalize };
    for (const { path, isDirectory } of matches) {
      if (!isDirectory) continue;
      if (segment === "..") {
        const parent = spellerFor(path)(absolutePath(backend, joinPath(toPath(path), "..")));
        const entry = skips?.(parent) ? undefined : unlessVanished(() => entryAt(backend, parent));
        if (entry) found.set(parent, entry);
        continue;
      }
      yield* forEach(new StdWalk(backend, path, how, { skips }), (entry: WalkEntry): void => {
        if (!test || (entry.path !== path && test(entry.name))) found.set(entry.path, entry);
      });
    }
    matches = [...found.values()].filter((entry: WalkEntry) => isLast || entry.isDirectory);
    matches.sort((a: WalkEntry, b: WalkEntry): number => a.path < b.path ? -1 : 1);
  }

  for (const entry of matches) {
    if (entry.isDirectory ? options.includeDirs !== false : !endsInSeparator(pattern)) yield entry;
  }
}

function* forEach(walk: StdWalk, take: (entry: WalkEntry) => void): Steps<never, void> {
  try {
    for (let count = 1; !walk.finished; count++) {
      const entry = walk.step();
      if (entry !== undefined) take(entry);
      if (count % 16 === 1) yield;
    }
  } finally {
    walk.close();
  }
}
