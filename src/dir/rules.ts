import { hasCode, SysError } from "../sys/errors.ts";
import { type EntryType, TYPE_BY_FORMAT } from "../sys/file-info.ts";
import { oneOf, wholeNumber } from "../sys/validate.ts";
import { type DirEntry, type Entry, type Place, statIn } from "./entry.ts";
import type { DirFilter } from "./filter.ts";
import type { Listing } from "./listing.ts";
import type { WalkOptions } from "./walk-options.ts";

/** All of them. */
export const ENTRY_TYPES: readonly EntryType[] = /* @__PURE__ */ TYPE_BY_FORMAT.filter((type) =>
  type !== undefined
);

/** The options of a walk, checked, and the decisions they make about one entry. */
export class Rules {
  readonly minDepth: number;
  readonly maxDepth: number;
  readonly maxOpen: number;
  readonly postOrder: boolean;
  readonly followSymlinks: boolean;
  readonly followRoots: boolean;
  readonly sameFileSystem: boolean;
  readonly stat: boolean;
  readonly detectLoops: boolean;
  /** Whether a directory may be read before it is yielded. */
  readonly readsAhead: boolean;
  readonly sort: WalkOptions["sort"];
  readonly types: readonly EntryType[] | undefined;
  readonly #match: ((entry: Entry) => boolean) | undefined;
  readonly #filter: WalkOptions["filter"];
  readonly #prune: WalkOptions["prune"];
  readonly #onError: WalkOptions["onError"];
  readonly #onProgress: WalkOptions["onProgress"];
  #seen = 0;
  #lastProgress = 0;
  /** The last entry that failed, so that it is not entered only to fail again. */
  #dropped: Entry | undefined;

  constructor(options: WalkOptions) {
    this.minDepth = wholeNumber("minDepth", options.minDepth ?? 1, 0);
    this.maxDepth = wholeNumber("maxDepth", options.maxDepth ?? Infinity, 0);
    this.maxOpen = wholeNumber("maxOpen", options.maxOpen ?? 32, 1);
    this.postOrder = oneOf("order", options.order ?? "pre", ["pre", "post"]) === "post";
    this.followSymlinks = options.followSymlinks ?? false;
    this.followRoots = this.followSymlinks || (options.followRoots ?? true);
    this.sameFileSystem = options.sameFileSystem ?? false;
    this.detectLoops = this.followSymlinks || (options.detectLoops ?? false);
    this.stat = options.stat ?? false;
    this.sort = options.sort;
    this.types = options.types?.map((type: string) => oneOf("A type", type, ENTRY_TYPES));
    this.#match = options.match && matcher(options.match, "path");
    this.#filter = options.filter;
    this.#prune = options.prune;
    this.readsAhead = !this.#prune;
    this.#onError = options.onError;
    this.#onProgress = options.onProgress;
  }

  /** Notes that more entries were read. */
  count(entries: number): void {
    if (this.#onProgress === undefined || (this.#seen += entries) - this.#lastProgress < 256) {
      return;
    }
    this.#onProgress(this.#lastProgress = this.#seen);
  }

  /** One step of `listing`, with its error reported. */
  next(listing: Listing): DirEntry | undefined {
    try {
      return listing.step();
    } catch (error) {
      this.report(error);
    }
  }

  /** `entry`, if it is to be yielded. `filter` is that of the directory it is in. */
  select(entry: Entry, filter: DirFilter | undefined): Entry | undefined {
    try {
      if ((filter === undefined || filter.selects(entry)) && this.#selects(entry)) return entry;
    } catch (error) {
      this.reportUnlessVanished(entry, error);
    }
  }

  // The cheap tests come first, so a stat is often spared.
  #selects(entry: Entry): boolean {
    if (entry.depth < this.minDepth) return false;
    if (this.types !== undefined && !this.types.includes(entry.type)) return false;
    if (this.#match !== undefined && !this.#match(entry)) return false;
    if (this.stat) entry.info();
    return this.#filter === undefined || this.#filter(entry);
  }

  /** Whether to go into `directory`, which is below a root on the device `rootDevice`. */
  enters(directory: Entry, rootDevice: bigint | undefined): boolean {
    if (directory.depth >= this.maxDepth || directory === this.#dropped) return false;
    if (this.sameFileSystem && directory.info().dev !== rootDevice) return false;
    return this.#prune === undefined || !this.#prune(directory);
  }

  /** Hands a system error to `onError`; throws it if there is none, and any other error. */
  readonly report = (error: unknown): void => {
    if (this.#onError === undefined || !(error instanceof SysError)) throw error;
    this.#onError(error);
  };

  /** Reports an error about `entry`, unless it says only that the entry has vanished. */
  reportUnlessVanished(entry: Entry, error: unknown): void {
    this.#dropped = entry;
    if (!hasVanished(entry, error)) this.report(error);
  }

  /**
   * Makes a link stand for its target. One that dangles or cannot be followed stays a link; false
   * is for a link that leads round in a circle, which is reported and not to be yielded.
   */
  follow(link: DirEntry, place: Place, isQuiet: boolean = false): boolean {
    try {
      link.become(statIn(place, link.name, link.path, true));
    } catch (error) {
      if (!isQuiet && !hasCode(error, "ENOENT", "ENOTDIR")) this.report(error);
      return !hasCode(error, "ELOOP");
    }
    return true;
  }
}

/** A test of an entry's name or path that a `g` or `y` flag cannot make depend on the last test. */
export function matcher(pattern: RegExp, field: "name" | "path"): (entry: Entry) => boolean {
  if (!(pattern instanceof RegExp)) throw new TypeError(`Not a RegExp: ${String(pattern)}`);
  const own = new RegExp(pattern);
  return (entry: Entry): boolean => {
    own.lastIndex = 0;
    return own.test(entry[field]);
  };
}

/** Whether `error` says only that `entry` is gone, or is no longer the directory it was. */
export function hasVanished(entry: Entry, error: unknown): boolean {
  return entry.depth > 0 && hasCode(error, "ENOENT", "ENOTDIR", "ELOOP") &&
    (error as SysError).path === entry.path;
}
