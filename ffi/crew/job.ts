import { ERRNO } from "../../src/sys/errno.ts";
import { O, O_BY_ARCH, PATH_MAX } from "../constants.ts";
import type { Libc } from "../libc.ts";
import { type Board, CELL, SLOT } from "./board.ts";
import { SlotReader } from "./slot-reader.ts";

// The number of openat2 is the same on every architecture.
const SYS_OPENAT2 = 437n, OPEN_HOW_SIZE = 24n, RESOLVE_NO_SYMLINKS = 4;
const SLASH = 0x2f;
const EINTR = ERRNO.EINTR[0];

/** Does jobs: opens a directory by its path from the root, and reads it into the job's slot. */
export class JobRunner {
  readonly #libc: Libc;
  readonly #board: Board;
  readonly #directoryFlags: number;
  readonly #name = new Uint8Array(PATH_MAX);
  readonly #reader: SlotReader;
  readonly #how = new Int32Array(new ArrayBuffer(Number(OPEN_HOW_SIZE)));
  readonly #howBytes = new Uint8Array(this.#how.buffer);

  constructor(libc: Libc, board: Board) {
    this.#libc = libc;
    this.#board = board;
    this.#reader = new SlotReader(libc, board);
    this.#directoryFlags = O_BY_ARCH[libc.arch].DIRECTORY | O.CLOEXEC;
  }

  /** Does the job in a slot that this thread claimed. */
  run(slot: number): void {
    const { cells } = this.#board, at = this.#board.slotAt(slot);
    if (cells[at + SLOT.FD] < 0) this.open(slot, this.#board.text(slot), cells[at + SLOT.LENGTH]);
    cells[at + SLOT.LENGTH] = cells[at + SLOT.COUNT] = 0;
    cells[at + SLOT.UNFINISHED] = -1;
    if (cells[at + SLOT.FD] >= 0) this.#reader.read(slot);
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
}
