import type { Clock } from "../sys/clock.ts";
import { checkOptionNames, duration } from "../sys/validate.ts";
import type { WatchOptions } from "./types.ts";

const OPTIONS = [
  "glob",
  "exclude",
  "dot",
  "caseInsensitive",
  "gitignore",
  "debounce",
  "poll",
  "onError",
  "signal",
] satisfies (keyof WatchOptions)[];

/** In milliseconds. */
const DEBOUNCE = 50, MAX_DELAY = 1000, MIN_PAUSE = 100, PAUSE = 500, LATE = 25;
const MAX_DEBOUNCES = 5, MAX_EXTENSIONS = 2;

/** What one pass is to do. */
export interface Plan {
  readonly startedAt: number;
  /** When the last hint came that it acts on, if there is one. */
  readonly hintedAt: number | undefined;
  readonly isPoll: boolean;
  readonly isRescan: boolean;
}

/** When a watcher polls, rescans and ends a batch. Times are monotonic; Infinity is never. */
export class Schedule {
  /** Whether there are no events, or the user wants none. */
  readonly pollsAll: boolean;
  readonly #clock: Clock;
  readonly #debounce: number;
  readonly #interval: number | undefined;
  #hintedAt: number | undefined;
  #pollAt = Infinity;
  #rescanAt = Infinity;
  /** How long the last pass over everything took. */
  #scanTime: number | undefined;
  /** The open batch ends at the earlier of these. */
  #quietAt = Infinity;
  #overdueAt = Infinity;
  #extensions = 0;

  /** Throws on an option that is not valid. */
  constructor(clock: Clock, options: WatchOptions, hasEvents: boolean) {
    checkOptionNames("watch", options, OPTIONS);
    const { debounce = DEBOUNCE, poll = false } = options;
    this.#clock = clock;
    this.#debounce = duration("debounce", debounce);
    this.#interval = typeof poll === "boolean" ? undefined : duration("poll", poll);
    this.pollsAll = poll !== false || !hasEvents;
  }

  noteHint(): void {
    this.#hintedAt = this.#clock.monotonic();
  }

  rescanLater(): void {
    const time = this.#clock.monotonic() + pauseAfter(this.#scanTime ?? 0, PAUSE);
    if (!this.pollsAll) this.#rescanAt = Math.min(this.#rescanAt, time);
  }

  /** How long until the next pass or the end of the batch. */
  delay(): number {
    if (this.#hintedAt !== undefined) return 0;
    const next = Math.min(this.#pollAt, this.#rescanAt, this.#quietAt, this.#overdueAt);
    return next - this.#clock.monotonic();
  }

  beginPass(): Plan {
    const startedAt = this.#clock.monotonic(), hintedAt = this.#hintedAt;
    const isPoll = startedAt >= this.#pollAt, isRescan = startedAt >= this.#rescanAt;
    this.#hintedAt = undefined;
    if (isPoll) this.#pollAt = Infinity;
    if (isRescan) this.#rescanAt = Infinity;
    return { startedAt, hintedAt, isPoll, isRescan };
  }

  /** `isPolled` says whether anything has to be polled now. */
  endPass(plan: Plan, isFound: boolean, isPolled: boolean): void {
    const now = this.#clock.monotonic(), took = now - plan.startedAt, debounce = this.#debounce;
    if (plan.isRescan || this.#scanTime === undefined) this.#scanTime = took;
    const pause = this.#interval ?? pauseAfter(took, this.pollsAll ? MIN_PAUSE : PAUSE);
    this.#pollAt = isPolled ? Math.min(this.#pollAt, now + pause) : Infinity;
    if (!isFound) return;
    const changedAt = plan.isPoll ? now : plan.hintedAt ?? now;
    this.#quietAt = changedAt + debounce;
    this.#overdueAt = Math.min(
      this.#overdueAt,
      changedAt + Math.max(MAX_DELAY, MAX_DEBOUNCES * debounce),
    );
    // Only another poll can tell that the changes have stopped.
    if (plan.isPoll && isPolled) this.#pollAt = Math.min(this.#pollAt, this.#quietAt);
  }

  /** Whether the open batch is to end now. The next change then opens another. */
  endsBatch(): boolean {
    const now = this.#clock.monotonic(), quietAt = this.#quietAt;
    const isUnseen = this.#hintedAt !== undefined || this.#pollAt <= quietAt;
    if (now < this.#overdueAt && (now < quietAt || isUnseen)) return false;
    // The event loop was busy, so events that belong to this batch may be waiting.
    if (now > Math.min(quietAt, this.#overdueAt) + LATE && this.#extensions++ < MAX_EXTENSIONS) {
      this.#quietAt = now + LATE;
      this.#overdueAt = Math.max(this.#overdueAt, now + LATE);
      return false;
    }
    this.#quietAt = this.#overdueAt = Infinity;
    this.#extensions = 0;
    return true;
  }
}

/** Scans take a fiftieth of the time where that keeps within `PAUSE`, and never more than a fifth. */
function pauseAfter(scanTime: number, least: number): number {
  return Math.max(least, Math.min(50 * scanTime, PAUSE), 4 * scanTime);
}
