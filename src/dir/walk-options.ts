import type { SysError } from "../sys/errors.ts";
import { type EntryType, TYPE_BY_FORMAT } from "../sys/file-info.ts";
import { oneOf, wholeNumber } from "../sys/validate.ts";
import type { Entry } from "./entry.ts";

/** Options of `walk`. What is yielded and what is entered are decided apart. */
export interface WalkOptions {
  /** Yield nothing shallower. 0 yields the roots too, and lets a root be a file. Default 1. */
  readonly minDepth?: number;
  /** Go no deeper. Default unlimited. */
  readonly maxDepth?: number;
  /** Yield only these types. */
  readonly types?: readonly EntryType[];
  /** Yield only entries whose path matches. Does not affect descent. */
  readonly match?: RegExp;
  /** Yield only entries it accepts. Does not affect descent. */
  readonly filter?: (entry: Entry) => boolean;
  /** Do not enter a directory it accepts, a root included. The directory itself is still yielded. */
  readonly prune?: (directory: Entry) => boolean;
  /** Yield only what these patterns match, from each root. Only directories that can hold a match are entered. */
  readonly glob?: string | readonly string[];
  /** Neither yield nor enter what these patterns match, from each root. Their wildcards match dot files. */
  readonly exclude?: string | readonly string[];
  /** Another name for `exclude`. */
  readonly ignore?: string | readonly string[];
  /** Let the wildcards of `glob` match names that start with a dot. Default false. */
  readonly dot?: boolean;
  /** Ignore case in `glob` and `exclude`. Default false. */
  readonly caseInsensitive?: boolean;
  /** Leave out `.git` and what git would ignore. Default false. */
  readonly gitignore?: boolean;
  /** With `gitignore`: keep the files that git tracks, although a rule matches them. Default false. */
  readonly keepTracked?: boolean;
  /** Yield a directory before (`"pre"`) or after (`"post"`) its contents. Default `"pre"`. */
  readonly order?: "pre" | "post";
  /** Treat each link as its target. A loop is an ELOOP error, and is not yielded. Default false. */
  readonly followSymlinks?: boolean;
  /** Follow a root that is a link, also without `followSymlinks`. Default true. */
  readonly followRoots?: boolean;
  /** Report a directory that is mounted inside itself as ELOOP, and skip it. It costs a stat for each directory. Default: as `followSymlinks`. */
  readonly detectLoops?: boolean;
  /** Yield mount points, but do not enter them. Default false. */
  readonly sameFileSystem?: boolean;
  /** Order each directory, by the bytes of its names or by a comparator. Default false. */
  readonly sort?: boolean | ((a: Entry, b: Entry) => number);
  /** Fetch each entry's info before yielding it, so that `info()` cannot fail. Default false. */
  readonly stat?: boolean;
  /** The most directories to hold open; with 1, a second is open for an instant. Default 32, or 128 with threads. */
  readonly maxOpen?: number;
  /**
   * How many threads read directories; the order is then unspecified, and without `prune` a
   * directory may be read before it is yielded. `"auto"` is one for each core, up to 8, or up to 16
   * on slow storage. It is one where the backend has no threads, with `sort`, or with a `maxOpen`
   * below 3. Default 1; for `listPaths`, `"auto"`.
   */
  readonly threads?: number | "auto";
  /**
   * How many milliseconds the calling thread reads alone before Workers are started, so that a small
   * tree does not pay for them. With 0, `for await` reads no directory on that thread.
   * Default 5 on Bun, 10 on Deno; `"auto"` waits longer while the walk seems nearly done.
   */
  readonly threadsAfter?: number;
  /** Called now and then with the number of entries read so far, yielded or not. */
  readonly onProgress?: (entries: number) => void;
  /** Ends the walk with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Takes each error, and the walk goes on. Without it, or if it throws, the walk ends. */
  readonly onError?: (error: SysError) => void;
}

/** The options that the engine goes by, checked and with their defaults. */
export interface WalkSettings
  extends Pick<WalkOptions, "sort" | "types" | "filter" | "prune" | "onError" | "onProgress"> {
  readonly minDepth: number;
  readonly maxDepth: number;
  readonly maxOpen: number;
  readonly postOrder: boolean;
  readonly followSymlinks: boolean;
  readonly followRoots: boolean;
  readonly sameFileSystem: boolean;
  readonly stat: boolean;
  readonly detectLoops: boolean;
  readonly match: ((entry: Entry) => boolean) | undefined;
}

/** Every `EntryType`. */
export const ENTRY_TYPES: readonly EntryType[] = /* @__PURE__ */ TYPE_BY_FORMAT.filter((type) =>
  type !== undefined
);

/** Throws on an option that is not valid. */
export function checkOptions(options: WalkOptions): WalkSettings {
  const { sort, filter, prune, onError, onProgress } = options;
  const followSymlinks = options.followSymlinks ?? false;
  return {
    minDepth: wholeNumber("minDepth", options.minDepth ?? 1, 0),
    maxDepth: wholeNumber("maxDepth", options.maxDepth ?? Infinity, 0),
    maxOpen: wholeNumber("maxOpen", options.maxOpen ?? 32, 1),
    postOrder: oneOf("order", options.order ?? "pre", ["pre", "post"]) === "post",
    followSymlinks,
    followRoots: followSymlinks || (options.followRoots ?? true),
    sameFileSystem: options.sameFileSystem ?? false,
    detectLoops: followSymlinks || (options.detectLoops ?? false),
    stat: options.stat ?? false,
    types: options.types?.map((type: string) => oneOf("A type", type, ENTRY_TYPES)),
    match: options.match && regExpTest(options.match, "path"),
    sort,
    filter,
    prune,
    onError,
    onProgress,
  };
}

/** A test of an entry's name or path that a `g` or `y` flag cannot make depend on the last test. */
export function regExpTest(pattern: RegExp, field: "name" | "path"): (entry: Entry) => boolean {
  if (!(pattern instanceof RegExp)) throw new TypeError(`Not a RegExp: ${String(pattern)}`);
  const own = new RegExp(pattern);
  return (entry: Entry): boolean => {
    own.lastIndex = 0;
    return own.test(entry[field]);
  };
}
