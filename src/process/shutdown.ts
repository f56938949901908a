// Ends a job: its whole tree if it has `cleanup`, and then its stages and its group.

import { type Clock, pollingDelay } from "../sys/clock.ts";
import type { Signal } from "../sys/process/signals.ts";
import type { Spawner } from "../sys/process/spawn.ts";
import type { Cleanup } from "./cleanup.ts";
import type { JobPlan } from "./plan.ts";

/** What a shutdown needs of its job. */
export interface Ending {
  readonly job: JobPlan;
  readonly clock: Clock;
  readonly loop: Spawner;
  readonly cleanup: Cleanup | undefined;
  /** Some stage has not been reaped. */
  readonly isRunning: boolean;
  /** Returns whether any process got the signal. */
  kill(signal: Signal | 0): boolean;
}

/** Sends SIGTERM, and SIGKILL to what is left after `killAfter`. A job has at most one. */
export class Shutdown {
  isDone = false;
  readonly #ending: Ending;
  readonly #onDone: () => void;
  #signalled: { since: number; killed: boolean; cancelKill(): void } | undefined;
  #isPolling = false;

  constructor(ending: Ending, onDone: () => void) {
    this.#ending = ending;
    this.#onDone = onDone;
  }

  /** If the tree cannot be swept, it calls `onError` and still ends the stages. */
  start(onError: (error: unknown) => void): void {
    const { cleanup, loop } = this.#ending;
    if (!cleanup?.sweep) return this.#signal();
    // A signal of ours would cut descendants off from the stages before the sweep has seen them.
    cleanup.sweep(loop, (error?: unknown): void => {
      if (error) onError(error);
      this.#signal();
    });
  }

  /** To be called when a stage has ended. */
  check(): void {
    const ending = this.#ending;
    if (!this.#signalled || this.isDone || this.#isPolling || ending.isRunning) return;
    const { since, killed, cancelKill } = this.#signalled;
    if (killed || !ending.kill(0)) {
      cancelKill();
      return this.#finish();
    }
    // The other members of a group are not our children, so nothing tells us when they end.
    this.#isPolling = true;
    ending.loop.setTimer((): void => {
      this.#isPolling = false;
      this.check();
    }, pollingDelay(ending.clock.monotonic() - since));
  }

  #signal(): void {
    const ending = this.#ending, { job, clock, loop } = ending;
    if (!ending.kill("SIGTERM") && !ending.isRunning) return this.#finish();
    // An interactive shell ignores SIGTERM, and a stopped process handles no signal.
    if (job.plan.pty) ending.kill("SIGHUP");
    ending.kill("SIGCONT");
    const cancelKill = loop.setTimer((): void => {
      ending.kill("SIGKILL");
      this.#signalled!.killed = true;
      this.check();
    }, job.killAfter);
    this.#signalled = { since: clock.monotonic(), killed: false, cancelKill };
    this.check();
  }

  #finish(): void {
    this.isDone = true;
    this.#onDone();
  }
}
