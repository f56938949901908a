import type { Anchor } from "../sys/anchor.ts";
import { hasCode } from "../sys/errors.ts";
import { type DirEntry, type Entry, type Place, statIn } from "./entry.ts";
import type { DirFilter } from "./filter.ts";
import type { Reporter } from "./reporter.ts";
import type { WalkSettings } from "./walk-options.ts";

/** What a walk's options decide about one entry: whether to follow it, yield it and enter it. */
export class Selector {
  readonly #settings: WalkSettings;
  readonly #reporter: Reporter;

  constructor(settings: WalkSettings, reporter: Reporter) {
    this.#settings = settings;
    this.#reporter = reporter;
  }

  /**
   * Makes a link stand for its target. One that dangles or cannot be followed stays a link; false
   * is for a loop of links or too long a chain, which is reported and not to be yielded.
   */
  follow(link: DirEntry, place: Place, root?: Anchor, isQuiet: boolean = false): boolean {
    try {
      const target = statIn(place, link.name, link.path, true);
      root?.checkLinkCount(link.path);
      link.become(target);
    } catch (error) {
      if (!isQuiet && !hasCode(error, "ENOENT", "ENOTDIR")) this.#reporter.report(error);
      return !hasCode(error, "ELOOP");
    }
    return true;
  }

  /** `entry`, if it is to be yielded. `filter` is that of the directory it is in. */
  select(entry: Entry, filter: DirFilter | undefined): Entry | undefined {
    try {
      if ((filter === undefined || filter.selects(entry)) && this.#passes(entry)) return entry;
    } catch (error) {
      this.#reporter.reportUnlessVanished(entry, error);
    }
  }

  /** Whether to go into `directory`, which is below a root on the device `rootDevice`. */
  enters(directory: Entry, rootDevice: bigint | undefined): boolean {
    const { maxDepth, sameFileSystem, prune } = this.#settings;
    if (directory.depth >= maxDepth || directory === this.#reporter.lastFailed) return false;
    if (sameFileSystem && directory.info().dev !== rootDevice) return false;
    return !prune?.(directory);
  }

  // The cheap tests come first, so a stat is often spared.
  #passes(entry: Entry): boolean {
    const { minDepth, types, match, stat, filter } = this.#settings;
    if (entry.depth < minDepth) return false;
    if (types !== undefined && !types.includes(entry.type)) return false;
    if (match !== undefined && !match(entry)) return false;
    if (stat) entry.info();
    return filter === undefined || filter(entry);
  }
}
