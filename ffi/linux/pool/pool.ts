// The one pool of Workers that all operations of a JavaScript thread share.
//
// An operation submits jobs to one queue, and gets a ticket for each. A Worker claims a job and
// works on it a millisecond at a time, after which it looks whether the job is still wanted. Its
// results wait in a ring of its own, and it stops when that is full. Whichever operation runs next
// hands each result to its owner. An owner that is not taking them has its jobs returned, so that no
// operation can hold up another.

import type { Clock } from "../../../src/sys/clock.ts";
import type { Host } from "./limits.ts";
import {
  CELL,
  cellOf,
  claim,
  IN_USE,
  IS_LAST,
  MAX_TICKETS,
  QUIT,
  RETURN,
  RUN,
  UNUSED,
} from "./shared.ts";
import { Workers } from "./workers.ts";

/** Takes a result of the job with that ticket. It is overwritten after the call. */
export type Receiver = (result: Int32Array, ticket: number) => void;

/** In milliseconds. No wait is longer, so that a slow job does not delay an abort. */
const MAX_WAIT = 5;
/** How long an operation waits for its turn, in milliseconds. */
const TURN = 20;

let shared: Pool | undefined;

/** This thread's pool, which starts no Worker yet. `release` must follow. */
export function acquirePool(clock: Clock): Pool {
  const isOver = !shared ||
    Atomics.compareExchange(shared.cells, CELL.STATE, UNUSED, IN_USE) === QUIT;
  const pool = shared = isOver ? new Pool(clock) : shared!;
  pool.users++;
  return pool;
}

/** Workers, and the jobs that they were given. */
export class Pool {
  readonly cells: Int32Array = new Int32Array(new SharedArrayBuffer(4 * (8 + 2 * MAX_TICKETS)));
  readonly workers: Workers;
  /** How many operations hold it. */
  users = 0;
  readonly #clock: Clock;
  /** The tickets that are out, oldest first, by their cell. A job's has a receiver. */
  readonly #tickets = new Map<number, Receiver | undefined>();
  #ticketsMade = 0;
  #nextRing = 0;
  /** Whether a result has come since `makeRoom` last acted, and when that was. */
  #hasMoved = false;
  #lastTurn = 0;
  #waiting: Promise<void> | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.workers = new Workers(clock, this.cells);
  }

  /** Whether the tickets are enough for another operation, and still for jobs. */
  get hasRoom(): boolean {
    return this.users < MAX_TICKETS / 2;
  }

  /** To be called when the operation has no job left. */
  release(): void {
    const { cells, workers } = this;
    if (--this.users > 0) return;
    // Workers end by themselves: on Deno, one that is terminated with a message unread leaks memory.
    if (Atomics.store(cells, CELL.STATE, workers.mayLinger ? UNUSED : QUIT) === QUIT) {
      workers.jobs.wakeReaders();
    }
  }

  /** A ticket whose two cells are the caller's, until it calls `free`. */
  reserve(receiver?: Receiver): number {
    let ticket: number;
    // The high bit sets a ticket apart from all else that a cell may hold.
    do ticket = this.#ticketsMade++ % 2 ** 30 | 2 ** 30; while (this.#tickets.has(cellOf(ticket)));
    this.#tickets.set(cellOf(ticket), receiver);
    return ticket;
  }

  free(ticket: number): void {
    this.#tickets.delete(cellOf(ticket));
  }

  /** Queues the first `bytes` of `job`, and returns its ticket; nothing if the queue is full. */
  submit(job: Int32Array, bytes: number, receiver: Receiver): number | undefined {
    if (this.#tickets.size - this.users >= MAX_TICKETS / 4) return undefined;
    const { cells, workers: { jobs } } = this, ticket = job[0] = this.reserve(receiver);
    Atomics.store(cells, cellOf(ticket), ticket);
    Atomics.add(cells, CELL.QUEUED, 1);
    if (!jobs.push(job, bytes)) return void this.withdraw(ticket);
    jobs.wakeReaders(1);
    return ticket;
  }

  /** Takes a job out of the queue. False if a Worker has it. */
  withdraw(ticket: number): boolean {
    if (!claim(this.cells, ticket)) return false;
    this.free(ticket);
    return true;
  }

  /** Whether a Worker has taken the job. */
  isClaimed(ticket: number): boolean {
    return Atomics.load(this.cells, cellOf(ticket)) < 0;
  }

  /** Tells the Worker that has a job to `RETURN` or `CANCEL` it. */
  interrupt(ticket: number, command: number): void {
    Atomics.store(this.cells, cellOf(ticket), command);
  }

  /** Hands one result to its receiver. False if there is none. The Workers take turns. */
  collect(): boolean {
    const { results } = this.workers;
    for (let left = results.length; left > 0; left--) {
      const ring = results[this.#nextRing++ % results.length];
      if (!ring.shift(this.#deliver)) continue;
      ring.wakeWriter();
      return this.#hasMoved = true;
    }
    return false;
  }

  /**
   * For an operation that only waits while others have all the Workers. Now and then it ends the
   * oldest job's turn, or, if all seem to be stuck, starts another Worker.
   */
  makeRoom(host: Host): void {
    const { cells, workers } = this, now = this.#clock.monotonic(), waited = now - this.#lastTurn;
    if (waited < TURN) return;
    // After a long pause, nothing is known of the time in between.
    if (this.#hasMoved || waited > 10 * TURN) {
      for (const [cell, receiver] of this.#tickets) {
        if (receiver && Atomics.compareExchange(cells, cell, RUN, RETURN) === RUN) break;
      }
    } else if (waited < 5 * TURN) return;
    else if (workers.ready === workers.count) workers.grow(workers.count + 1, host);
    this.#hasMoved = false;
    this.#lastTurn = now;
  }

  /** Blocks until there is a result, or for a moment. */
  waitSync(): void {
    if (this.#await(1)) Atomics.wait(this.cells, CELL.AWAITED, 1, MAX_WAIT);
  }

  /** Resolves when there are `count` results or a Worker is idle, or after a moment. */
  wait(count: number): Promise<void> {
    if (this.#waiting) return this.#waiting;
    if (!this.#await(count)) return Promise.resolve();
    const { cells } = this, { value } = Atomics.waitAsync(cells, CELL.AWAITED, count);
    return this.#waiting = new Promise<void>((resolve: () => void): void => {
      // waitAsync does not keep the process alive, so a timer does.
      const onTimeout = (): void => {
        Atomics.notify(cells, CELL.AWAITED);
        resolve();
      };
      Promise.resolve(value).then(this.#clock.setTimer(onTimeout, MAX_WAIT, true)).then(resolve);
    }).then((): undefined => this.#waiting = undefined);
  }

  readonly #deliver = (result: Int32Array): void => {
    const ticket = result[0], receive = this.#tickets.get(cellOf(ticket))!;
    if (result[IS_LAST]) this.free(ticket);
    receive(result, ticket);
  };

  /** Asks the Workers for a wake-up after `count` results. False if one is already there. */
  #await(count: number): boolean {
    Atomics.store(this.cells, CELL.AWAITED, count);
    return !this.workers.hasResults;
  }
}
