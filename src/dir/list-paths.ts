// Walks that give only paths. Scanners pack those as bytes, so that no entry is made for them.

import {
  type Cursor,
  resultOf,
  resultOfAsync,
  type Source,
  SourceCursor,
  sourceOver,
} from "../sys/cursor.ts";
import { decodeName, encodeName } from "../sys/names.ts";
import type { WalkBackend } from "./backend.ts";
import { oneOf } from "../sys/validate.ts";
import type { Entry } from "./entry.ts";
import { type AddPaths, Sweeper } from "./sweeper.ts";
import type { WalkOptions } from "./walk-options.ts";
import { createWalker, type Roots } from "./walk.ts";
import type { Walker, WalkerParts } from "./walker.ts";

/** Options of `listPaths`. */
export interface ListPathsOptions extends WalkOptions {
  /** Give each path from its root, as `entry.relativePath` is. Default false. */
  readonly relative?: boolean;
}

/** Options of `pathChunks`. */
export interface PathChunkOptions extends WalkOptions {
  /** As for `listPaths`. */
  readonly relative?: boolean;
  /** What follows each path. Default `"\0"`, which no path can hold. */
  readonly terminator?: "\0" | "\n";
  /** Let each chunk overwrite the one before it, which is faster. Default false. */
  readonly reuseBuffer?: boolean;
}

/** How many characters of paths that came one by one make a chunk. */
const CHUNK = 16 * 1024;
/** How long they may be held back to fill one, in milliseconds. */
const MAX_HOLD_MS = 50;
/** How many steps pass between looks at the clock. */
const STEPS_PER_LOOK = 32;

/**
 * The options that hold for paths which scanners pack. With any other, each entry goes through the
 * Walker, so a new option that is missing here costs speed and never changes the result.
 */
// deno-fmt-ignore
const SCANNERS_OBEY: ReadonlySet<string> = /* @__PURE__ */ new Set<keyof PathChunkOptions>([
  "minDepth", "maxDepth", "types", "prune", "glob", "exclude", "dot", "caseInsensitive", "gitignore",
  "followSymlinks", "followRoots", "detectLoops", "sameFileSystem", "stat", "maxOpen", "threads",
  "threadsAfter", "sort", "onProgress", "signal", "onError", "terminator", "reuseBuffer",
  "ignore", "keepTracked", "relative",
]);

/** The paths that `walk` would yield. */
export function listPaths(
  backend: WalkBackend,
  roots: Roots,
  options: ListPathsOptions = {},
): string[] {
  // The caller's code could change the tree between a listing and its use.
  const trustsListings = Object.entries(options).every(([name, value]: [string, unknown]) => {
    return typeof value !== "function" || name === "onError";
  });
  return resultOf(gather(backend, roots, options, trustsListings), backend.clock, options.signal);
}

/** As `listPaths`, but lets the event loop run. */
export async function listPathsAsync(
  backend: WalkBackend,
  roots: Roots,
  options: ListPathsOptions = {},
): Promise<string[]> {
  return await resultOfAsync(gather(backend, roots, options), backend.clock, options.signal);
}

/** The paths that `walk` would yield, as bytes, many to a chunk. */
export function pathChunks(
  backend: WalkBackend,
  roots: Roots,
  options: PathChunkOptions = {},
): Cursor<Uint8Array> {
  const terminator = oneOf("terminator", options.terminator ?? "\0", ["\0", "\n"]);
  const ready: Uint8Array[] = [], { clock } = backend;
  let text = "", heldSince = 0, steps = 0, failure: { error: unknown } | undefined;
  let buffer = new Uint8Array(0);
  const flush = (): void => {
    if (text !== "") ready.push(encodeName(text));
    text = "";
  };
  const sweeper = sweeperFor(backend, options, (prefix, names, start, end): void => {
    if (text === "") heldSince = clock.monotonic();
    while (start < end) text += prefix + names[start++] + terminator;
    // A step that sweeps may be a long one.
    steps = STEPS_PER_LOOK;
  });
  const addPacked = (paths: Uint8Array): void => {
    flush();
    if (!options.reuseBuffer || buffer.length < paths.length) buffer = paths.slice();
    else buffer.set(paths);
    ready.push(buffer.subarray(0, paths.length));
  };
  const walker = pathWalker(backend, roots, options, terminator, addPacked, { sweeper });
  const source = sourceOver<Uint8Array>(walker, (isAsync?: boolean) => {
    if (ready.length > 0) return ready.shift();
    if (failure) throw failure.error;
    if (walker.finished) return void (source.finished = true);
    try {
      const entry = walker.step(isAsync);
      if (entry !== undefined && text === "") heldSince = clock.monotonic();
      if (entry !== undefined) text += pathOf(entry, options) + terminator;
    } catch (error) {
      // The paths before it come first.
      failure = { error };
    }
    const looks = text !== "" && ++steps >= STEPS_PER_LOOK;
    if (looks) steps = 0;
    const isLate = looks && clock.monotonic() - heldSince > MAX_HOLD_MS;
    if (text.length >= CHUNK || isLate || walker.finished || failure) flush();
  });
  return new SourceCursor(source, backend.clock, options.signal);
}

/** A source whose one item is all the paths. */
function gather(
  backend: WalkBackend,
  roots: Roots,
  options: ListPathsOptions,
  trustsListings?: boolean,
): Source<string[]> {
  const paths: string[] = [];
  // The engines join strings lazily, so the paths of a directory share its prefix in memory.
  const addPacked = (packed: Uint8Array): void => {
    const names = decodeName(packed).split("\0");
    for (let i = 0, prefix = ""; i < names.length - 1; i++) {
      if (names[i] === "") prefix = names[++i];
      else paths.push(prefix + names[i]);
    }
  };
  const sweeper = sweeperFor(backend, options, (prefix, names, start, end): void => {
    while (start < end) paths.push(prefix + names[start++]);
  }, trustsListings);
  const parts = { sweeper, trustsListings };
  const walker = pathWalker(backend, roots, options, undefined, addPacked, parts);
  const source = sourceOver<string[]>(walker, (isAsync?: boolean) => {
    const entry = walker.step(isAsync);
    if (entry !== undefined) paths.push(pathOf(entry, options));
    if ((source.finished = walker.finished)) return paths;
  });
  return source;
}

/** Without a `terminator`, paths are packed `split`. */
function pathWalker(
  backend: WalkBackend,
  roots: Roots,
  options: ListPathsOptions,
  terminator: string | undefined,
  addPacked: (paths: Uint8Array) => void,
  parts?: WalkerParts,
): Walker {
  const bulk = {
    kind: "paths",
    terminator: terminator?.charCodeAt(0) ?? 0,
    split: terminator === undefined,
    relative: options.relative ?? false,
    addPacked,
  } as const;
  const threads = options.threads ?? "auto";
  const sink = canPack(options) ? bulk : undefined;
  return createWalker(backend, roots, { ...options, threads }, sink, parts);
}

/** A sweeper, if the options let every regular file through as it comes. */
function sweeperFor(
  backend: WalkBackend,
  options: ListPathsOptions,
  add: AddPaths,
  trustsListings?: boolean,
): Sweeper | undefined {
  const { types, minDepth = 1, stat, sort } = options;
  const takesEveryFile = canPack(options) && minDepth <= 1 && !stat && !sort &&
    (types?.includes("file") ?? true);
  return takesEveryFile ? new Sweeper(backend, options, add, trustsListings) : undefined;
}

function canPack(options: ListPathsOptions): boolean {
  return Object.entries(options).every(([name, value]: [string, unknown]): boolean => {
    return value === undefined || SCANNERS_OBEY.has(name) || (name === "order" && value === "pre");
  });
}

function pathOf(entry: Entry, { relative }: ListPathsOptions): string {
  return relative ? entry.relativePath : entry.path;
}
