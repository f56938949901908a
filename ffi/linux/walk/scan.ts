// The jobs of one walk.
//
// src/dir posts jobs, each a subtree. The pool's Workers and the calling thread each run a scanner
// (assembly/, through scanner.ts), which works on a job a millisecond at a time. While the queue is
// short, a scanner splits off half of what it has left, which src/dir posts as another job. This
// file decides where each job runs, and when the calling thread waits.

import type { Clock } from "../../../src/sys/clock.ts";
import { SysError } from "../../../src/sys/errors.ts";
import type { Scan, ScanJob, ScanOptions, ScanResult } from "../../../src/sys/scan.ts";
import type { Pool } from "../pool/pool.ts";
import {
  CANCEL,
  CELL,
  cellOf,
  CRASHED,
  IS_LAST,
  MESSAGE_BYTES,
  RETURN,
  RUN,
} from "../pool/shared.ts";
import { probeJob, Result, writeJob } from "./messages.ts";
import { type Scanner, SPARE, WANTED } from "./scanner.ts";
import { ThreadCount, type UsageHost } from "./thread-count.ts";

/** What all walks on one backend share. */
export interface ScanHost extends UsageHost {
  /** The calling thread's scanner, and the walk whose job is in it. */
  readonly scanner: Scanner;
  owner?: PoolScan;
}

/** In milliseconds: how long to block the event loop, and to wait for Workers to drop their jobs. */
const TIME_SLICE = 4, CANCEL_TIMEOUT = 50;

let scratch: Int32Array | undefined;

/** A walk's use of the pool. */
export class PoolScan implements Scan {
  readonly #host: ScanHost;
  readonly #clock: Clock;
  readonly #pool: Pool;
  /** That of the walk's own cells. */
  readonly #ticket: number;
  readonly #threads: ThreadCount;
  readonly #avoidsThisThread: boolean;
  readonly #maxJobs: number;
  /** Jobs that no thread was offered, those with the pool by ticket, and that on this thread. */
  readonly #unsent: ScanJob[] = [];
  readonly #sent = new Map<number, ScanJob>();
  #own: ScanJob | undefined;
  readonly #results: Result[] = [];
  #resultBytes = 0;
  /** For the result that `take` is about to return; those that have to wait get memory of their own. */
  #buffer: Int32Array = new Int32Array(0);
  #isTaking = false;
  /** Jobs whose last result was not taken yet. */
  #pending = 0;
  #readsAhead = true;
  /** Once descriptors have run out, jobs run one at a time on this thread. */
  #isShort = false;
  #hasLostJob = false;
  /** How long this thread has scanned since the event loop last ran. */
  #timeBlocking = 0;
  #waiting: Promise<void> | undefined;
  /** Once it is cancelled: until when to wait for Workers, and what to do when they are done. */
  #deadline: number | undefined;
  readonly #whenDone: (() => void)[] = [];

  /** Takes over an acquired pool. `spare` is how many descriptors the process has left. */
  constructor(host: ScanHost, pool: Pool, options: ScanOptions, spare: number) {
    const maxOpen = Math.min(options.maxOpen, spare >> 1);
    this.#host = host;
    this.#clock = host.clock;
    this.#pool = pool;
    this.#ticket = pool.reserve();
    this.#avoidsThisThread = options.threadsAfter === 0;
    // Each job has two descriptors, and half of all are left for scanners to go deeper with.
    this.#maxJobs = Math.max(maxOpen - 1 >> 2, 1);
    this.#threads = new ThreadCount(host, pool, options, this.#maxJobs);
    pool.cells.set([maxOpen - 1 - 2 * this.#maxJobs, 0], cellOf(this.#ticket));
  }

  get hasRoom(): boolean {
    return this.#pending < this.#maxJobs;
  }

  post(job: ScanJob): void {
    this.#unsent.push(job);
    this.#pending++;
    this.#readsAhead = job.plan.readsAhead;
  }

  take(isAsync: boolean): ScanResult | undefined {
    const pool = this.#pool, results = this.#results, { exports } = this.#host.scanner;
    if (this.#hasLostJob) {
      throw new SysError("EIO", "walk", undefined, "A Worker failed in its job");
    }
    const begun = this.#own ? exports.progress : undefined;
    const workers = this.#isShort ? 0 : this.#threads.workers(isAsync, this.#pending, begun);
    const leavesToWorkers = (isAsync || this.#threads.isSlow) && workers > 0 &&
      this.#canLeaveToWorkers();
    const scansHere = !leavesToWorkers && !(this.#isShort && this.#sent.size > 0);
    this.#send(workers, scansHere && !this.#own ? 1 : 0);
    this.#isTaking = true;
    while (results.length === 0 && pool.collect());
    if (results.length === 0 && !this.#scanHere(scansHere, isAsync)) {
      // Waking through the event loop is slow, so with tiny jobs wait until half are done.
      if (isAsync) this.#waiting = pool.wait(this.#readsAhead ? 1 : this.#sent.size + 1 >> 1);
      else pool.waitSync();
    }
    this.#isTaking = false;
    const result = results.shift();
    this.#resultBytes -= result?.bytes ?? 0;
    if (result?.isLast) {
      this.#pending--;
      this.#threads.jobsDone++;
    }
    return result;
  }

  probe(path: string): boolean {
    if (this.#pending === 0) this.post(probeJob(path));
    this.take(true);
    return this.#pending === 0;
  }

  waiting(): Promise<void> | undefined {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    return waiting;
  }

  async settle(): Promise<void> {
    await this.waiting();
    while (!this.#dropJobs()) await this.#pool.wait(1);
  }

  cancel(done: () => void): void {
    while (!this.#dropJobs()) this.#pool.waitSync();
    if (this.#sent.size === 0) return done();
    if (this.#whenDone.push(done) === 1) this.#collectLater();
  }

  close(): void {
    this.cancel((): void => {
      this.#pool.free(this.#ticket);
      this.#pool.release();
    });
  }

  /** Whether Workers will get to its jobs. Other operations can keep them all, or be stuck in them. */
  #canLeaveToWorkers(): boolean {
    const pool = this.#pool, { ready, failure } = pool.workers;
    if (ready === 0) return this.#avoidsThisThread && !failure;
    if (pool.users === 1 || Atomics.load(pool.cells, CELL.IDLE) > 0) return true;
    for (const ticket of this.#sent.keys()) if (pool.isClaimed(ticket)) return true;
    if (this.#avoidsThisThread) pool.makeRoom(this.#host);
    return this.#avoidsThisThread;
  }

  /** Offers all but `kept` jobs to the pool, of whose Workers the walk may use `workers`. */
  #send(workers: number, kept: number): void {
    const pool = this.#pool, unsent = this.#unsent;
    const limit = workers > 0 && this.#threads.mayUseAll ? Infinity : workers;
    while (unsent.length > kept && this.#sent.size < limit) {
      scratch ??= new Int32Array(MESSAGE_BYTES / 4);
      const ticket = pool.submit(scratch, this.#write(scratch, unsent[0]), this.#onResult);
      if (ticket === undefined) break;
      this.#sent.set(ticket, unsent.shift()!);
    }
    pool.cells[cellOf(this.#ticket) + WANTED] = this.hasRoom ? workers - unsent.length : 0;
  }

  #write(words: Int32Array, job: ScanJob): number {
    const { arch, closeAtExit } = this.#host.libc;
    return writeJob(words, job, cellOf(this.#ticket), arch, words === scratch && !!closeAtExit);
  }

  /** Scans for a moment. Without `takesMore`, it only finishes what is open. False if it did nothing. */
  #scanHere(takesMore: boolean, isAsync: boolean): boolean {
    const host = this.#host, start = this.#clock.monotonic();
    if (!this.#own && !takesMore) return false;
    // Another walk's job has to make way.
    if (host.owner && host.owner !== this) host.owner.#work(RETURN, false);
    else if (this.#own || this.#begin()) this.#work(RUN, takesMore);
    else return false;
    const time = this.#clock.monotonic() - start;
    this.#threads.timeScanning += time;
    if (isAsync && (this.#timeBlocking += time) >= TIME_SLICE) {
      this.#timeBlocking = 0;
      this.#waiting = this.#clock.yieldToLoop();
    }
    return true;
  }

  /** Gives this thread's scanner a job. False if Workers have them all. */
  #begin(): boolean {
    const host = this.#host;
    if (this.#unsent.length === 0) this.#withdraw(1);
    if (!(this.#own = this.#unsent.shift())) return false;
    host.owner = this;
    host.scanner.cells = this.#pool.cells;
    this.#write(host.scanner.job, this.#own);
    return true;
  }

  #work(command: number, mayEnter: boolean): void {
    const host = this.#host, { scanner } = host, job = this.#own!;
    const length = scanner.work(command, mayEnter);
    if (length === 0) return;
    const result = this.#copy(scanner.result.subarray(0, length + 3 >> 2), job);
    if (result.isLast) host.owner = this.#own = undefined;
    this.#receive(result, this.#isShort);
  }

  readonly #onResult = (words: Int32Array, ticket: number): void => {
    const job = this.#sent.get(ticket)!;
    if (words[IS_LAST]) this.#sent.delete(ticket);
    if (words[IS_LAST] === CRASHED) this.#hasLostJob = true;
    else this.#receive(this.#copy(words, job), false);
    while (this.#sent.size === 0 && this.#whenDone.length > 0) this.#whenDone.shift()!();
  };

  #copy(words: Int32Array, job: ScanJob): Result {
    if (!this.#isTaking) return new Result(words.slice(), job);
    if (this.#buffer.length < words.length) this.#buffer = new Int32Array(2 * words.length);
    this.#buffer.set(words);
    return new Result(this.#buffer.subarray(0, words.length), job);
  }

  #receive(result: Result, ranAlone: boolean): void {
    if (this.#deadline !== undefined) return;
    if (result.lacksDescriptors && !ranAlone) {
      this.#isShort = true;
      Atomics.store(this.#pool.cells, cellOf(this.#ticket) + SPARE, -(2 ** 30));
      this.#unsent.push(result.job);
      return this.#recall(RETURN);
    }
    this.#results.push(result);
    // They pile up only while other operations run and this one does not.
    if ((this.#resultBytes += result.bytes) > MESSAGE_BYTES) this.#recall(RETURN);
  }

  /** Takes back up to `count` jobs that wait in the pool's queue. */
  #withdraw(count: number): void {
    for (const [ticket, job] of this.#sent) {
      if (!this.#pool.withdraw(ticket)) continue;
      this.#sent.delete(ticket);
      if (this.#unsent.push(job) >= count) return;
    }
  }

  #recall(command: number): void {
    this.#withdraw(Infinity);
    for (const ticket of this.#sent.keys()) this.#pool.interrupt(ticket, command);
  }

  /** True once no Worker has a job, or it is no use waiting: they may be stuck in a system call. */
  #dropJobs(): boolean {
    if (this.#pending === 0) return true;
    const now = this.#clock.monotonic();
    this.#deadline ??= now + CANCEL_TIMEOUT;
    this.#recall(CANCEL);
    if (this.#own) this.#work(CANCEL, false);
    this.#unsent.length = this.#results.length = 0;
    while (this.#sent.size > 0 && this.#pool.collect());
    return this.#sent.size === 0 || now >= this.#deadline;
  }

  #collectLater(): void {
    this.#clock.setTimer(
      (): void => {
        this.#dropJobs();
        if (this.#sent.size > 0) this.#collectLater();
      },
      CANCEL_TIMEOUT,
      false,
    );
  }
}
