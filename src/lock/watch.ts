import { closing, CWD, type Fd } from "../sys/files.ts";
import { ifPossible } from "./errors.ts";
import { MISSED_REFRESHES } from "./format.ts";
import { PEEK, type Sighting } from "./sighting.ts";
import type { Site } from "./site.ts";

/** `"suspect"`: it was too old when we came, but that may be the work of a clock that jumped. */
export type Verdict = "fresh" | "suspect" | "stale";

/**
 * One waiter's judgement of a lock over time. The file system's clock gives a lock's age when it is
 * first seen; from then on only the monotonic clock adds to it.
 */
export class Watch {
  readonly #site: Site;
  readonly #stale: number;
  /** The file system's clock less the monotonic one, at the first look. */
  #offset: number | undefined;
  #firstVersion: string | undefined;
  #version: string | undefined;
  #seenAt = 0;
  #ageWhenSeen = 0;
  #redated = false;

  constructor(site: Site, stale: number) {
    this.#site = site;
    this.#stale = stale;
  }

  /** `present` is the file system's time from just before the sighting. */
  judge(seen: Sighting, present: Date | undefined): Verdict {
    if (seen.alive !== undefined) return seen.alive ? "fresh" : "stale";
    const now = this.#site.backend.clock.monotonic();
    if (seen.version !== this.#version) {
      this.#firstVersion ??= seen.version;
      this.#version = seen.version;
      this.#seenAt = now;
      this.#ageWhenSeen = this.#age(seen, present?.getTime(), now);
    }
    const watched = now - this.#seenAt;
    if (this.#ageWhenSeen + watched < this.#stale) return "fresh";
    if (watched >= MISSED_REFRESHES * (seen.record.refresh ?? 0)) return "stale";
    const cameLate = seen.version === this.#firstVersion && this.#ageWhenSeen >= this.#stale;
    return cameLate ? "suspect" : "fresh";
  }

  #age(seen: Sighting, present: number | undefined, now: number): number {
    const modified = seen.info.mtime?.getTime();
    if (present === undefined || modified === undefined) return 0;
    if (modified - present > this.#stale && !seen.isData) this.#redate();
    this.#offset ??= present - now;
    // A jump forward since we came is not believed.
    const age = Math.min(present, now + this.#offset) - modified;
    return age > 0 ? age : 0;
  }

  /** A lock from the future would never look old to callers that do not stay to watch it. */
  #redate(): void {
    if (this.#redated) return;
    this.#redated = true;
    const { backend: { files }, path } = this.#site;
    // Some hosts set times only on a file open for writing, and some lock files are read-only.
    [true, false].some((write: boolean) =>
      ifPossible(() =>
        closing(files, files.open(CWD, path, { ...PEEK, write }), (fd: Fd): boolean => {
          files.setTimes(fd);
          return true;
        })
      )
    );
  }
}
