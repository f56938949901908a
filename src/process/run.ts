// Running a command to its end. The sync forms run a blocking loop where the async ones await.

import type { ProcessBackend } from "../sys/process/backend.ts";
import { wholeNumber } from "../sys/validate.ts";
import { Execution } from "./execution.ts";
import { checkKeys } from "./options.ts";
import { planJob, type Spec } from "./plan.ts";
import { ProcessError, type RunResult } from "./status.ts";

/** Options of `run`, `text`, `bytes` and `chunks`. */
export interface RunOptions {
  /** Whether a failed stage is a `ProcessError`. A timeout always is. Default true. */
  readonly check?: boolean;
  /** The most output to keep in memory, for each descriptor. Default 128 MiB. */
  readonly maxBytes?: number;
}

/** What happens to standard output, if the command has not redirected it. */
export type Stdout = "inherit" | "capture" | "stream";

const MAX_BYTES = 2 ** 27;

/** The limit that `options` set. */
export function maxBytesOf({ maxBytes = MAX_BYTES }: RunOptions): number {
  return wholeNumber("maxBytes", maxBytes, 0);
}

/** A command that is being run. */
export class Run {
  readonly #execution: Execution;
  readonly #check: boolean;
  /** The pipe whose chunks are handed on as they come. */
  readonly #streamed: number | undefined;

  constructor(
    backend: ProcessBackend,
    spec: Spec,
    options: RunOptions,
    stdout: Stdout,
    blocking: boolean,
  ) {
    checkKeys("running a command", options, ["check", "maxBytes"]);
    const maxBytes = maxBytesOf(options);
    this.#check = options.check ?? true;
    const job = planJob(spec, { capture: stdout !== "inherit" });
    for (const [fd, pipe] of job.piped) {
      if (job.plan.pipes[pipe] === "read") continue;
      throw new TypeError(`Nothing would write to descriptor ${fd}: use { data }, or spawn()`);
    }
    this.#streamed = stdout === "stream" ? job.piped.get(1) : undefined;
    this.#execution = new Execution(backend, job, { blocking, awaitsOutput: true });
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
    if (result.timedOut || (this.#check && !result.ok)) throw new ProcessError(result);
    return result;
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
