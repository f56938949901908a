import { ERRNO } from "../../src/sys/errno.ts";
import { AT, DIRENT, DT, O, O_BY_ARCH, PATH_MAX, STATX_MASK, STATX_SIZE } from "../constants.ts";
import { isDotOrDotDot, isEndOffset, nextDirent, SHORTEST_DIRENT } from "../dirent-layout.ts";
import type { Libc } from "../libc.ts";
import {
  type Board,
  CELL,
  ENTRY,
  ENTRY_CELLS,
  MOST_ENTRIES,
  SLOT,
  STAT_CELLS,
  TEXT_BYTES,
} from "./board.ts";

const SLASH = 0x2f;
const EINTR = ERRNO.EINTR[0];
const READ_BYTES = 8192, READ_LENGTH = BigInt(READ_BYTES);
/** Past either of these, a slot might not hold one more read. */
const FULL_TEXT = TEXT_BYTES - READ_BYTES,
  FULL_COUNT = MOST_ENTRIES - Math.ceil(READ_BYTES / SHORTEST_DIRENT);
const ENDED = 0, UNFINISHED = -1;

/** Fills a slot with a directory's entries and their infos, and reads ahead into its subdirectories. */
export class SlotReader {
  readonly #libc: Libc;
  readonly #board: Board;
  readonly #directoryFlags: number;
  readonly #cells: Int32Array;
  readonly #buffer = new Uint8Array(READ_BYTES);
  readonly #name = new Uint8Array(PATH_MAX);
  readonly #statx = new Uint8Array(STATX_SIZE);
  readonly #statxCells = new Int32Array(this.#statx.buffer, 0, STAT_CELLS);
  /** Where the parts of the slot are. */
  #at = 0;
  #entries = 0;
  #stats = 0;
  #text: Uint8Array;
  /** The entries in the slot so far, and the bytes of their names. */
  #count = 0;
  #size = 0;
  /** The spare descriptors this job has borrowed: one for each level it has gone down. */
  #borrowed = 0;

  constructor(libc: Libc, board: Board) {
    const { DIRECTORY, NOFOLLOW } = O_BY_ARCH[libc.arch];
    this.#libc = libc;
    this.#board = board;
    this.#cells = board.cells;
    this.#text = board.text(0);
    this.#directoryFlags = DIRECTORY | NOFOLLOW | O.CLOEXEC;
  }

  /** Reads on in the slot's open directory, and closes it if that was all. */
  read(slot: number): void {
    const board = this.#board, cells = this.#cells, at = this.#at = board.slotAt(slot);
    const fd = cells[at + SLOT.FD];
    this.#entries = board.entriesAt(slot);
    this.#stats = board.statsAt(slot);
    this.#text = board.text(slot);
    this.#count = this.#size = this.#borrowed = 0;
    const outcome = this.#list(fd);
    cells[at + SLOT.COUNT] = this.#count;
    if (outcome !== UNFINISHED) {
      cells[at + SLOT.ERRNO] = outcome;
      cells[at + SLOT.FD] = -1;
      this.#readAhead(fd, 0, 1);
      this.#libc.calls.close(fd);
      Atomics.add(cells, CELL.SPARE, this.#borrowed);
    }
    cells[at + SLOT.LENGTH] = this.#size;
  }

  /** Adds entries until the directory has ENDED or is left UNFINISHED; or returns an errno. */
  #list(fd: number): number {
    const { calls, errno } = this.#libc, first = this.#count;
    let outcome = UNFINISHED;
    while (outcome === UNFINISHED && this.#count <= FULL_COUNT && this.#size <= FULL_TEXT) {
      const length = calls.getdents64(fd, this.#buffer, READ_LENGTH);
      if (length === 0 || (length > 0 && isEndOffset(this.#buffer, this.#add(length)))) {
        outcome = ENDED;
      } else if (length < 0 && errno[0] !== EINTR) outcome = errno[0];
    }
    if (this.#cells[CELL.STAT_TYPES] !== 0) this.#statFrom(fd, first);
    return outcome;
  }

  /** Adds the entries that one read gave, and returns where the last one is. */
  #add(length: number): number {
    const cells = this.#cells, buffer = this.#buffer, text = this.#text;
    let count = this.#count, size = this.#size, last = 0;
    for (let at = 0; at < length; at = nextDirent(buffer, at)) {
      last = at;
      if (isDotOrDotDot(buffer, at)) continue;
      const entry = this.#entries + count++ * ENTRY_CELLS;
      cells[entry + ENTRY.START] = size;
      for (let i = at + DIRENT.NAME, byte; (byte = buffer[i]) !== 0; i++) text[size++] = byte;
      cells[entry + ENTRY.END] = size;
      text[size++] = SLASH;
      cells[entry + ENTRY.TYPE] = buffer[at + DIRENT.TYPE];
      cells[entry + ENTRY.FIRST] = -1;
    }
    this.#count = count;
    this.#size = size;
    return last;
  }

  /** An entry whose stat fails is left without info; the walk asks again and gets the error. */
  #statFrom(fd: number, first: number): void {
    const cells = this.#cells, statx = this.#statxCells, { calls } = this.#libc;
    const types = cells[CELL.STAT_TYPES] | 1 << DT.UNKNOWN;
    const linkFlags = cells[CELL.FOLLOW] === 0 ? AT.SYMLINK_NOFOLLOW : 0;
    for (let index = first; index < this.#count; index++) {
      const entry = this.#entries + index * ENTRY_CELLS, to = this.#stats + index * STAT_CELLS;
      const type = cells[entry + ENTRY.TYPE];
      cells[to] = 0;
      if (!(types >> type & 1)) continue;
      const flags = AT.NO_AUTOMOUNT | (type === DT.LINK ? linkFlags : AT.SYMLINK_NOFOLLOW);
      if (calls.statx(fd, this.#nameOf(entry), flags, STATX_MASK, this.#statx) === 0) {
        cells.set(statx, to);
      }
    }
  }

  /**
   * Reads the subdirectories among the entries from `first` on, while there is room and the other
   * threads have jobs. One that fails is passed over: as a job of its own it will be reported.
   */
  #readAhead(fd: number, first: number, level: number): void {
    const cells = this.#cells, at = this.#at, { calls } = this.#libc;
    if (level > cells[at + SLOT.LEVELS]) return;
    for (let index = first, last = this.#count; index < last; index++) {
      const entry = this.#entries + index * ENTRY_CELLS, count = this.#count, size = this.#size;
      if (cells[entry + ENTRY.TYPE] !== DT.DIRECTORY) continue;
      if (count > FULL_COUNT || size > FULL_TEXT || !this.#board.hasJobs()) return;
      if (level > this.#borrowed && !this.#borrow()) return;
      const inner = calls.openat(fd, this.#nameOf(entry), this.#directoryFlags, 0);
      if (inner < 0) continue;
      const outcome = this.#list(inner);
      if (outcome > 0) {
        this.#count = count;
        this.#size = size;
      } else {
        cells[entry + ENTRY.FIRST] = count;
        cells[entry + ENTRY.COUNT] = this.#count - count;
      }
      if (outcome === UNFINISHED) {
        cells[at + SLOT.FD] = inner;
        cells[at + SLOT.UNFINISHED] = index;
        return;
      }
      if (outcome === ENDED) this.#readAhead(inner, count, level + 1);
      calls.close(inner);
    }
  }

  #borrow(): boolean {
    const cells = this.#cells, granted = Atomics.sub(cells, CELL.SPARE, 1) > 0;
    if (granted) this.#borrowed++;
    else Atomics.add(cells, CELL.SPARE, 1);
    return granted;
  }

  /** An entry's name as a C string. */
  #nameOf(entry: number): Uint8Array {
    const name = this.#name, text = this.#text, start = this.#cells[entry + ENTRY.START];
    let length = 0;
    for (let byte; (byte = text[start + length]) !== SLASH; length++) name[length] = byte;
    name[length] = 0;
    return name;
  }
}
