// The memory that a walk's thread shares with its workers: two queues of slot numbers, one of jobs
// and one of results, and the slots, each holding a job and then its result.

/** How many jobs can be out at once. A power of two. */
export const SLOTS = 128;

/** In place of a slot number: the job of ending. */
export const QUIT = SLOTS;

/** The cells that stand first. Those that different threads write are a cache line apart. */
export const CELL = {
  /** Jobs queued so far; workers sleep on it. */
  POSTED: 0,
  /** Jobs begun so far. */
  CLAIMED: 16,
  /** Results queued so far. */
  FINISHED: 32,
  /** 1 while the walk's thread sleeps on it, until FINISHED reaches WAKE_AT. */
  WAITING: 48,
  WAKE_AT: 49,
  SLEEPERS: 64,
  ROOT: 80,
  FOLLOW: 81,
  /** One bit for each `d_type` to stat. */
  STAT_TYPES: 82,
  JOBS: 96,
  /** Each holds a slot number plus one, or 0 until it is written. */
  RESULTS: 96 + SLOTS,
} as const;

/** A slot's cells. */
export const SLOT = {
  /** The directory while it has more to read; else -1. */
  FD: 0,
  /** The bytes of path in a job, and of entries in a result. */
  LENGTH: 1,
  ERRNO: 2,
  /** 1 if the error is from reading, not opening. */
  OPENED: 3,
} as const;

/** Cells kept of each `struct statx`; the first, its mask, is 0 for an entry with no info. */
export const STAT_CELLS = 36;
/** The most bytes of entries in one result. */
export const ENTRY_BYTES = 8192;
/** The most bytes of path in one job. */
export const PATH_BYTES = ENTRY_BYTES;

const HEADER_CELLS = 512, SLOT_HEADER_CELLS = 16;
const SHORTEST_ENTRY = 24;
const SLOT_CELLS = SLOT_HEADER_CELLS + ENTRY_BYTES / 4 +
  Math.ceil(ENTRY_BYTES / SHORTEST_ENTRY / 16) * 16 * STAT_CELLS;

/** One thread's views of the shared memory. */
export class Board {
  readonly memory: SharedArrayBuffer;
  readonly cells: Int32Array;
  readonly #data: Uint8Array[] = [];
  #collected = 0;

  /** Pages that are never used cost nothing, so a small walk does not pay for all 7 MB. */
  constructor(memory = new SharedArrayBuffer((HEADER_CELLS + SLOTS * SLOT_CELLS) * 4)) {
    this.memory = memory;
    this.cells = new Int32Array(memory);
  }

  /** The first of a slot's cells. */
  slotAt(slot: number): number {
    return HEADER_CELLS + slot * SLOT_CELLS;
  }

  /** The first cell of a slot's file infos. */
  statsAt(slot: number): number {
    return this.slotAt(slot) + SLOT_HEADER_CELLS + ENTRY_BYTES / 4;
  }

  /** A slot's path, and later its entries. */
  data(slot: number): Uint8Array {
    const offset = (this.slotAt(slot) + SLOT_HEADER_CELLS) * 4;
    return this.#data[slot] ??= new Uint8Array(this.memory, offset, ENTRY_BYTES);
  }

  /** Queues a slot as a job. Only the walk's thread does. */
  post(slot: number): void {
    const { cells } = this, posted = cells[CELL.POSTED];
    cells[CELL.JOBS + (posted & SLOTS - 1)] = slot;
    Atomics.store(cells, CELL.POSTED, posted + 1);
  }

  /** Wakes the workers that sleep. */
  rouse(): void {
    if (Atomics.load(this.cells, CELL.SLEEPERS) > 0) Atomics.notify(this.cells, CELL.POSTED);
  }

  /** The slot of a job that is now this thread's to do, or -1. */
  claim(): number {
    const { cells } = this;
    for (;;) {
      const claimed = Atomics.load(cells, CELL.CLAIMED);
      if (claimed === Atomics.load(cells, CELL.POSTED)) return -1;
      // Read first: once the job is claimed, its place in the queue can be written again.
      const slot = cells[CELL.JOBS + (claimed & SLOTS - 1)];
      if (Atomics.compareExchange(cells, CELL.CLAIMED, claimed, claimed + 1) === claimed) {
        return slot;
      }
    }
  }

  /** Queues a slot as a result. */
  finish(slot: number): void {
    const { cells } = this, index = Atomics.add(cells, CELL.FINISHED, 1);
    Atomics.store(cells, CELL.RESULTS + (index & SLOTS - 1), slot + 1);
    if (Atomics.load(cells, CELL.WAITING) === 0 || (index + 1 - cells[CELL.WAKE_AT] | 0) < 0) {
      return;
    }
    Atomics.store(cells, CELL.WAITING, 0);
    Atomics.notify(cells, CELL.WAITING);
  }

  /** The slot of the oldest result, or -1. Only the walk's thread collects. */
  collect(): number {
    const at = CELL.RESULTS + (this.#collected & SLOTS - 1);
    const slot = Atomics.load(this.cells, at) - 1;
    if (slot < 0) return slot;
    this.cells[at] = 0;
    this.#collected = this.#collected + 1 | 0;
    return slot;
  }

  /** Has WAITING cleared and notified once `count` results are there; false if they already are. */
  askToBeWoken(count: number): boolean {
    const { cells } = this, wakeAt = cells[CELL.WAKE_AT] = this.#collected + count | 0;
    Atomics.store(cells, CELL.WAITING, 1);
    return (Atomics.load(cells, CELL.FINISHED) - wakeAt | 0) < 0;
  }

  /** Sleeps until there may be a job. */
  sleep(): void {
    const { cells } = this;
    Atomics.add(cells, CELL.SLEEPERS, 1);
    Atomics.wait(cells, CELL.POSTED, Atomics.load(cells, CELL.CLAIMED));
    Atomics.sub(cells, CELL.SLEEPERS, 1);
  }
}
