// What every thread of a walk runs: the scanner module, and the queues that feed it. The Workers
// get this file as text (see scripts/build-walk.mjs), so it should import little.

import { STATX_MASK } from "../constants.ts";
import type { Libc } from "../libc.ts";
import {
  JOB_AT,
  MESSAGE_BYTES,
  NAME_AT,
  OPEN_HOW_AT,
  READ_AT,
  READ_BYTES,
  RESULT_AT,
  STATX_AT,
} from "./layout.ts";

/** The cells that all threads of a pool share. */
export const CELL = {
  /** Jobs that wait for a thread, and how many should, so that no thread is idle. */
  QUEUED: 0,
  WANTED: 1,
  /** Descriptors that scanners may still borrow. */
  SPARE: 2,
  CANCELLED: 3,
  QUIT: 4,
  /** Workers that have started. */
  READY: 5,
  /** How many more results the calling thread is asleep for. */
  AWAITED: 6,
  /** Workers that wait for a job, or for room for a result. */
  IDLE: 7,
} as const;

interface Exports {
  readonly memory: WebAssembly.Memory;
  scan(budget: number, mayEnter: boolean, shares: boolean): number;
  abort(): number;
  isBusy(): number;
  progress(): number;
}

/** How long one slice of a scan should take, in milliseconds. */
const SLICE = 1;
const SYS_OPENAT2 = 437n, OPEN_HOW_SIZE = 24n;
const HEAD = 0, TAIL = 1, RING_BYTES = 2 * MESSAGE_BYTES;

/** A queue of messages in shared memory, for one writer and any number of readers. */
export class Ring {
  /** The bytes read so far, those written so far, and then the messages, each after its length. */
  readonly words: Int32Array;

  /** Pages that are never used cost nothing. */
  constructor(memory: ArrayBufferLike = new SharedArrayBuffer(8 + RING_BYTES + MESSAGE_BYTES)) {
    this.words = new Int32Array(memory);
  }

  get isEmpty(): boolean {
    return Atomics.load(this.words, HEAD) === Atomics.load(this.words, TAIL);
  }

  /** Adds the first `bytes` of `message`. False if there is no room. */
  push(message: Int32Array, bytes: number): boolean {
    const { words } = this, tail = words[TAIL], length = bytes + 3 >> 2;
    const next = tail + 4 + length * 4 | 0, at = indexOf(tail);
    if ((next - Atomics.load(words, HEAD) | 0) > RING_BYTES) return false;
    // A message that would wrap around runs on into the spare room at the end.
    words[at] = length;
    words.set(message.subarray(0, length), at + 1);
    Atomics.store(words, TAIL, next);
    return true;
  }

  /** Moves the oldest message to `into`. False if there is none. */
  shift(into: Int32Array): boolean {
    const { words } = this;
    for (let head; (head = Atomics.load(words, HEAD)) !== Atomics.load(words, TAIL);) {
      // If another reader is quicker, this copies garbage, which is then discarded.
      const at = indexOf(head), length = words[at] & MESSAGE_BYTES / 4 - 1;
      into.set(words.subarray(at + 1, at + 1 + length));
      if (Atomics.compareExchange(words, HEAD, head, head + 4 + length * 4) === head) return true;
    }
    return false;
  }

  /** Sleeps while the queue is empty, for at most `timeout`. */
  waitForMessage(timeout: number): void {
    Atomics.wait(this.words, TAIL, Atomics.load(this.words, HEAD), timeout);
  }

  /** Sleeps until `wakeWriter` is called, for at most `timeout`. */
  waitForRoom(timeout: number): void {
    Atomics.wait(this.words, HEAD, Atomics.load(this.words, HEAD), timeout);
  }

  wakeReaders(count?: number): void {
    Atomics.notify(this.words, TAIL, count);
  }

  wakeWriter(): void {
    Atomics.notify(this.words, HEAD);
  }
}

function indexOf(position: number): number {
  return 2 + ((position & RING_BYTES - 1) >> 2);
}

/** One thread's instance of the scanner module. */
export class Scanner {
  readonly result: Int32Array;
  readonly exports: Exports;
  readonly #job: Int32Array;
  readonly #cells: Int32Array;
  readonly #jobs: Ring;
  #borrowed = 0;
  /** The system calls that fit in a slice. */
  #budget = 64;

  constructor(
    module: WebAssembly.Module,
    { calls, errno }: Libc,
    cells: Int32Array,
    jobs: Ring,
  ) {
    const checked = (result: number): number => result < 0 ? -errno[0] : result;
    const readBytes = BigInt(READ_BYTES);
    const system = {
      openat: (fd: number, flags: number) => checked(calls.openat(fd, name, flags, 0)),
      openat2: (fd: number) => checked(calls.syscall(SYS_OPENAT2, fd, name, how, OPEN_HOW_SIZE)),
      getdents: (fd: number) => checked(calls.getdents64(fd, dirents, readBytes)),
      statx: (fd: number, flags: number) => checked(calls.statx(fd, name, flags, STATX_MASK, info)),
      close: (fd: number): void => void calls.close(fd),
      borrow: (): boolean => {
        const isGranted = Atomics.sub(cells, CELL.SPARE, 1) > 0;
        if (isGranted) this.#borrowed++;
        else Atomics.add(cells, CELL.SPARE, 1);
        return isGranted;
      },
    };
    this.exports = new WebAssembly.Instance(module, { system }).exports as unknown as Exports;
    const { buffer } = this.exports.memory;
    const [name, how, info, dirents] = [NAME_AT, OPEN_HOW_AT, STATX_AT, READ_AT]
      .map((at: number) => new Uint8Array(buffer, at, READ_BYTES));
    this.#job = new Int32Array(buffer, JOB_AT, MESSAGE_BYTES / 4);
    this.result = new Int32Array(buffer, RESULT_AT, MESSAGE_BYTES / 4);
    this.#cells = cells;
    this.#jobs = jobs;
  }

  /**
   * Scans for a moment, and returns the bytes of `result`, which may be 0; or -1 if it has no job.
   * Without `takesMore`, it only finishes the directories that it has open.
   */
  work(takesMore: boolean): number {
    const cells = this.#cells, { exports } = this;
    if (!exports.isBusy()) {
      if (!takesMore || !this.#jobs.shift(this.#job)) return -1;
      Atomics.sub(cells, CELL.QUEUED, 1);
    }
    const shares = Atomics.load(cells, CELL.QUEUED) < cells[CELL.WANTED], start = performance.now();
    const length = cells[CELL.CANCELLED]
      ? exports.abort()
      : exports.scan(this.#budget, takesMore, shares);
    if (exports.isBusy()) {
      const factor = Math.min(SLICE / (performance.now() - start), 2);
      this.#budget = Math.min(Math.ceil(this.#budget * factor), 4096);
    } else {
      Atomics.add(cells, CELL.SPARE, this.#borrowed);
      this.#borrowed = 0;
    }
    return length;
  }
}
