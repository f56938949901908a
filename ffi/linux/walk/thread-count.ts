// How many Workers a walk should have: none until they pay, and more while storage is slow.

import type { Clock } from "../../../src/sys/clock.ts";
import type { ScanOptions } from "../../../src/sys/scan.ts";
import type { Calls } from "../libc.ts";
import { type Host, LIMIT_SYMBOLS } from "../pool/limits.ts";
import type { Pool } from "../pool/pool.ts";
import { CELL } from "../pool/shared.ts";
import { START_COST } from "../pool/workers.ts";

/** The functions of a `UsageHost`. */
export const USAGE_SYMBOLS: typeof LIMIT_SYMBOLS & {
  readonly getrusage: readonly [readonly ["i32", "buffer"], "i32"];
} = { ...LIMIT_SYMBOLS, getrusage: [["i32", "buffer"], "i32"] };

/** What it takes to see how the process spends its time. */
export interface UsageHost extends Host {
  readonly calls: Calls<typeof USAGE_SYMBOLS>;
  readonly clock: Clock;
}

/** What "auto" starts with at most, and may grow to on slow storage. */
const MAX_CPU_THREADS = 8, MAX_IO_THREADS = 16;
/** Less idle time than this factor may be the kernel's own work on a disk, where more threads cost. */
const MIN_GROWTH = 4;
/** In milliseconds: how long usage is watched, and a walk scans alone though Workers are there. */
const SAMPLE_TIME = 20, WARM_AFTER = 0.5;

/** At a moment: the CPU time of the process, and how often its threads have gone to sleep. */
interface Usage {
  readonly at: number;
  readonly cpu: number;
  readonly sleeps: number;
}

/** Grows the pool for one walk. */
export class ThreadCount {
  /** How long the calling thread has scanned, in milliseconds. */
  timeScanning = 0;
  jobsDone = 0;
  /** Whether every Worker of the pool may take a job of this walk. */
  mayUseAll = false;
  /** Whether threads mostly wait for storage. The calling thread then only hands out jobs. */
  isSlow = false;
  readonly #host: UsageHost;
  readonly #pool: Pool;
  readonly #options: ScanOptions;
  readonly #max: number;
  /** How many threads should read; 0 until Workers pay. */
  #threads = 0;
  #sample: Usage | undefined;

  constructor(host: UsageHost, pool: Pool, options: ScanOptions, maxJobs: number) {
    this.#host = host;
    this.#pool = pool;
    this.#options = options;
    this.#max = Math.min(options.threads === "auto" ? MAX_IO_THREADS : options.threads, maxJobs);
  }

  /**
   * How many Workers to use now, which it starts. `jobs` are not done, and `progress` tells how much
   * is done of the one on this thread.
   */
  workers(isAsync: boolean, jobs: number, progress?: () => number): number {
    const { workers, cells } = this.#pool, { threads, threadsAfter } = this.#options;
    const max = this.#max;
    if (this.#threads === 0) {
      if (!this.#needsWorkers(jobs, progress)) return 0;
      const cores = Math.min(navigator.hardwareConcurrency, MAX_CPU_THREADS, max);
      this.#threads = threads === "auto" ? cores : max;
    } else if (this.#threads < max) {
      this.#threads = Math.min(Math.round(this.#threads * this.#shortfall()), max);
      this.isSlow = this.#threads > 2 * navigator.hardwareConcurrency;
    }
    const scansHere = !this.isSlow && (!isAsync || (this.#threads === 1 && threadsAfter !== 0));
    const wanted = this.#threads - Number(scansHere);
    // Starting one blocks this thread, so first those that run are given jobs for that time.
    const isBehind = workers.hasResults || cells[CELL.QUEUED] <= cells[CELL.IDLE];
    if (!this.isSlow || !isBehind) workers.grow(wanted, this.#host);
    this.mayUseAll = workers.count <= max - Number(scansHere);
    return workers.count && wanted;
  }

  /** Whether enough seems to be left to scan. The guess may be low, so time alone decides too. */
  #needsWorkers(jobs: number, progress?: () => number): boolean {
    const { threads, threadsAfter } = this.#options;
    if (threadsAfter !== undefined) return this.timeScanning >= threadsAfter;
    // Walks that run at once share the cost, and are taken to be alike.
    const spent = this.timeScanning * this.#pool.users;
    if (this.#pool.workers.count > 0) return spent >= WARM_AFTER;
    const { after, workLeft } = START_COST;
    if (spent < after || spent >= workLeft || threads !== "auto") return spent >= after;
    const begun = progress?.() ?? 0;
    return spent * (jobs - begun) >= workLeft * (this.jobsDone + begun);
  }

  /**
   * How many times as many threads would keep the cores busy. It is 1 unless all have had work for
   * a while, and have mostly slept in system calls.
   */
  #shortfall(): number {
    const before = this.#sample, { cells, workers } = this.#pool, { calls, clock } = this.#host;
    const at = clock.monotonic();
    if (before && at - before.at < SAMPLE_TIME) return 1;
    const struct = new BigInt64Array(18);
    calls.getrusage(0, new Uint8Array(struct.buffer));
    const microseconds = (struct[0] + struct[2]) * 1_000_000n + struct[1] + struct[3];
    const now = this.#sample = { at, cpu: Number(microseconds) / 1000, sleeps: Number(struct[16]) };
    if (!before || workers.ready < workers.count || cells[CELL.IDLE] > 0) return 1;
    const cpu = now.cpu - before.cpu,
      cores = Math.min(navigator.hardwareConcurrency, this.#threads);
    const factor = cores * (at - before.at) / cpu;
    // On a busy machine the CPU time is short too, but few calls sleep.
    return now.sleeps - before.sleeps > 3 * cpu && factor >= MIN_GROWTH ? factor : 1;
  }
}
