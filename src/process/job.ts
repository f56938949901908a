import { firstEvent, pollingDelay } from "../sys/clock.ts";
import { SysError } from "../sys/errors.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import { type Signal, signalNumber } from "../sys/process/signals.ts";
import { PTY, type TerminalSize, type Writer } from "../sys/process/spawn.ts";
import { Execution } from "./execution.ts";
import { checkKeys, toSize } from "./options.ts";
import { type JobPlan, planJob, type Spec } from "./plan.ts";
import { toBytes } from "./redirect.ts";
import type { JobStatus } from "./status.ts";

/** Options of `spawn`. */
export interface SpawnOptions {
  /**
   * Run it in a new session, on a new terminal of this size. `true` is 24 by 80. It is set for
   * UTF-8, and disposal also sends SIGHUP. Not for a pipeline.
   */
  readonly pty?: TerminalSize | boolean;
}

/** Options of `wait` and `waitAny`. */
export interface WaitOptions {
  /** Also return when the job is stopped, as by Ctrl-Z. Needs `processControl`. */
  readonly stop?: boolean;
  /** Ends the wait, not the job. */
  readonly signal?: AbortSignal;
}

/** Our side of a job's terminal. */
export interface Pty {
  /**
   * Its master descriptor, for `terminalSettings` and the like. EBADF once the job has ended.
   * Changes made through it end with the job.
   */
  readonly fd: number;
  /** What the terminal shows, with the echo of what was typed. */
  readonly readable: ReadableStream<Uint8Array>;
  /** Its keyboard: `"\x03"` is Ctrl-C, and `"\x04"` ends the input. */
  readonly writable: WritableStream<Uint8Array | string>;
  /** Changes its size, which sends SIGWINCH. */
  resize(rows: number, columns: number): void;
}

/**
 * A running command. Disposing of it sends SIGTERM, later SIGKILL, and waits for its end. It keeps
 * this program alive. All jobs share one waiting thread, which leaves the runtime's own children
 * alone. A stop is noticed up to 50 ms late, as is an end where `pidfd_open` is refused. On
 * Windows, our exit ends jobs but not their descendants.
 */
export interface Job extends AsyncDisposable {
  /** The first stage's process id. With `group` or `pty` it is also the group's. */
  readonly pid: number;
  /** Each stage's process id. */
  readonly pids: readonly number[];
  /** `writable(0)` */
  readonly stdin: WritableStream<Uint8Array | string>;
  /** `readable(1)` */
  readonly stdout: ReadableStream<Uint8Array>;
  /** `readable(2)` */
  readonly stderr: ReadableStream<Uint8Array>;
  /** Its terminal. A TypeError unless it was spawned with `pty`. */
  readonly pty: Pty;
  /** What the job writes to `fd`. A TypeError unless that was redirected to a pipe. */
  readable(fd: number): ReadableStream<Uint8Array>;
  /** What the job reads from `fd`. A TypeError unless that was redirected to a pipe. */
  writable(fd: number): WritableStream<Uint8Array | string>;
  /**
   * Signals its group, or else each running stage. Returns false if none was left. On Windows,
   * SIGTERM, SIGINT, SIGQUIT and SIGKILL end it at once and are named in its status, SIGCONT does
   * nothing, and others are unsupported.
   */
  kill(signal?: Signal): boolean;
  /** Its status, once it has ended. A failure is no error here. */
  wait(options?: WaitOptions): Promise<JobStatus>;
  /** Its status, or `undefined` while it runs. */
  poll(options?: { readonly stop?: boolean }): JobStatus | undefined;
}

const DEFAULT_SIZE = { rows: 24, columns: 80 };

/** Starts `spec` in the background. */
export function spawnJob(backend: ProcessBackend, spec: Spec, options: SpawnOptions): Job {
  checkKeys("spawn", options, ["pty"]);
  const pty = options.pty ? toSize(options.pty === true ? DEFAULT_SIZE : options.pty) : undefined;
  return new SpawnedJob(backend, planJob(spec, { pty }));
}

/** The first of `jobs` to end, or to stop if `stop` is set. */
export function firstToEnd(jobs: Iterable<Job>, options: WaitOptions): Promise<Job> {
  return SpawnedJob.first(jobs, options).then(([job]) => job);
}

class SpawnedJob implements Job {
  readonly pid: number;
  readonly pids: readonly number[];
  readonly #execution: Execution;
  readonly #readables = new Map<number, ReadableStream<Uint8Array>>();
  readonly #writables = new Map<number, WritableStream<Uint8Array | string>>();

  constructor(backend: ProcessBackend, plan: JobPlan) {
    this.#execution = new Execution(backend, plan, { blocking: false, awaitsOutput: false });
    this.pids = [...this.#execution.launched.pids];
    this.pid = this.pids[0];
  }

  /** It leaves no listener on the other jobs, however often it is called. */
  static async first(among: Iterable<Job>, options: WaitOptions): Promise<[Job, JobStatus]> {
    const jobs = [...among] as SpawnedJob[], { stop, signal } = options;
    if (jobs.length === 0 || !jobs.every((job: Job) => job instanceof SpawnedJob)) {
      throw new TypeError("Expected one or more jobs, as spawn() returns them");
    }
    const { clock } = jobs[0].#execution, start = clock.monotonic();
    const subscribe = (notify: () => void): (() => void)[] => {
      const cancels = jobs.map((job: SpawnedJob) => job.#execution.onChange(notify));
      // Stops are polled: the only notice of one is SIGCHLD, which belongs to the runtime.
      if (stop) cancels.push(clock.setTimer(notify, pollingDelay(clock.monotonic() - start), true));
      return cancels;
    };
    for (;;) {
      signal?.throwIfAborted();
      for (const job of jobs) {
        const status = job.#status(stop);
        if (status === undefined) continue;
        await job.#execution.loop.idle?.();
        return [job, status];
      }
      await firstEvent(subscribe, signal);
    }
  }

  get stdin(): WritableStream<Uint8Array | string> {
    return this.writable(0);
  }

  get stdout(): ReadableStream<Uint8Array> {
    return this.readable(1);
  }

  get stderr(): ReadableStream<Uint8Array> {
    return this.readable(2);
  }

  get pty(): Pty {
    const { job, launched } = this.#execution;
    if (!job.plan.pty) throw new TypeError("The job has no terminal; use spawn({ pty })");
    return {
      get fd(): number {
        if (launched.master !== undefined) return launched.master;
        throw new SysError("EBADF", "fcntl", undefined, "The job has ended, and its pty is closed");
      },
      readable: this.#readable(PTY),
      writable: this.#writable(PTY),
      resize: (rows: number, columns: number): void => launched.resize(toSize({ rows, columns })),
    };
  }

  readable(fd: number): ReadableStream<Uint8Array> {
    return this.#readable(this.#pipeOf(fd, "read"));
  }

  writable(fd: number): WritableStream<Uint8Array | string> {
    return this.#writable(this.#pipeOf(fd, "write"));
  }

  kill(signal: Signal = "SIGTERM"): boolean {
    signalNumber(signal);
    return this.#execution.kill(signal);
  }

  async wait(options: WaitOptions = {}): Promise<JobStatus> {
    const [, status] = await SpawnedJob.first([this], options);
    this.#throwIfFailed();
    return status;
  }

  poll({ stop }: { readonly stop?: boolean } = {}): JobStatus | undefined {
    this.#execution.launched.poll(false);
    const status = this.#status(stop);
    if (status) this.#throwIfFailed();
    return status;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#execution.abandon();
    await this.#execution.settled();
  }

  #status(stop: boolean | undefined): JobStatus | undefined {
    const stopped = stop ? this.#execution.stoppedStatus() : undefined;
    return stopped ?? (this.#execution.finished ? this.#execution.status() : undefined);
  }

  /** After an abort the statuses are still correct; after an error of ours they may not be. */
  #throwIfFailed(): void {
    const { failure, job } = this.#execution;
    const isAbort = ({ reason }: AbortSignal): boolean => reason === failure?.error;
    if (failure && !job.signals.some(isAbort)) throw failure.error;
  }

  #pipeOf(fd: number, use: "read" | "write"): number {
    const { piped, plan } = this.#execution.job, pipe = piped.get(fd);
    if (pipe !== undefined && plan.pipes[pipe] === use) return pipe;
    const usual = (fd === 0) === (use === "write");
    const target = usual ? '"pipe"' : `{ pipe: "${use === "read" ? "write" : "read"}" }`;
    throw new TypeError(`To ${use} the job's descriptor ${fd}, use redirect({ ${fd}: ${target} })`);
  }

  #readable(key: number): ReadableStream<Uint8Array> {
    const stream = this.#readables.get(key) ?? readableOf(this.#execution, key);
    this.#readables.set(key, stream);
    return stream;
  }

  #writable(key: number): WritableStream<Uint8Array | string> {
    const { writers } = this.#execution.launched;
    const stream = this.#writables.get(key) ?? writableOf(writers.get(key)!);
    this.#writables.set(key, stream);
    return stream;
  }
}

/** One of an execution's outputs. It is read only on demand, so a slow reader slows the job. */
function readableOf(execution: Execution, key: number): ReadableStream<Uint8Array> {
  const output = execution.outputs.get(key)!;
  let cancelled = false;
  return new ReadableStream({
    async pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
      while (!cancelled) {
        const chunk = output.take();
        if (chunk) return controller.enqueue(chunk);
        if (output.ended) return controller.close();
        await execution.changed();
      }
    },
    async cancel(): Promise<void> {
      cancelled = true;
      output.close();
      await execution.loop.idle?.();
    },
  }, { highWaterMark: 0 });
}

/** A stream into `writer`. */
function writableOf(writer: Writer): WritableStream<Uint8Array | string> {
  return new WritableStream({
    write: (chunk: Uint8Array | string): Promise<void> =>
      new Promise<void>((resolve: () => void, reject: (error: unknown) => void): void => {
        writer.write(toBytes(chunk), (error?: unknown) => error ? reject(error) : resolve());
      }).catch((error: unknown): never => {
        // A stream that has failed can no longer be closed, and the child would wait for ever.
        writer.close();
        throw error;
      }),
    close: (): void => writer.close(),
    abort: (): void => writer.close(),
  });
}
