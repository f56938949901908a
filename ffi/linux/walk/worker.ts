// A Worker of a walk: it scans jobs until it is told to quit. No program loads this file: it is
// bundled into embedded.ts, so that a Worker needs nothing beside the code that starts it.

import { loadBunLibc } from "../../bun.ts";
import { openDenoLibc } from "../../deno.ts";
import { CELL, Ring, Scanner } from "./scanner.ts";

/** All that a Worker is told. */
export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly cells: Int32Array;
  readonly jobs: ArrayBufferLike;
  readonly results: ArrayBufferLike;
}

const scope = globalThis as unknown as {
  onmessage: ((event: MessageEvent<WorkerSetup>) => void) | null;
  close?(): void;
};

scope.onmessage = ({ data }: MessageEvent<WorkerSetup>): void => {
  const { cells } = data, jobs = new Ring(data.jobs), results = new Ring(data.results);
  const libc = "Deno" in globalThis ? openDenoLibc() : loadBunLibc();
  const scanner = new Scanner(data.module, libc, cells, jobs);
  const wakeCaller = (): void => {
    if (Atomics.exchange(cells, CELL.AWAITED, 0) > 0) Atomics.notify(cells, CELL.AWAITED);
  };
  const idle = (wait: () => void): void => {
    wakeCaller();
    Atomics.add(cells, CELL.IDLE, 1);
    wait();
    Atomics.sub(cells, CELL.IDLE, 1);
  };
  Atomics.add(cells, CELL.READY, 1);
  while (!Atomics.load(cells, CELL.QUIT)) {
    const length = scanner.work(true);
    if (length < 0) idle(() => jobs.waitForMessage(1000));
    if (length <= 0) continue;
    while (!results.push(scanner.result, length)) idle(() => results.waitForRoom(20));
    if (Atomics.load(cells, CELL.AWAITED) > 1) Atomics.sub(cells, CELL.AWAITED, 1);
    else wakeCaller();
  }
  scope.onmessage = null;
  scope.close?.();
};
