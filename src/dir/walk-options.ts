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
  /** Yield only these types. It takes no stat, except on a file system that lists no types. */
  readonly types?: readonly EntryType[];
  /** Yield only entries whose path matches. Does not affect descent. */
  readonly match?: RegExp;
  /** Yield only entries it accepts. Does not affect descent. */
  readonly filter?: (entry: Entry) => boolean;
  /** Do not enter a directory it accepts, a root included. The directory itself is still yielded. */
  readonly prune?: (directory: Entry) => boolean;
  /**
   * Yield only what these patterns match, from each root. Only directories that can hold a match
   * are entered. Braces need a comma or a range: `{txt}` is plain text.
   *
   * Unlike `glob()`, it goes through no link without `followSymlinks`, and yields only what is
   * below the root. These differ too:
   * - `b/../a` is read as `a`, without asking the disk.
   * - A loop of followed links is ELOOP. In `glob()` a wildcard skips it, and a plain name goes
   *   through.
   * - A plain name in a directory that cannot be listed is EACCES, where `glob()` finds it.
   * - An exclusion that names the root or a directory above it has no effect.
   * - With `gitignore` it starts at the root, even an ignored one. `glob()` obeys the ignore files
   *   on its way down from a wildcard above the root.
   */
  readonly glob?: string | readonly string[];
  /** Neither yield nor enter what these patterns match, from each root. Their wildcards match dot files. */
  readonly exclude?: string | readonly string[];
  /** Another name for `exclude`. */
  readonly ignore?: string | readonly string[];
  /** Let the wildcards of `glob` match names that start with a dot. Default false. */
  readonly dot?: boolean;
  /** Ignore case in `glob` and `exclude`. Default false. */
  readonly caseInsensitive?: boolean;
  /**
   * Leave out `.git` and what git would ignore, even if git tracks it. Default false.
   *
   * A repository is what git takes for one, so an empty `.git` is not, and `core.worktree` moves
   * its top. One whose top or `.git` another user owns is EPERM, unless `safe.directory` lists it
   * in the system's or the user's configuration. As in git, an ignore file may have CRLF and a
   * UTF-8 byte-order mark, one that is a link has no rules, and a backslash is an escape on Windows
   * too.
   */
  readonly gitignore?: boolean;
  /**
   * With `gitignore`: keep the files that git tracks, although a rule matches them. Default false.
   *
   * An ignored directory, the root included, is entered if it holds tracked files, and only those
   * are kept. A submodule or nested repository goes by its own index, and the root's by
   * `GIT_INDEX_FILE` if that is set. With `core.ignoreCase` a path is tracked in any case; Unicode
   * is not normalised. The whole index is read, even for a small root.
   */
  readonly keepTracked?: boolean;
  /** Yield a directory before (`"pre"`) or after (`"post"`) its contents. Default `"pre"`. */
  readonly order?: "pre" | "post";
  /**
   * Treat each link as its target; one that dangles stays a `"symlink"`. A loop is one ELOOP error,
   * and is not yielded. So is the link that is one too many for a path, since nobody could open it:
   * the limit is 40 on Linux, 32 on macOS and 63 on Windows. Default false.
   */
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
  /**
   * The most directories to hold open; with 1, a second is open for an instant. Default 32, or 128
   * with threads. In a deeper tree, the names left in the upper directories wait in memory, and
   * each is reopened if it is still the same directory. Below 3, or with no descriptor to spare,
   * the root is not held open, and losing it is ENOENT.
   */
  readonly maxOpen?: number;
  /**
   * How many threads read directories; the order is then unspecified, and without `prune` a
   * directory may be read before it is yielded. `"auto"` is one for each core, up to 8, or up to 16
   * on slow storage. It is one where the backend has no threads, with `sort`, or with a `maxOpen`
   * below 3. Default 1; for `listPaths`, `"auto"`.
   *
   * Threads reopen directories by their path from the root, and refuse links on the way. So the
   * contents of one that is renamed meanwhile may count as vanished. For `walk`, `"auto"` can be up
   * to a tenth slower than one thread on a mid-sized tree: a few thousand entries on Bun, and up to
   * about 50,000 on Deno.
   */
  readonly threads?: number | "auto";
  /**
   * How many milliseconds the calling thread reads alone before Workers are started, so that a
   * small tree does not pay for them. Default 5 on Bun, 10 on Deno; `"auto"` waits longer while the
   * walk seems nearly done. Once Workers run, `for await` leaves the reading to them, unless other
   * walks keep them all busy.
   *
   * With 0, `for await` reads no directory on that thread, and touches a root only once a Worker
   * has opened it. It still reads ignore files, and stats an entry whose stat failed on a Worker.
   */
  readonly threadsAfter?: number;
  /** Called now and then with the number of entries read so far, yielded or not. */
  readonly onProgress?: (entries: number) => void;
  /**
   * Ends the walk with the signal's reason. As with `break` and `close()`, a Worker that is stuck
   * on storage is waited for 50 ms at most. What it has open is closed when the storage answers.
   */
  readonly signal?: AbortSignal;
  /**
   * Takes each error, and the walk goes on. Without it, or if it throws, the walk ends. A missing
   * root is ENOENT, and one that is a file ENOTDIR unless `minDepth` is 0. A directory that cannot
   * be read is still yielded. An entry that vanishes is no error, even if `filter` was asking for
   * its info.
   */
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
