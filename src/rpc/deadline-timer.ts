import type { Clock } from "../sys/clock.ts";

/**
 * One timer for many deadlines, since a timer for each call would cost more than the call. It may
 * fire for a deadline that no longer matters; its owner then sets it for the next that does.
 */
export class DeadlineTimer {
  readonly #clock: Clock;
  readonly #fire: () => void;
  #at = Infinity;
  #keepsAlive = false;
  #cancel: (() => void) | undefined;

  constructor(clock: Clock, fire: () => void) {
    this.#clock = clock;
    this.#fire = fire;
  }

  /** Makes it fire no later than `at`, on the monotonic clock. */
  fireBy(at: number, keepAlive: boolean): void {
    if (at >= this.#at && (keepAlive === this.#keepsAlive || at === Infinity)) return;
    const due = Math.min(at, this.#at);
    this.stop();
    this.#at = due;
    this.#keepsAlive = keepAlive;
    const fire = (): void => {
      this.#at = Infinity;
      this.#fire();
    };
    this.#cancel = this.#clock.setTimer(fire, Math.ceil(due - this.#clock.monotonic()), keepAlive);
  }

  /** Stops it if it would hold the process open. */
  release(): void {
    if (this.#keepsAlive) this.stop();
  }

  stop(): void {
    if (this.#at !== Infinity) this.#cancel?.();
    this.#at = Infinity;
  }
}
