// A Worker of the pool: it runs jobs until it is told to quit. No program loads this file: it is
// bundled into embedded.ts, so that a Worker needs nothing beside the code that starts it.

import { loadBunLibc } from "../../bun.ts";
import { openDenoLibc } from "../../deno.ts";
import { Scanner } from "../walk/scanner.ts";
import { CELL, cellOf, claim, IS_LAST, Ring } from "./shared.ts";

/** All that a Worker is told. */
export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly cells: Int32Array;
  readonly jobs: ArrayBufferLike;
  readonly results: ArrayBufferLike;
  /** Whether the pool is the main thread's, which nothing terminates. */
  readonly isLasting: boolean;
}

/** How late a Worker may notice that it is to quit, in milliseconds. */
const MAX_SLEEP = 1000;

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
  const idle = async (event: unknown): Promise<void> => {
    Atomics.add(cells, CELL.IDLE, 1);
    wakeCaller();
    await event;
    Atomics.sub(cells, CELL.IDLE, 1);
  };
  const hasQuit = (): boolean => Atomics.load(cells, CELL.QUIT) > 0;
  Atomics.add(cells, CELL.READY, 1);
  while (!hasQuit()) {
    if (!jobs.shift((message: Int32Array): Int32Array => (job.set(message), job))) {
      await idle(jobs.waitForMessage(MAX_SLEEP));
    } else if (claim(cells, job[0])) {
      for (let isDone = false; !isDone;) {
        const length = scanner.work(Atomics.load(cells, cellOf(job[0])), true);
        if (length === 0) continue;
        while (!results.push(result, length)) await idle(results.waitForRoom());
        if (Atomics.load(cells, CELL.AWAITED) > 1) Atomics.sub(cells, CELL.AWAITED, 1);
        else wakeCaller();
        isDone = result[IS_LAST] === 1;
      }
    }
  }
  scope.onmessage = null;
  scope.close?.();
};
