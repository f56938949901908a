// The walker's threads on Linux.
//
// src/dir posts jobs, each a subtree, to one queue. Every thread, the caller's too, runs a scanner
// (assembly/, through scanner.ts) that takes a job and works on it a millisecond at a time. While
// the queue is short, a scanner splits off half of what it has left, which src/dir posts as another
// job. A Worker's results wait in a ring of its own, and it stops when that is full. This file
// decides when the calling thread scans, when it waits, and how many Workers there are.

import type { Clock } from "../../../src/sys/clock.ts";
import type {
  PoolOptions,
  ScanJob,
  Scanners,
  ScanPool,
  ScanResult,
} from "../../../src/sys/scan.ts";
import { readDirents } from "../dirents.ts";
import type { Libc } from "../libc.ts";
import { Result, writeJob } from "./messages.ts";
import { CELL } from "./scanner.ts";
import { Workers } from "./workers.ts";

/** What "auto" starts with at most, and may grow to on slow storage. */
const MAX_CPU_THREADS = 8, MAX_IO_THREADS = 16;
const MAX_JOBS = 64;
/** In milliseconds. No wait is longer, so that a slow directory does not delay an abort. */
const MAX_WAIT = 5, TIME_SLICE = 4, SAMPLE_TIME = 20;

/**
 * By default: how long to scan alone, and how much scanning must be left to be worth starting
 * a Worker, in ms. Starting one blocks Deno for some 20 ms, and Bun for 2.
 */
const START = { deno: { after: 10, workLeft: 60 }, bun: { after: 5, workLeft: 20 } };

const USAGE = { getrusage: [["i32", "buffer"], "i32"] } as const;

/** Threads for walks on the Linux backend. */
export function linuxScanners(libc: Libc, clock: Clock): Scanners {
  const calls = libc.bindLazily(USAGE), struct = new BigInt64Array(18);
  const usage = (): Usage => {
    calls.getrusage(0, new Uint8Array(struct.buffer));
    const microseconds = (struct[0] + struct[2]) * 1_000_000n + struct[1] + struct[3];
    return { at: clock.monotonic(), cpu: Number(microseconds) / 1000, sleeps: Number(struct[16]) };
  };
  return {
    readDirByEnding: ({ fd }, endings) => readDirents(libc, fd, endings),
    pool(options: PoolOptions): ScanPool | undefined {
      try {
        return new Pool(libc, clock, usage, options);
      } catch {
        return undefined;
      }
    },
    async whyNoThreads(): Promise<string | undefined> {
      let workers: Workers;
      try {
        workers = Workers.take(libc, clock, Infinity);
      } catch (error) {
        return `The scanner, which needs WebAssembly and shared memory, did not load (${error}).`;
      }
      workers.grow(1);
      while (workers.ready === 0 && workers.failure === undefined) {
        await new Promise((resolve: (_?: unknown) => void) => clock.setTimer(resolve, 2, true));
      }
      const reason = workers.ready > 0 ? undefined : workers.failure;
      workers.release();
      return reason;
    },
  };
}

/** At a moment: the CPU time of the process, and how often its threads have gone to sleep. */
interface Usage {
  readonly at: number;
  readonly cpu: number;
  readonly sleeps: number;
}

class Pool implements ScanPool {
  readonly #libc: Libc;
  readonly #clock: Clock;
  readonly #usage: () => Usage;
  readonly #workers: Workers;
  readonly #threadsAfter: number;
  readonly #minWorkLeft: number;
  readonly #maxJobs: number;
  readonly #maxThreads: number;
  /** How many threads should read, once there are Workers. */
  #threads: number;
  #jobsPending = 0;
  #jobsDone = 0;
  #readsAhead = true;
  /** How long this thread has scanned: in all, and since the event loop last ran. */
  #timeScanning = 0;
  #timeBlocking = 0;
  #sample: Usage | undefined;
  #nextRing = 0;
  #waiting: Promise<void> | undefined;

  constructor(libc: Libc, clock: Clock, usage: () => Usage, options: PoolOptions) {
    const { threads, threadsAfter, maxOpen } = options;
    const { after, workLeft } = "Deno" in globalThis ? START.deno : START.bun;
    this.#libc = libc;
    this.#clock = clock;
    this.#usage = usage;
    this.#threadsAfter = threadsAfter ?? after;
    this.#minWorkLeft = threadsAfter === undefined && threads === "auto" ? workLeft : 0;
    // Each job has two descriptors, and half of all are left for scanners to go deeper with.
    this.#maxJobs = Math.min(Math.max(Math.floor((maxOpen - 1) / 4), 1), MAX_JOBS);
    const isAuto = threads === "auto";
    this.#maxThreads = Math.min(isAuto ? MAX_IO_THREADS : threads, this.#maxJobs);
    this.#threads = isAuto ? 0 : this.#maxThreads;
    this.#workers = Workers.take(libc, clock, this.#maxThreads);
    this.#workers.cells[CELL.SPARE] = Math.min(maxOpen - 1 - 2 * this.#maxJobs, 2 ** 30);
  }

  get hasRoom(): boolean {
    return this.#jobsPending < this.#maxJobs;
  }

  post(id: number, job: ScanJob): boolean {
    const { jobs, cells, scratch, count } = this.#workers;
    if (!jobs.push(scratch, writeJob(scratch, id, job, this.#libc.arch))) return false;
    this.#jobsPending++;
    this.#readsAhead = job.plan.readsAhead;
    Atomics.add(cells, CELL.QUEUED, 1);
    if (count > 0) jobs.wakeReaders(1);
    return true;
  }

  take(isAsync: boolean): ScanResult | undefined {
    const workers = this.#workers, clock = this.#clock;
    if (workers.count > 0 || this.#needsWorkers()) this.#startWorkers(isAsync);
    const result = this.#collect();
    if (result !== undefined) return result;

    const leavesToWorkers = isAsync &&
      (workers.ready > 0 || (this.#threadsAfter === 0 && workers.count > 0 && !workers.failure));
    const start = clock.monotonic(), length = workers.scanner.work(!leavesToWorkers);
    if (length < 0 && isAsync) this.#waiting = this.#wait();
    else if (length < 0) this.#waitSync();
    else {
      const time = clock.monotonic() - start;
      this.#timeScanning += time;
      if (isAsync && (this.#timeBlocking += time) >= TIME_SLICE) {
        this.#timeBlocking = 0;
        this.#waiting = clock.yieldToLoop();
      }
    }
    return length > 0 ? this.#result() : undefined;
  }

  waiting(): Promise<void> | undefined {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    return waiting;
  }

  async settle(): Promise<void> {
    await this.waiting();
    while (!this.#dropJobs()) await this.#wait();
  }

  cancel(): void {
    while (!this.#dropJobs()) this.#waitSync();
  }

  close(): void {
    this.cancel();
    this.#workers.release();
  }

  /** Whether enough seems to be left to scan. The guess may be low, so time alone decides too. */
  #needsWorkers(): boolean {
    const spent = this.#timeScanning;
    if (spent < this.#threadsAfter) return false;
    if (spent >= this.#minWorkLeft) return true;
    const { exports } = this.#workers.scanner, begun = exports.isBusy() ? exports.progress() : 0;
    return spent * (this.#jobsPending - begun) >= this.#minWorkLeft * (this.#jobsDone + begun);
  }

  #startWorkers(isAsync: boolean): void {
    const workers = this.#workers;
    this.#threads ||= Math.min(navigator.hardwareConcurrency, MAX_CPU_THREADS, this.#maxThreads);
    if (this.#threads < this.#maxThreads && this.#isStorageSlow()) {
      this.#threads = Math.min(this.#threads * 2, this.#maxThreads);
    }
    workers.grow(
      isAsync && (this.#threads > 1 || this.#threadsAfter === 0)
        ? this.#threads
        : this.#threads - 1,
    );
    workers.cells[CELL.WANTED] = this.#jobsPending < this.#maxJobs ? workers.count : 0;
  }

  /** Whether all threads have had work for a while, and have mostly slept in system calls. */
  #isStorageSlow(): boolean {
    const before = this.#sample, { cells, ready, count } = this.#workers;
    if (before && this.#clock.monotonic() - before.at < SAMPLE_TIME) return false;
    const now = this.#sample = this.#usage();
    if (!before || ready < count || cells[CELL.IDLE] > 0) return false;
    const cpu = now.cpu - before.cpu,
      cores = Math.min(navigator.hardwareConcurrency, this.#threads);
    // On a busy machine the CPU time is short too, but few calls sleep.
    return cpu < 0.6 * cores * (now.at - before.at) && now.sleeps - before.sleeps > 3 * cpu;
  }

  /** A Worker's result. They take turns. */
  #collect(): ScanResult | undefined {
    const { results, scanner } = this.#workers;
    for (let left = results.length; left > 0; left--) {
      const ring = results[this.#nextRing++ % results.length];
      if (!ring.shift(scanner.result)) continue;
      ring.wakeWriter();
      return this.#result();
    }
  }

  #result(): ScanResult {
    const result = new Result(this.#workers.scanner.result);
    if (result.isLast) {
      this.#jobsPending--;
      this.#jobsDone++;
    }
    return result;
  }

  /** True once no job is pending. */
  #dropJobs(): boolean {
    const { cells, scanner } = this.#workers;
    Atomics.store(cells, CELL.CANCELLED, 1);
    while (scanner.work(true) > 0) this.#result();
    while (this.#collect());
    if (this.#jobsPending === 0) Atomics.store(cells, CELL.CANCELLED, 0);
    return this.#jobsPending === 0;
  }

  /** Asks the Workers for a wake-up after `count` results. False if one is already there. */
  #await(count: number): boolean {
    Atomics.store(this.#workers.cells, CELL.AWAITED, count);
    return this.#workers.results.every((ring) => ring.isEmpty);
  }

  #waitSync(): void {
    if (this.#await(1)) Atomics.wait(this.#workers.cells, CELL.AWAITED, 1, MAX_WAIT);
  }

  #wait(): Promise<void> {
    // Waking through the event loop is slow, so with tiny jobs wait until half are done.
    const count = this.#readsAhead ? 1 : Math.ceil(this.#jobsPending / 2),
      { cells } = this.#workers;
    return new Promise((resolve: () => void): void => {
      if (!this.#await(count)) return resolve();
      // waitAsync does not keep the process alive, so a timer does.
      const onTimeout = (): void => {
        Atomics.notify(cells, CELL.AWAITED);
        resolve();
      };
      const cancel = this.#clock.setTimer(onTimeout, MAX_WAIT, true);
      const { value } = Atomics.waitAsync(cells, CELL.AWAITED, count);
      Promise.resolve(value).then(cancel).then(resolve);
    });
  }
}
