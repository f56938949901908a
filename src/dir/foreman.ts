import type { Clock } from "../sys/clock.ts";
import type { Crew } from "../sys/crew.ts";

/** How many threads read, and after how many milliseconds of reading alone workers are started. */
export interface Staffing {
  readonly threads: number;
  readonly after: number;
  readonly clock: Clock;
}

/** Decides what a walk's own thread does while its crew has no result for it. */
export class Foreman {
  readonly #crew: Crew<unknown>;
  readonly #staffing: Staffing;
  #timeAlone = 0;
  #isStarved = false;

  constructor(crew: Crew<unknown>, staffing: Staffing) {
    this.#crew = crew;
    this.#staffing = staffing;
  }

  /** Works on this thread, or waits for the workers. */
  idle(isAsync: boolean): void {
    const crew = this.#crew, { threads, after, clock } = this.#staffing;
    if (this.#timeAlone < after && !crew.staffed) {
      const start = clock.monotonic();
      crew.help();
      this.#timeAlone += clock.monotonic() - start;
      return;
    }
    crew.hire(isAsync ? threads : threads - 1);
    if (isAsync && crew.staffed) this.#isStarved = true;
    else if (!crew.help()) crew.waitSync();
  }

  /** The wait that the last async `idle` left to the event loop, if any. */
  waiting(): Promise<void> | undefined {
    if (!this.#isStarved) return undefined;
    this.#isStarved = false;
    return this.#crew.wait();
  }
}
