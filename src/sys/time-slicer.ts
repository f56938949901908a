import type { Clock } from "./clock.ts";

/** How long the async form works before it lets the event loop run, in milliseconds. */
const TIME_SLICE = 4;
/** Reading the clock costs more than most steps do, so quick steps are timed in runs this long. */
const MAX_RUN = 32;
const QUICK_RUN = 0.25;

/** Tells when a time slice is used up, counting the consumer's own work. */
export class TimeSlicer {
  readonly #clock: Clock;
  #sliceStart = 0;
  #runStart = 0;
  #runLength = 1;
  #left = 1;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.restart();
  }

  /** Lets the event loop run, and begins a new slice. */
  async letLoopRun(): Promise<void> {
    await this.#clock.yieldToLoop();
    this.restart();
  }

  /** Visits each item, and lets the event loop run between slices. */
  async forEach<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
    for (const item of items) {
      visit(item);
      if (this.isTimeToYield()) await this.letLoopRun();
    }
  }

  /** Begins a new slice. */
  restart(): void {
    this.#sliceStart = this.#runStart = this.#clock.monotonic();
    // One more than a run, so that even a coarse clock lets a step through.
    this.#left = this.#runLength + 1;
  }

  isTimeToYield(): boolean {
    if (--this.#left > 0) return false;
    const now = this.#clock.monotonic();
    const quick = now - this.#runStart < QUICK_RUN;
    this.#left = this.#runLength = quick ? Math.min(this.#runLength * 2, MAX_RUN) : 1;
    this.#runStart = now;
    return now - this.#sliceStart >= TIME_SLICE;
  }
}
