// Gives the calls of steps.ts to the Workers of the pool. One dispatcher serves all operations of a
// JavaScript thread, so one wait does for all of them.
//
// A call travels as JSON in shared memory. Bytes are copied too, since a Worker that wrote through a
// pointer could outlive the buffer. A Worker checks no permissions, so a call on a name leaves this
// thread only if Deno would allow anything that it can do.

import { type Host, LIMIT_SYMBOLS } from "../../ffi/linux/pool/limits.ts";
import type { Libc } from "../../ffi/linux/libc.ts";
import { acquirePool, type Pool } from "../../ffi/linux/pool/pool.ts";
import {
  CELL,
  CRASHED,
  IS_LAST,
  MESSAGE_BYTES,
  TASK,
  TASK_START,
  URL_START,
} from "../../ffi/linux/pool/shared.ts";
import { START_COST } from "../../ffi/linux/pool/workers.ts";
import type { Backend } from "../../src/sys/backend.ts";
import { concat } from "../../src/sys/bytes.ts";
import { type Clock, sleep } from "../../src/sys/clock.ts";
import { SysError } from "../../src/sys/errors.ts";
import { type Outcome, outcomeOf } from "../../src/sys/scheduler.ts";
import { type Call, MAX_CHUNK } from "../../src/sys/steps.ts";
import { TimeSlicer } from "../../src/sys/time-slicer.ts";
import { decode, encode, PART_BYTES, PART_START } from "./messages.ts";
import { WORKER_SOURCE } from "./worker-source.ts";

/** A call, and whose it is. */
export interface Job {
  readonly call: Call;
  readonly backend: Backend;
  /** Set for a blocking operation, which makes calls of its own while it waits. */
  readonly helper: object | undefined;
  readonly done: (outcome: Outcome) => void;
  /** Of a result that is too long for one message. */
  parts?: Uint8Array[];
}

/** How many threads work on tasks at once, unless some are stuck. */
export function threadsForTasks(): number {
  return Math.min(navigator.hardwareConcurrency, 4);
}

/** The jobs that are not done yet. */
export class Dispatcher {
  readonly host: Host;
  readonly #clock: Clock;
  readonly #slicer: TimeSlicer;
  readonly #message = new Int32Array(MESSAGE_BYTES / 4);
  readonly #request = new Uint8Array(
    this.#message.buffer,
    TASK_START,
    MESSAGE_BYTES - 2 * TASK_START,
  );
  /** Those for which the pool's queue had no room, and the others by their ticket. */
  readonly #unsent: Job[] = [];
  readonly #sent = new Map<number, Job>();
  #pool: Pool | undefined;
  #users = 0;
  #asyncJobs = 0;
  #isPumping = false;
  /** For how long jobs have had to wait since a Worker was last started, in milliseconds. */
  #timeQueued = 0;

  constructor(libc: Libc, clock: Clock) {
    this.host = { libc, calls: libc.bindLazily(LIMIT_SYMBOLS) };
    this.#clock = clock;
    this.#slicer = new TimeSlicer(clock);
    const url = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
    this.#message[1] = TASK;
    new TextEncoder().encodeInto(url, new Uint8Array(this.#message.buffer, URL_START));
  }

  /** The pool, which is held until `release`. */
  acquire(): Pool {
    this.#pool ??= acquirePool(this.#clock);
    this.#users++;
    return this.#pool;
  }

  release(): void {
    if (--this.#users > 0) return;
    this.#pool!.release();
    this.#pool = undefined;
  }

  /** Has the job done, here if need be. */
  add(job: Job): void {
    if (!job.helper) this.#asyncJobs++;
    if (this.#unsent.length > 0 || !this.#submit(job)) this.#unsent.push(job);
    if (this.#asyncJobs > 0 && !this.#isPumping) this.#pump();
  }

  /** Takes a result, or else does a job of `helper` on this thread, or else waits a little. */
  help(helper: object): void {
    const pool = this.#pool!;
    this.#flush();
    if (!pool.collect() && !this.#runOneHere(helper)) pool.waitSync();
  }

  async #pump(): Promise<void> {
    const clock = this.#clock;
    this.#isPumping = true;
    while (this.#asyncJobs > 0) {
      const pool = this.#pool!, { workers, cells } = pool;
      this.#flush();
      const isStarting = !workers.failure && workers.count < this.#workersWanted(workers.count);
      // Starting a Worker blocks, so the timers that are due run first.
      if (isStarting) await sleep(clock, 1);
      else if (this.#slicer.isTimeToYield()) await this.#slicer.letLoopRun();
      if (this.#pool !== pool) continue;
      if (isStarting) workers.grow(workers.count + 1, this.host), this.#timeQueued = 0;
      let hasMoved = false;
      while (pool.collect()) hasMoved = true;
      if (workers.ready === 0 && workers.failure) hasMoved ||= this.#runOneHere(undefined);
      const isBehind = workers.ready === workers.count && cells[CELL.QUEUED] > cells[CELL.IDLE];
      if (isBehind) pool.makeRoom(this.host);
      const start = clock.monotonic();
      // Without a wait, the operations still have to go on before more results are taken.
      await (hasMoved ? undefined : pool.wait(1));
      if (isBehind) this.#timeQueued += clock.monotonic() - start;
    }
    this.#isPumping = false;
  }

  #workersWanted(count: number): number {
    return count > 0 && this.#timeQueued > START_COST.after ? Math.max(threadsForTasks(), 2) : 1;
  }

  #flush(): void {
    const unsent = this.#unsent;
    while (unsent.length > 0 && this.#submit(unsent[0])) unsent.shift();
  }

  /** False if the queue is full. */
  #submit(job: Job): boolean {
    const { task, args } = job.call, name = typeof task === "string" ? task : task.name;
    const sent = task === "read"
      ? args.with(1, Math.min((args[1] as Uint8Array).length, MAX_CHUNK))
      : args;
    const length = encode([name, sent, job.backend.confinement?.data], this.#request);
    if (length === undefined) return this.#finish(job, outcomeOf(job.backend, job.call));
    const ticket = this.#pool!.submit(this.#message, TASK_START + length, this.#onResult);
    if (ticket !== undefined) this.#sent.set(ticket, job);
    return ticket !== undefined;
  }

  /** Takes the newest, which a Worker would get to last. */
  #runOneHere(helper: object | undefined): boolean {
    const index = this.#unsent.findIndex((job: Job): boolean => job.helper === helper);
    let [job] = index < 0 ? [] : this.#unsent.splice(index, 1);
    for (const [ticket, other] of job ? [] : [...this.#sent].reverse()) {
      if (other.helper !== helper || !this.#pool!.withdraw(ticket)) continue;
      this.#sent.delete(ticket);
      job = other;
      break;
    }
    return job !== undefined && this.#finish(job, outcomeOf(job.backend, job.call));
  }

  readonly #onResult = (words: Int32Array, ticket: number): void => {
    const job = this.#sent.get(ticket)!, { task, args } = job.call;
    if (words[IS_LAST]) this.#sent.delete(ticket);
    if (words[IS_LAST] === CRASHED) {
      return void this.#finish(job, {
        error: new SysError("EIO", "task", undefined, "A Worker failed in its job"),
      });
    }
    const part = new Uint8Array(words.buffer, words.byteOffset + PART_START, words[PART_BYTES]);
    if (!words[IS_LAST]) return void (job.parts ??= []).push(part.slice());
    const own = (bytes: Uint8Array): unknown => {
      if (task !== "read") return bytes.slice();
      (args[1] as Uint8Array).set(bytes);
      return bytes.length;
    };
    let outcome: Outcome;
    try {
      outcome = decode(job.parts ? concat([...job.parts, part]) : part, own) as Outcome;
    } catch (error) {
      // The caller has given its buffer away.
      outcome = { error };
    }
    this.#finish(job, outcome);
  };

  #finish(job: Job, outcome: Outcome): true {
    if (!job.helper) this.#asyncJobs--;
    job.done(outcome);
    return true;
  }
}
