// One thread's instance of the scanner module. The Workers get this file as text (see
// scripts/build-walk.mjs), so it should import little.

import { STATX_MASK, SYS_OPENAT2 } from "../constants.ts";
import type { Libc } from "../libc.ts";
import { CANCEL, CELL, MESSAGE_BYTES, RETURN } from "../pool/shared.ts";
import {
  JOB_AT,
  JOB_CELLS,
  NAME_AT,
  OPEN_HOW_AT,
  READ_AT,
  READ_BYTES,
  RESULT_AT,
  STATX_AT,
} from "./layout.ts";

/**
 * The two cells of a walk: the descriptors that its scanners may still borrow, and how many jobs
 * should be queued so that no thread is idle.
 */
export const SPARE = 0, WANTED = 1;

interface Exports {
  readonly memory: WebAssembly.Memory;
  scan(budget: number, mayEnter: boolean, shares: boolean, returns: boolean): number;
  abort(): number;
  isBusy(): number;
  progress(): number;
}

/** How long one slice of a scan should take, in ms. On slow storage it grows to fit a few calls. */
const SLICE = 1, MAX_SLICE = 4, MIN_CALLS = 4;
const OPEN_HOW_SIZE = 24n;

/** Works on the job that was written to `job`. */
export class Scanner {
  readonly job: Int32Array;
  readonly result: Int32Array;
  readonly exports: Exports;
  /** Those of the pool. */
  cells: Int32Array;
  #borrowed = 0;
  /** The system calls that fit in a slice. It starts low, since each may take a millisecond. */
  #budget = 8;

  constructor(module: WebAssembly.Module, libc: Libc, cells: Int32Array) {
    const { calls, errno } = libc, readBytes = BigInt(READ_BYTES);
    const checked = (result: number): number => result < 0 ? -errno[0] : result;
    const opened = (fd: number): number => (libc.closeAtExit?.(fd), checked(fd));
    const system = {
      openat: (fd: number, flags: number) => opened(calls.openat(fd, name, flags, 0)),
      openat2: (fd: number) => opened(calls.syscall(SYS_OPENAT2, fd, name, how, OPEN_HOW_SIZE)),
      getdents: (fd: number) => checked(calls.getdents64(fd, dirents, readBytes)),
      statx: (fd: number, flags: number) => checked(calls.statx(fd, name, flags, STATX_MASK, info)),
      close: (fd: number): void => void calls.close(fd),
      borrow: (): boolean => {
        const isGranted = this.#addSpare(-1) > 0;
        if (isGranted) this.#borrowed++;
        else this.#addSpare(1);
        return isGranted;
      },
    };
    this.exports = new WebAssembly.Instance(module, { system }).exports as unknown as Exports;
    const { buffer } = this.exports.memory;
    const [name, how, info, dirents] = [NAME_AT, OPEN_HOW_AT, STATX_AT, READ_AT]
      .map((at: number) => new Uint8Array(buffer, at, READ_BYTES));
    this.job = new Int32Array(buffer, JOB_AT, MESSAGE_BYTES / 4);
    this.result = new Int32Array(buffer, RESULT_AT, MESSAGE_BYTES / 4);
    this.cells = cells;
  }

  /**
   * Obeys one of the pool's commands for a moment, and returns the bytes of `result`, which may be 0.
   * Without `mayEnter`, it only finishes the directories that it has open.
   */
  work(command: number, mayEnter: boolean): number {
    const { cells, exports } = this, start = performance.now();
    const shares = Atomics.load(cells, CELL.QUEUED) < cells[this.job[JOB_CELLS] + WANTED];
    const length = command === CANCEL
      ? exports.abort()
      : exports.scan(this.#budget, mayEnter, shares, command === RETURN);
    if (exports.isBusy()) {
      const rate = this.#budget / (performance.now() - start);
      const fitting = Math.max(rate * SLICE, Math.min(rate * MAX_SLICE, MIN_CALLS));
      this.#budget = Math.ceil(Math.min(fitting, 4 * this.#budget, 4096));
    } else {
      this.#addSpare(this.#borrowed);
      this.#borrowed = 0;
    }
    return length;
  }

  #addSpare(count: number): number {
    return Atomics.add(this.cells, this.job[JOB_CELLS] + SPARE, count);
  }
}
