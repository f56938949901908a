import type { Clock } from "../../src/sys/clock.ts";
import { Board, QUIT } from "./board.ts";

/** How long idle workers wait for another walk, in milliseconds. */
const LINGER = 5000;

/** A board and the workers that serve it. It may outlive a walk, to spare the next their start-up. */
export class Staff {
  static #idle: { staff: Staff; cancelDismissal?: () => void } | undefined;

  readonly board: Board = new Board();
  #hired = 0;
  #failed = 0;
  #linger = LINGER;

  /** The idle staff, or a new one with no workers yet. */
  static engage(): Staff {
    const idle = Staff.#idle;
    Staff.#idle = undefined;
    idle?.cancelDismissal?.();
    return idle?.staff ?? new Staff();
  }

  /** The workers that run or are starting. */
  get size(): number {
    return this.#hired - this.#failed;
  }

  /** A worker that cannot start, say because a bundler left its file behind, is done without. */
  hire(count: number): void {
    for (; this.#hired < count; this.#hired++) {
      try {
        this.#spawn();
      } catch {
        this.#failed++;
      }
    }
  }

  /** To be called when no job is out. */
  release(clock: Clock): void {
    if (Staff.#idle) return this.#dismiss();
    // With no worker to dismiss, a small walk is spared Deno's first timer, which takes 6 ms.
    if (this.#hired === 0) return void (Staff.#idle = { staff: this });
    const dismiss = (): void => {
      Staff.#idle = undefined;
      this.#dismiss();
    };
    Staff.#idle = { staff: this, cancelDismissal: clock.setTimer(dismiss, this.#linger, false) };
  }

  // A web Worker starts in a third of the time that one of node:worker_threads takes.
  #spawn(): void {
    const worker: Worker & { unref?(): void } = new Worker(
      new URL("./worker.ts", import.meta.url),
      { type: "module" },
    );
    worker.onerror = (event: ErrorEvent): void => {
      event.preventDefault();
      this.#failed++;
    };
    worker.postMessage(this.board.memory);
    // Deno's would hold the process open, so they stay only until the event loop's next turn.
    if (worker.unref) worker.unref();
    else this.#linger = 0;
  }

  #dismiss(): void {
    for (let i = 0; i < this.#hired; i++) this.board.post(QUIT);
    this.board.rouse();
  }
}
