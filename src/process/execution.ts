// One run of a command: its children, its pipes, its timeout and its shutdown. It is driven by its
// loop's callbacks alone; `run`, `lines` and `Job` only look at its state and wait for changes.

import { type Clock, firstEvent } from "../sys/clock.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import { KILLED_BY, type Signal } from "../sys/process/signals.ts";
import type { ChildStatus, Launched, Spawner } from "../sys/process/spawn.ts";
import { type Cleanup, cleanupOf } from "./cleanup.ts";
import { Output } from "./output.ts";
import type { JobPlan } from "./plan.ts";
import { Shutdown } from "./shutdown.ts";
import { hasFailed, type JobStatus, type StageStatus } from "./status.ts";
import { checkStreams, Streams } from "./streams.ts";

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
  readonly cleanup: Cleanup | undefined;
  /** By the keys of `launched.readers`. */
  readonly outputs: Map<number, Output> = new Map();
  /** What went wrong on our side, or the reason of an abort. */
  failure: { readonly error: unknown } | undefined;
  readonly #options: ExecutionOptions;
  readonly #exits: ChildStatus[] = [];
  readonly #releases: (() => void)[] = [];
  readonly #listeners = new Set<() => void>();
  readonly #streams = new Streams({
    interruption: () => this.#interruption(),
    onChange: (failure) => failure ? this.#fail(failure.error) : this.#update(),
  });
  #running: number;
  #isFlushing = false;
  #timedOut = false;
  #shutdown: Shutdown | undefined;
  #groupIsGone = false;
  #wasShutDown = false;

  constructor(backend: ProcessBackend, job: JobPlan, options: ExecutionOptions) {
    for (const signal of job.signals) signal.throwIfAborted();
    checkStreams(job.streams.values(), options.blocking);
    this.clock = backend.clock;
    this.job = job;
    this.#options = options;
    this.#running = job.plan.stages.length;
    this.loop = backend.spawner(options.blocking);
    this.cleanup = job.cleanup ? cleanupOf(backend, job, options.blocking) : undefined;
    const { plan } = this.cleanup ?? job;
    this.launched = this.loop.launch(plan, (...exit) => this.#onExit(...exit));
    this.#connect();
    this.#watchLimits();
    try {
      this.cleanup?.onLaunch(this.launched);
      this.#streams.start(job.streams, this.launched, options.blocking);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Every stage has been reaped, and there is nothing more to wait for. */
  get finished(): boolean {
    if (!this.#hasEnded() || this.#streams.isSending) return false;
    if (!this.#options.awaitsOutput || this.#wasShutDown) return true;
    for (const { ended } of this.outputs.values()) if (!ended) return false;
    return true;
  }

  /** Some stage has not been reaped. */
  get isRunning(): boolean {
    return this.#running > 0;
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

  /** Ends it, and no longer waits for its outputs to end. */
  shutDown(): void {
    this.#wasShutDown = true;
    this.#end();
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

  #hasEnded(): boolean {
    return this.#running === 0 && (this.#shutdown?.isDone ?? true);
  }

  #interruption(): Execution["failure"] {
    return this.failure ?? (this.#timedOut ? { error: new Error("It timed out") } : undefined);
  }

  #end(): void {
    if (!this.#shutdown) {
      this.#shutdown = new Shutdown(this, (): void => {
        this.#groupIsGone = true;
        this.#update();
      });
      this.#shutdown.start((error: unknown) => this.failure ??= { error });
    }
    this.#update();
  }

  #connect(): void {
    for (const [key, reader] of this.launched.readers) {
      if (this.job.streams.has(key)) continue;
      const onChange = (error?: unknown): void => error ? this.#fail(error) : this.#update();
      this.outputs.set(key, new Output(reader, onChange));
    }
    for (const [key, writer] of this.launched.writers) {
      const data = this.job.data.get(key);
      // A child need not read all its input.
      if (data) writer.write(data, () => writer.close());
      this.#releases.push(() => writer.close());
    }
    this.#releases.push(() => this.#streams.close(), () => this.launched.close());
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
    if (timeout !== Infinity) this.#releases.push(this.loop.setTimer(expire, timeout));
    for (const signal of signals) {
      const abort = (): void => this.#fail(signal.reason);
      signal.addEventListener("abort", abort);
      this.#releases.push(() => signal.removeEventListener("abort", abort));
    }
  }

  #fail(error: unknown): void {
    this.failure ??= { error };
    this.shutDown();
  }

  #onExit(stage: number, status: ChildStatus, error?: unknown): void {
    this.#exits[stage] = status;
    this.cleanup?.onExit(stage);
    if (error) this.failure ??= { error };
    if (--this.#running === 0) {
      // The id of an empty group can be reused.
      this.#groupIsGone = !this.job.plan.group || !this.launched.kill(0);
      // This closes the pipes, unless a background child has them.
      for (const output of this.outputs.values()) output.readAhead(DRAIN_SIZE);
      // As after a Ctrl-C that this program has caught. A shell reports one as 130.
      if (this.cleanup && this.status().status > KILLED_BY) this.#end();
    }
    if (error) this.shutDown();
    this.#shutdown?.check();
    this.#update();
  }

  #update(): void {
    if (this.#streams.isSending && this.#wasShutDown && this.#hasEnded()) this.#flush();
    if (this.finished) { for (const release of this.#releases.splice(0)) release(); }
    for (const listener of this.#listeners) listener();
  }

  /** After disposal, the streams get `killAfter` for the last output. A stalled one cannot hold us. */
  #flush(): void {
    const interruption = this.#interruption();
    if (interruption) return this.#streams.close(interruption.error);
    if (this.#isFlushing) return;
    this.#isFlushing = true;
    const giveUp = (): void => {
      this.#streams.close(new Error("The job was disposed of"));
      this.#update();
    };
    this.#releases.push(this.loop.setTimer(giveUp, this.job.killAfter));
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
