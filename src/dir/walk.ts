import { type Cursor, SourceCursor } from "../sys/cursor.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import type { WalkBackend } from "./backend.ts";
import type { Entry } from "./entry.ts";
import { rootFilters } from "./filter.ts";
import { type BulkSink, threadsFor } from "./scan-queue.ts";
import { checkOptions, type WalkOptions } from "./walk-options.ts";
import { Walker, type WalkerParts } from "./walker.ts";

/** One root or several. */
export type Roots = PathLike | readonly PathLike[];

/** Walks one tree or several. Nothing is opened until the first entry is asked for. */
export function walk(backend: WalkBackend, roots: Roots, options: WalkOptions = {}): Cursor<Entry> {
  return new SourceCursor(createWalker(backend, roots, options), backend.clock, options.signal);
}

/** The engine, set up by the options of `walk`. */
export function createWalker(
  backend: WalkBackend,
  roots: Roots,
  options: WalkOptions,
  bulk?: BulkSink,
  parts?: Pick<WalkerParts, "trustsListings" | "sweeper" | "prefetchesInfo">,
): Walker {
  const paths = (Array.isArray(roots) ? roots : [roots]).map(toPath),
    settings = checkOptions(options);
  const filterFor = hasRules(options) ? rootFilters(backend, options) : undefined;
  const threads = threadsFor(backend, options);
  const { scanners } = backend;
  return new Walker(backend, paths, settings, { filterFor, scanners, threads, bulk, ...parts });
}

/** A walk without rules needs no filter, and on Bun then does not load filter.ts. */
function hasRules({ glob, exclude, ignore, gitignore }: WalkOptions): boolean {
  return glob !== undefined || !!gitignore || [exclude ?? [], ignore ?? []].flat().length > 0;
}
