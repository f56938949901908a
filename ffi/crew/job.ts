import { ERRNO } from "../../src/sys/errno.ts";
import { AT, DIRENT, O, O_BY_ARCH, PATH_MAX, STATX_MASK, STATX_SIZE } from "../constants.ts";
import { isDotOrDotDot, isEndOffset, nextDirent } from "../dirent-layout.ts";
import type { Libc } from "../libc.ts";
import { type Board, CELL, ENTRY_BYTES, SLOT, STAT_CELLS } from "./board.ts";

// The number of openat2 is the same on every architecture.
const SYS_OPENAT2 = 437n, OPEN_HOW_SIZE = 24n, RESOLVE_NO_SYMLINKS = 4;
const DT_UNKNOWN = 0, DT_LNK = 10;
const SLASH = 0x2f;
const EINTR = ERRNO.EINTR[0];
const ENTRY_ROOM = BigInt(ENTRY_BYTES);
/** A second read is tried in the same job when at least half of the slot is still free. */
const HALF = ENTRY_BYTES / 2, HALF_ROOM = BigInt(HALF);

/** Does jobs: opens a directory, reads a batch and stats its entries, all into the job's slot. */
export class JobRunner {
  readonly #libc: Libc;
  readonly #board: Board;
  readonly #directoryFlags: number;
  readonly #name = new Uint8Array(PATH_MAX);
  readonly #more = new Uint8Array(HALF);
  readonly #how = new Int32Array(new ArrayBuffer(Number(OPEN_HOW_SIZE)));
  readonly #howBytes = new Uint8Array(this.#how.buffer);
  readonly #statx = new Uint8Array(STATX_SIZE);
  readonly #statxCells = new Int32Array(this.#statx.buffer);

  constructor(libc: Libc, board: Board) {
    this.#libc = libc;
    this.#board = board;
    this.#directoryFlags = O_BY_ARCH[libc.arch].DIRECTORY | O.CLOEXEC;
  }

  /** Does the job in a slot that this thread claimed. */
  run(slot: number): void {
    const { cells } = this.#board, at = this.#board.slotAt(slot);
    if (cells[at + SLOT.FD] < 0) this.open(slot, this.#board.data(slot), cells[at + SLOT.LENGTH]);
    cells[at + SLOT.LENGTH] = 0;
    if (cells[at + SLOT.FD] >= 0) this.#read(slot, at);
    this.#board.finish(slot);
  }

  /** Opens the first `length` bytes of `path` for a slot; a long one in several strides. */
  open(slot: number, path: Uint8Array, length: number): void {
    const { cells } = this.#board, at = this.#board.slotAt(slot), root = cells[CELL.ROOT];
    let fd = root;
    for (let from = 0; from < length && fd >= 0;) {
      const isLast = length - from < PATH_MAX;
      const to = isLast ? length : path.lastIndexOf(SLASH, from + PATH_MAX - 1);
      const name = this.#name, above = fd;
      for (let i = from; i < to; i++) name[i - from] = path[i];
      name[to - from] = 0;
      fd = this.#openBeneath(above, isLast ? 0 : O.PATH);
      cells[at + SLOT.ERRNO] = fd < 0 ? this.#libc.errno[0] : 0;
      if (above !== root) this.#libc.calls.close(above);
      from = to + 1;
    }
    cells[at + SLOT.FD] = fd;
    cells[at + SLOT.OPENED] = fd < 0 ? 0 : 1;
  }

  /** Whether openat2 works: it takes Linux 5.6, and some sandboxes forbid it. */
  canOpen(): boolean {
    this.#name.set([0x2e, 0]);
    const fd = this.#openBeneath(this.#board.cells[CELL.ROOT], O.PATH);
    if (fd >= 0) this.#libc.calls.close(fd);
    return fd >= 0;
  }

  #openBeneath(directory: number, flags: number): number {
    const { calls, errno } = this.#libc;
    this.#how[0] = flags | this.#directoryFlags;
    this.#how[4] = this.#board.cells[CELL.FOLLOW] ? 0 : RESOLVE_NO_SYMLINKS;
    for (;;) {
      const fd = calls.syscall(SYS_OPENAT2, directory, this.#name, this.#howBytes, OPEN_HOW_SIZE);
      if (fd >= 0 || errno[0] !== EINTR) return fd;
    }
  }

  #read(slot: number, at: number): void {
    const { cells } = this.#board, data = this.#board.data(slot), fd = cells[at + SLOT.FD];
    let length = this.#getdents(fd, data, ENTRY_ROOM, at);
    let ended = length <= 0 || endsDirectory(data, length);
    while (!ended && length <= HALF) {
      const more = this.#getdents(fd, this.#more, HALF_ROOM, at);
      ended = more <= 0;
      if (ended) break;
      data.set(this.#more.subarray(0, more), length);
      length += more;
    }
    cells[at + SLOT.LENGTH] = length = Math.max(length, 0);
    if (cells[CELL.STAT_TYPES] !== 0) this.#statAll(fd, data, length, this.#board.statsAt(slot));
    if (!ended) return;
    this.#libc.calls.close(fd);
    cells[at + SLOT.FD] = -1;
  }

  #getdents(fd: number, into: Uint8Array, room: bigint, at: number): number {
    const { calls, errno } = this.#libc;
    for (;;) {
      const length = calls.getdents64(fd, into, room);
      if (length >= 0) return length;
      if (errno[0] === EINTR) continue;
      this.#board.cells[at + SLOT.ERRNO] = errno[0];
      return length;
    }
  }

  /** An entry whose stat fails is left without info; the walk asks again and gets the error. */
  #statAll(fd: number, data: Uint8Array, length: number, statsAt: number): void {
    const { cells } = this.#board, name = this.#name, statx = this.#statxCells;
    const types = cells[CELL.STAT_TYPES], follow = cells[CELL.FOLLOW] !== 0;
    for (let at = 0, to = statsAt; at < length; at = nextDirent(data, at)) {
      if (isDotOrDotDot(data, at)) continue;
      const type = data[at + DIRENT.TYPE];
      cells[to] = 0;
      if (type === DT_UNKNOWN || types >> type & 1) {
        for (let i = 0; (name[i] = data[at + DIRENT.NAME + i]) !== 0; i++);
        const flags = AT.NO_AUTOMOUNT | (follow && type === DT_LNK ? 0 : AT.SYMLINK_NOFOLLOW);
        if (this.#libc.calls.statx(fd, name, flags, STATX_MASK, this.#statx) === 0) {
          for (let i = 0; i < STAT_CELLS; i++) cells[to + i] = statx[i];
        }
      }
      to += STAT_CELLS;
    }
  }
}

function endsDirectory(data: Uint8Array, length: number): boolean {
  let last = 0;
  for (let next; (next = nextDirent(data, last)) < length;) last = next;
  return isEndOffset(data, last);
}
