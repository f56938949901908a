// A Worker of the pool: it runs jobs until it is told to quit. No program loads this file: it is
// bundled into embedded.ts, so that a Worker needs nothing beside the code that starts it.

import { loadBunLibc } from "../../bun.ts";
import { openDenoLibc } from "../../deno.ts";
import { Scanner } from "../walk/scanner.ts";
import {
  CELL,
  cellOf,
  claim,
  CRASHED,
  IS_LAST,
  QUIT,
  Ring,
  TASK,
  TASK_START,
  type TaskRunner,
  UNUSED,
  URL_START,
} from "./shared.ts";

/** All that a Worker is told. */
export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly cells: Int32Array;
  readonly jobs: ArrayBufferLike;
  readonly results: ArrayBufferLike;
  /** Whether the pool is the main thread's, which nothing terminates. */
  readonly isLasting: boolean;
}

/** How long a Worker waits for a job before it ends an unused pool, in milliseconds. */
const IDLE_TIMEOUT = 5000;

const scope = globalThis as unknown as {
  onmessage: ((event: MessageEvent<WorkerSetup>) => void) | null;
  close?(): void;
};

scope.onmessage = async ({ data }: MessageEvent<WorkerSetup>): Promise<void> => {
  const { cells, isLasting } = data, jobs = new Ring(data.jobs), results = new Ring(data.results);
  const libc = "Deno" in globalThis ? openDenoLibc(isLasting) : loadBunLibc(isLasting);
  const scanner = new Scanner(data.module, libc, cells), { job, result } = scanner;
  const wakeCaller = (): void => {
    if (Atomics.exchange(cells, CELL.AWAITED, 0) > 0) Atomics.notify(cells, CELL.AWAITED);
  };
  // Not Atomics.wait: only in the event loop does Deno end a Worker whose parent was terminated.
  const idle = async (event: unknown): Promise<unknown> => {
    Atomics.add(cells, CELL.IDLE, 1);
    wakeCaller();
    const outcome = await event;
    Atomics.sub(cells, CELL.IDLE, 1);
    return outcome;
  };
  const send = async (message: Int32Array, bytes: number): Promise<void> => {
    while (!results.push(message, bytes)) await idle(results.waitForRoom());
    if (Atomics.load(cells, CELL.AWAITED) > 1) Atomics.sub(cells, CELL.AWAITED, 1);
    else wakeCaller();
  };
  const scan = async (ticket: number): Promise<void> => {
    for (let length = 0; length === 0 || !result[IS_LAST];) {
      length = scanner.work(Atomics.load(cells, cellOf(ticket)), true);
      if (length > 0) await send(result, length);
    }
  };
  // The tasks' code comes apart, so that a program that only walks does not carry it.
  let runner: TaskRunner | undefined;
  const bytes = new Uint8Array(job.buffer, job.byteOffset, job.byteLength);
  const runTask = async (ticket: number): Promise<void> => {
    if (!runner) {
      const url = String.fromCharCode(...bytes.subarray(URL_START, bytes.indexOf(0, URL_START)));
      runner = (await import(url)).taskRunner(libc) as TaskRunner;
    }
    for (const part of runner(ticket, bytes.subarray(TASK_START))) await send(...part);
  };
  const run = async (ticket: number): Promise<void> => {
    try {
      await (job[1] === TASK ? runTask : scan)(ticket);
    } catch (error) {
      // Otherwise the job's owner would wait for ever.
      Atomics.sub(cells, CELL.READY, 1);
      await send(Int32Array.of(ticket, CRASHED), 8);
      throw error;
    }
  };

  Atomics.add(cells, CELL.READY, 1);
  while (Atomics.load(cells, CELL.STATE) !== QUIT) {
    if (!jobs.shift((message: Int32Array): void => job.set(message))) {
      const isOver = await idle(jobs.waitForMessage(IDLE_TIMEOUT)) === "timed-out";
      if (isOver) Atomics.compareExchange(cells, CELL.STATE, UNUSED, QUIT);
    } else if (claim(cells, job[0])) await run(job[0]);
  }
  jobs.wakeReaders();
  scope.onmessage = null;
  scope.close?.();
};
