// Running a command to its end. The sync forms run a blocking loop where the async ones await.

import { hasCode } from "../sys/errors.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import { pathFrom } from "../sys/process/lookup.ts";
import { wholeNumber } from "../sys/validate.ts";
import { Execution } from "./execution.ts";
import { checkKeys, flag } from "./options.ts";
import { planJob, type Spec } from "./plan.ts";
import { hasFailed, ProcessError, type RunResult } from "./status.ts";

/** Options of `run`, `capture`, `text`, `bytes` and `chunks`. */
export interface RunOptions {
  /** Whether a failed stage is a `ProcessError`. A timeout always is. Default true. */
  readonly check?: boolean;
  /** The most output to keep for each descriptor; more is a RangeError. Default 128 MiB. */
  readonly maxBytes?: number;
  /**
   * Also show what is captured on our standard output and error, as it comes. Default false. A slow
   * reader of those blocks this thread.
   */
  readonly tee?: boolean;
}

/** What happens to the outputs that the command has not redirected. */
export type Outputs = keyof typeof CAPTURED;

/** The descriptors that are piped to us. With `stream`, standard output is handed on as it comes. */
const CAPTURED = { inherit: [], stdout: [1], stream: [1], both: [1, 2] } as const;
const MAX_BYTES = 2 ** 27;

/** The limit that `options` set. */
export function maxBytesOf({ maxBytes = MAX_BYTES }: RunOptions): number {
  return wholeNumber("maxBytes", maxBytes, 0);
}

/** A command that is being run. */
export class Run {
  readonly #execution: Execution;
  readonly #check: boolean;
  /** Ours, when it started. */
  readonly #cwd: string | undefined;
  /** The pipe whose chunks are handed on as they come. */
  readonly #streamed: number | undefined;

  constructor(
    backend: ProcessBackend,
    spec: Spec,
    options: RunOptions,
    outputs: Outputs,
    blocking: boolean,
  ) {
    checkKeys("running a command", options, ["check", "maxBytes", "tee"]);
    const maxBytes = maxBytesOf(options), tee = flag(options.tee ?? false, "tee");
    this.#check = options.check ?? true;
    this.#cwd = backend.process.cwd();
    const job = planJob(spec, { capture: CAPTURED[outputs] });
    for (const [fd, pipe] of job.piped) {
      if (job.plan.pipes[pipe] === "read") continue;
      throw new TypeError(`Nothing would write to descriptor ${fd}: use { data }, or spawn()`);
    }
    this.#streamed = outputs === "stream" ? job.piped.get(1) : undefined;
    this.#execution = new Execution(backend, job, { blocking, awaitsOutput: true });
    for (const fd of tee ? [1, 2] as const : []) {
      const output = this.#execution.outputs.get(job.piped.get(fd)!);
      if (output) output.onChunk = (chunk: Uint8Array): void => show(backend, fd, chunk);
    }
    for (const [pipe, output] of this.#execution.outputs) {
      if (pipe !== this.#streamed) output.collect(maxBytes);
    }
  }

  /** Blocks until the command has ended. */
  resultSync(): RunResult {
    while (!this.#execution.finished) this.#execution.loop.turn!();
    return this.toResult();
  }

  /** Waits until the command has ended. */
  async result(): Promise<RunResult> {
    await this.#execution.settled();
    return this.toResult();
  }

  /** Standard output as it comes. Leaving early shuts the command down; else `toResult` follows. */
  *chunksSync(): Generator<Uint8Array, undefined> {
    const execution = this.#execution;
    try {
      for (const chunk of this.#chunks()) {
        if (chunk) yield chunk;
        else execution.loop.turn!();
      }
    } finally {
      if (!execution.finished) execution.abandon();
      while (!execution.finished) execution.loop.turn!();
      execution.closeOutputs();
    }
  }

  /** As `chunksSync`, without blocking. */
  async *chunks(): AsyncGenerator<Uint8Array, undefined> {
    const execution = this.#execution;
    try {
      for (const chunk of this.#chunks()) {
        if (chunk) yield chunk;
        else await execution.changed();
      }
    } finally {
      if (!execution.finished) execution.abandon();
      await execution.settled();
    }
  }

  /** The result of a command that has ended, or its error. */
  toResult(): RunResult {
    const execution = this.#execution, output: Record<number, Uint8Array> = {};
    execution.closeOutputs();
    if (execution.failure) throw execution.failure.error;
    for (const [fd, pipe] of execution.job.piped) {
      if (pipe !== this.#streamed) output[fd] = execution.outputs.get(pipe)!.takeAll();
    }
    const result = { ...execution.status(), output };
    if (result.ok || !(this.#check || result.timedOut)) return result;
    const { cwd } = execution.job.plan.stages[Math.max(result.stages.findLastIndex(hasFailed), 0)];
    const whole = cwd === undefined ? this.#cwd : pathFrom(this.#cwd ?? "", cwd);
    throw new ProcessError(result, { cwd: whole, isSet: cwd !== undefined });
  }

  /** Yields `undefined` where it has to wait. */
  *#chunks(): Generator<Uint8Array | undefined, void> {
    const execution = this.#execution, output = execution.outputs.get(this.#streamed!)!;
    while (!execution.failure) {
      const chunk = output.take();
      if (chunk === undefined && execution.finished) return;
      yield chunk;
    }
    throw execution.failure.error;
  }
}

/** The capture goes on if nobody reads our output any more. */
function show(backend: ProcessBackend, fd: 1 | 2, chunk: Uint8Array): void {
  try {
    backend.writeStandard(fd, chunk);
  } catch (error) {
    if (!hasCode(error, "EPIPE")) throw error;
  }
}
