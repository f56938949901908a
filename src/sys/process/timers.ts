import type { Clock } from "../clock.ts";

/** The timers of a blocking loop. There are few, so they are not kept in order. */
export class TimerList {
  readonly #clock: Clock;
  readonly #timers = new Set<{ due: number; callback: () => void }>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Returns a function that cancels the timer. */
  set(callback: () => void, delay: number): () => void {
    const timer = { due: this.#clock.monotonic() + delay, callback };
    this.#timers.add(timer);
    return (): void => void this.#timers.delete(timer);
  }

  /** The milliseconds until the next is due; Infinity if there is none. */
  delay(): number {
    let first = Infinity;
    for (const { due } of this.#timers) first = Math.min(first, due);
    return Math.max(0, first - this.#clock.monotonic());
  }

  /** Runs those that are due. */
  fire(): void {
    const now = this.#clock.monotonic();
    for (const timer of [...this.#timers]) {
      if (timer.due <= now && this.#timers.delete(timer)) timer.callback();
    }
  }
}
