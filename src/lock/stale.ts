import { ifPossible } from "../sys/errors.ts";
import { CWD, type Fd } from "../sys/files.ts";
import { closingUnwritten } from "./closing.ts";
import { type LockPaths, MISSED_REFRESHES } from "./format.ts";
import { type LockSnapshot, READ_FLAGS } from "./snapshot.ts";

/** `"suspect"`: it was too old when first seen, but a clock jump could be the cause. */
type Verdict = "fresh" | "suspect" | "stale";

/**
 * Decides, for one waiter, whether a lock is stale. The file system's clock gives a lock's age when
 * it is first seen; from then on only the monotonic clock adds to it.
 */
export class StaleDetector {
  readonly #paths: LockPaths;
  readonly #stale: number;
  /** The file system's clock minus the monotonic one, at the first check. */
  #offset: number | undefined;
  #firstVersion: string | undefined;
  #version: string | undefined;
  #seenAt = 0;
  #ageWhenSeen = 0;
  #timeWasReset = false;

  constructor(paths: LockPaths, stale: number) {
    this.#paths = paths;
    this.#stale = stale;
  }

  /** `fsNow` is the file system's time from just before the snapshot. */
  check(seen: LockSnapshot, fsNow: Date | undefined): Verdict {
    if (seen.alive !== undefined) return seen.alive ? "fresh" : "stale";
    const now = this.#paths.backend.clock.monotonic();
    if (seen.version !== this.#version) {
      this.#firstVersion ??= seen.version;
      this.#version = seen.version;
      this.#seenAt = now;
      this.#ageWhenSeen = this.#age(seen, fsNow?.getTime(), now);
    }
    const watched = now - this.#seenAt;
    if (this.#ageWhenSeen + watched < this.#stale) return "fresh";
    if (watched >= MISSED_REFRESHES * (seen.record.refresh ?? 0)) return "stale";
    const wasOldAtFirst = seen.version === this.#firstVersion && this.#ageWhenSeen >= this.#stale;
    return wasOldAtFirst ? "suspect" : "fresh";
  }

  #age(seen: LockSnapshot, fsNow: number | undefined, now: number): number {
    const modified = seen.info.mtime?.getTime();
    if (fsNow === undefined || modified === undefined) return 0;
    if (modified - fsNow > this.#stale && !seen.isOtherFile) this.#resetTime();
    this.#offset ??= fsNow - now;
    // Ignore any forward jump of the clock since the first check.
    const age = Math.min(fsNow, now + this.#offset) - modified;
    return age > 0 ? age : 0;
  }

  /** A lock dated in the future would never look old to callers that check it only once. */
  #resetTime(): void {
    if (this.#timeWasReset) return;
    this.#timeWasReset = true;
    const { backend: { files }, path } = this.#paths;
    // Some hosts set times only on a file open for writing, and some lock files are read-only.
    [true, false].some((write: boolean) =>
      ifPossible(() =>
        closingUnwritten(
          files,
          files.open(CWD, path, { ...READ_FLAGS, write }),
          (fd: Fd): boolean => {
            files.setTimes(fd);
            return true;
          },
        )
      )
    );
  }
}
