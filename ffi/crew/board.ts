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
  /** The descriptors that are free for reading ahead. */
  SPARE: 96,
  JOBS: 112,
  /** Each holds a slot number plus one, or 0 until it is written. */
  RESULTS: 112 + SLOTS,
} as const;

/** A slot's cells. */
export const SLOT = {
  /** The directory while it has more to read; else -1. */
  FD: 0,
  /** The bytes of text: a job's path, or a result's names, each with a slash after it. */
  LENGTH: 1,
  ERRNO: 2,
  /** 1 if the error is from reading, not opening. */
  OPENED: 3,
  /** How many levels of subdirectories the job may read ahead. */
  LEVELS: 4,
  /** How many entries, the first ones, are the job's own directory's. */
  COUNT: 5,
  /** The entry whose directory FD is; -1 for the job's own. */
  UNFINISHED: 6,
} as const;

/** An entry's cells. */
export const ENTRY = {
  /** Where its name is in the text. */
  START: 0,
  END: 1,
  /** Its `d_type`. */
  TYPE: 2,
  /** Which entries are in it, if it is a directory that was read ahead; else FIRST is -1. */
  FIRST: 3,
  COUNT: 4,
} as const;

/** Cells for each entry. */
export const ENTRY_CELLS = 5;
/** Cells kept of each `struct statx`; the first, its mask, is 0 for an entry with no info. */
export const STAT_CELLS = 36;
/** The most entries in one result. */
export const MOST_ENTRIES = 1024;
/** The most bytes of text in a slot. */
export const TEXT_BYTES = 24 * 1024;

// A slot is its cells, its text, its entries and their infos.
const HEADER_CELLS = 512, TEXT_AT = 16, ENTRIES_AT = TEXT_AT + TEXT_BYTES / 4;
const STATS_AT = ENTRIES_AT + MOST_ENTRIES * ENTRY_CELLS;
const SLOT_CELLS = STATS_AT + MOST_ENTRIES * STAT_CELLS;

/** One thread's views of the shared memory. */
export class Board {
  readonly memory: SharedArrayBuffer;
  readonly cells: Int32Array;
  readonly #texts: Uint8Array[] = [];
  #collected = 0;

  /** Pages that are never used cost nothing, so a small walk does not pay for all 24 MB. */
  constructor(memory = new SharedArrayBuffer((HEADER_CELLS + SLOTS * SLOT_CELLS) * 4)) {
    this.memory = memory;
    this.cells = new Int32Array(memory);
    for (let slot = 0; slot < SLOTS; slot++) {
      this.#texts.push(new Uint8Array(memory, (this.slotAt(slot) + TEXT_AT) * 4, TEXT_BYTES));
    }
  }

  /** The first of a slot's cells. */
  slotAt(slot: number): number {
    return HEADER_CELLS + slot * SLOT_CELLS;
  }

  /** The first cell of a slot's entries. */
  entriesAt(slot: number): number {
    return this.slotAt(slot) + ENTRIES_AT;
  }

  /** The first cell of a slot's file infos. */
  statsAt(slot: number): number {
    return this.slotAt(slot) + STATS_AT;
  }

  /** A slot's text. */
  text(slot: number): Uint8Array {
    return this.#texts[slot];
  }

  /** Whether a job waits for a thread. */
  hasJobs(): boolean {
    return Atomics.load(this.cells, CELL.CLAIMED) !== Atomics.load(this.cells, CELL.POSTED);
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
