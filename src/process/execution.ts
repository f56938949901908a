// One run of a command: its children, its pipes, its timeout and its shutdown. It is driven by its
// loop's callbacks alone; `run`, `lines` and `Job` only look at its state and wait for changes.

import { type Clock, firstEvent, pollingDelay } from "../sys/clock.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import type { Signal } from "../sys/process/signals.ts";
import type { ChildStatus, Launched, Spawner } from "../sys/process/spawn.ts";
import { Output } from "./output.ts";
import type { JobPlan } from "./plan.ts";
import { hasFailed, type JobStatus, type StageStatus } from "./status.ts";

/** How much is read ahead from a pipe once the stages have ended: more than any pipe holds. */
const DRAIN_SIZE = 2 ** 21;

/** How an execution is used. */
export interface ExecutionOptions {
  readonly blocking: boolean;
  /** It lasts until its outputs end, which a background child can delay, as with `$(...)`. */
  readonly awaitsOutput: boolean;
}

/** A started job. */
export class Execution {
  readonly job: JobPlan;
  readonly clock: Clock;
  readonly loop: Spawner;
  readonly launched: Launched;
  /** By the keys of `launched.readers`. */
  readonly outputs: Map<number, Output> = new Map();
  /** What went wrong on our side, or the reason of an abort. */
  failure: { readonly error: unknown } | undefined;
  readonly #options: ExecutionOptions;
  readonly #exits: ChildStatus[] = [];
  readonly #cleanups: (() => void)[] = [];
  readonly #listeners = new Set<() => void>();
  #running: number;
  #timedOut = false;
  #shutdown: { since: number; killed: boolean; cancelKill(): void } | undefined;
  #isPollingGroup = false;
  #groupIsGone = false;
  #wasShutDown = false;

  constructor(backend: ProcessBackend, job: JobPlan, options: ExecutionOptions) {
    for (const signal of job.signals) signal.throwIfAborted();
    this.clock = backend.clock;
    this.job = job;
    this.#options = options;
    this.#running = job.plan.stages.length;
    this.loop = backend.spawner(options.blocking);
    this.launched = this.loop.launch(job.plan, (...exit) => this.#onExit(...exit));
    this.#connect();
    this.#watchLimits();
  }

  /** Every stage has been reaped, and there is nothing more to wait for. */
  get finished(): boolean {
    if (this.#running > 0 || this.#shutdown) return false;
    if (!this.#options.awaitsOutput || this.#wasShutDown) return true;
    for (const { ended } of this.outputs.values()) if (!ended) return false;
    return true;
  }

  /** The status of a job that has finished. */
  status(): JobStatus {
    return this.#statusWith(this.#exits, false);
  }

  /** The status of a job whose stages have all stopped or ended, if some have only stopped. */
  stoppedStatus(): JobStatus | undefined {
    const states = this.launched.poll(true).map((stop, index) => this.#exits[index] ?? stop);
    if (this.#running === 0 || !states.every(Boolean)) return undefined;
    return this.#statusWith(states, true);
  }

  /** Returns whether any process got the signal. */
  kill(signal: Signal | 0): boolean {
    return !this.#groupIsGone && this.launched.kill(signal);
  }

  /** Sends SIGTERM, and SIGKILL to what is left after `killAfter`. */
  shutDown(): void {
    if (this.#shutdown) return;
    this.#wasShutDown = true;
    if (this.kill("SIGTERM") || this.#running > 0) {
      // An interactive shell ignores SIGTERM, and a stopped process handles no signal.
      if (this.job.plan.pty) this.kill("SIGHUP");
      this.kill("SIGCONT");
      const cancelKill = this.loop.setTimer((): void => {
        this.kill("SIGKILL");
        this.#shutdown!.killed = true;
        this.#update();
      }, this.job.killAfter);
      this.#shutdown = { since: this.clock.monotonic(), killed: false, cancelKill };
    }
    this.#update();
  }

  /** Shuts down a job whose output is no longer wanted. */
  abandon(): void {
    for (const output of this.outputs.values()) output.discard();
    this.shutDown();
  }

  /** Closes our ends of the outputs. */
  closeOutputs(): void {
    for (const output of this.outputs.values()) output.close();
    this.#update();
  }

  /** Calls `listener` at each change of state, until the returned function is called. */
  onChange(listener: () => void): () => void {
    this.#listeners.add(listener);
    return (): void => void this.#listeners.delete(listener);
  }

  /** Resolves at the next change of state. */
  changed(): Promise<void> {
    return firstEvent((notify: () => void) => [this.onChange(notify)]);
  }

  /** Resolves when it has finished, with its outputs closed and nothing left in the event loop. */
  async settled(): Promise<void> {
    while (!this.finished) await this.changed();
    this.closeOutputs();
    await this.loop.idle?.();
  }

  #connect(): void {
    for (const [key, reader] of this.launched.readers) {
      const onChange = (error?: unknown): void => error ? this.#fail(error) : this.#update();
      this.outputs.set(key, new Output(reader, onChange));
    }
    for (const [key, writer] of this.launched.writers) {
      const data = this.job.data.get(key);
      // A child need not read all its input.
      if (data) writer.write(data, () => writer.close());
      this.#cleanups.push(() => writer.close());
    }
    this.#cleanups.push(() => this.launched.close());
  }

  #watchLimits(): void {
    const { timeout, signals } = this.job;
    const expire = (): void => {
      // Our own thread may have been busy while the job ended in time.
      this.launched.poll(false);
      if (this.finished || this.#wasShutDown) return;
      this.#timedOut = true;
      this.shutDown();
    };
    if (timeout !== Infinity) this.#cleanups.push(this.loop.setTimer(expire, timeout));
    for (const signal of signals) {
      const abort = (): void => this.#fail(signal.reason);
      signal.addEventListener("abort", abort);
      this.#cleanups.push(() => signal.removeEventListener("abort", abort));
    }
  }

  #fail(error: unknown): void {
    this.failure ??= { error };
    this.shutDown();
    this.#update();
  }

  #onExit(stage: number, status: ChildStatus, error?: unknown): void {
    this.#exits[stage] = status;
    if (--this.#running === 0) {
      // The id of an empty group can be reused.
      this.#groupIsGone = !this.job.plan.group || !this.launched.kill(0);
      // This closes the pipes, unless a background child has them.
      for (const output of this.outputs.values()) output.readAhead(DRAIN_SIZE);
    }
    if (error) this.#fail(error);
    else this.#update();
  }

  #update(): void {
    if (this.#shutdown && this.#running === 0) this.#awaitGroup();
    if (this.finished) { for (const cleanup of this.#cleanups.splice(0)) cleanup(); }
    for (const listener of this.#listeners) listener();
  }

  /** The other members of a group are not our children, so nothing tells us when they end. */
  #awaitGroup(): void {
    const { since, killed, cancelKill } = this.#shutdown!;
    if (this.#isPollingGroup) return;
    if (killed || !this.kill(0)) {
      cancelKill();
      this.#groupIsGone = true;
      this.#shutdown = undefined;
      return;
    }
    this.#isPollingGroup = true;
    this.loop.setTimer((): void => {
      this.#isPollingGroup = false;
      this.#update();
    }, pollingDelay(this.clock.monotonic() - since));
  }

  #statusWith(states: readonly (ChildStatus | undefined)[], stopped: boolean): JobStatus {
    const { pids } = this.launched, timedOut = this.#timedOut;
    const stages = this.job.plan.stages.map(({ argv }, index: number): StageStatus => {
      const { status, signal = null, cpu } = states[index]!;
      return { argv: [...argv], pid: pids[index], code: signal ? null : status, signal, cpu };
    });
    const status = states[stages.findLastIndex(hasFailed)]?.status ?? 0;
    return { ok: status === 0 && !timedOut, status, stages, timedOut, stopped };
  }
}
