import type { Clock } from "../../src/sys/clock.ts";
import type { Crew, CrewPlan, CrewResult, Crews } from "../../src/sys/crew.ts";
import { codeOfErrno } from "../../src/sys/errno.ts";
import { SysError } from "../../src/sys/errors.ts";
import { type FileInfo, TYPE_BY_FORMAT } from "../../src/sys/file-info.ts";
import { CWD, type Files, type ListedType } from "../../src/sys/files.ts";
import { encodeName } from "../../src/sys/names.ts";
import { copyAscii } from "../c-path.ts";
import { PATH_MAX } from "../constants.ts";
import { parseDirents } from "../dirents.ts";
import type { Libc } from "../libc.ts";
import { StatxInfo } from "../statx.ts";
import { type Board, CELL, PATH_BYTES, SLOT, SLOTS, STAT_CELLS } from "./board.ts";
import { Staff } from "./staff.ts";

/** How long a wait lasts at most, so that a slow directory holds up neither others nor a signal. */
const LONGEST_WAIT = 5;

/** Threads for walks on the Linux backend. */
export function linuxCrews(libc: Libc, files: Files): Crews {
  return {
    cores: (): number => navigator.hardwareConcurrency,
    start<Tag>(plan: CrewPlan): Crew<Tag> | undefined {
      const root = files.openDir(CWD, plan.root, true);
      const staff = Staff.engage(libc), { cells } = staff.board;
      cells[CELL.ROOT] = root;
      cells[CELL.FOLLOW] = plan.followSymlinks ? 1 : 0;
      cells[CELL.STAT_TYPES] = 0;
      for (const type of plan.stat) cells[CELL.STAT_TYPES] |= 1 << TYPE_BY_FORMAT.indexOf(type);
      const crew = new LinuxCrew<Tag>(libc, plan.clock, staff, plan.maxOpen - 1);
      if (staff.runner.canOpen()) return crew;
      crew.close();
    },
  };
}

class LinuxCrew<Tag> implements Crew<Tag> {
  readonly #libc: Libc;
  readonly #clock: Clock;
  readonly #staff: Staff;
  readonly #board: Board;
  /** Lowest last, so that a small walk touches little memory. */
  readonly #freeSlots: number[] = Array.from({ length: SLOTS }, (_, i: number) => SLOTS - 1 - i);
  readonly #tags: (Tag | undefined)[] = [];
  /** The descriptors each slot's job may need at once, and how many are not spoken for. */
  readonly #needs: number[] = [];
  #spare: number;

  constructor(libc: Libc, clock: Clock, staff: Staff, descriptors: number) {
    this.#libc = libc;
    this.#clock = clock;
    this.#staff = staff;
    this.#board = staff.board;
    this.#spare = descriptors;
  }

  get staffed(): boolean {
    return this.#staff.size > 0;
  }

  hire(count: number): void {
    this.#staff.hire(Math.min(count, SLOTS / 2));
  }

  offer(path: string, tag: Tag): boolean {
    // A path that may not fit in one call is opened in strides, from one descriptor to the next.
    const need = path.length * 3 < PATH_MAX ? 1 : 2;
    if (this.#spare < need || this.#freeSlots.length === 0) return false;
    const board = this.#board, slot = this.#freeSlots.pop()!, at = board.slotAt(slot);
    this.#spare -= this.#needs[slot] = need;
    this.#tags[slot] = tag;
    board.cells[at + SLOT.FD] = -1;
    board.cells[at + SLOT.LENGTH] = path.length;
    if (need === 1 && copyAscii(path, board.data(slot))) board.post(slot);
    else this.#postEncoded(slot, encodeName(path));
    return true;
  }

  take(): CrewResult<Tag> | undefined {
    const board = this.#board, { cells } = board;
    board.rouse();
    const slot = board.collect();
    if (slot < 0) return undefined;
    const at = board.slotAt(slot), errno = cells[at + SLOT.ERRNO], tag = this.#tags[slot]!;
    const { names, types } = parseDirents(board.data(slot), cells[at + SLOT.LENGTH]);
    const infos = cells[CELL.STAT_TYPES] === 0 ? undefined : this.#infos(slot, types);
    const error = errno === 0
      ? undefined
      : new SysError(codeOfErrno(errno), cells[at + SLOT.OPENED] ? "getdents64" : "openat2");
    const last = cells[at + SLOT.FD] < 0;
    if (last) this.#free(slot);
    else board.post(slot);
    return { tag, batch: { names, types, infos, last }, error };
  }

  help(): boolean {
    const slot = this.#board.claim();
    if (slot >= 0) this.#staff.runner.run(slot);
    return slot >= 0;
  }

  waitSync(): void {
    if (this.#board.askToBeWoken(1)) Atomics.wait(this.#board.cells, CELL.WAITING, 1, LONGEST_WAIT);
  }

  wait(): Promise<void> {
    return new Promise((resolve: () => void): void => {
      // Waking through the event loop is dear, so it is left until half of the jobs are done.
      if (!this.#board.askToBeWoken(Math.ceil(this.#jobsOut() / 2))) return resolve();
      const { cells } = this.#board;
      // Nothing about waitAsync holds the process open, not even a wake-up that is on its way.
      const giveUp = (): void => {
        Atomics.notify(cells, CELL.WAITING);
        resolve();
      };
      const cancel = this.#clock.setTimer(giveUp, LONGEST_WAIT, true);
      Promise.resolve(Atomics.waitAsync(cells, CELL.WAITING, 1).value).then(cancel).then(resolve);
    });
  }

  cancel(): boolean {
    const board = this.#board;
    for (let slot; (slot = board.claim()) >= 0;) board.finish(slot);
    for (let slot; (slot = board.collect()) >= 0;) {
      const fd = board.cells[board.slotAt(slot) + SLOT.FD];
      if (fd >= 0) this.#libc.calls.close(fd);
      this.#free(slot);
    }
    return this.#jobsOut() === 0;
  }

  close(): void {
    while (!this.cancel()) this.waitSync();
    this.#libc.calls.close(this.#board.cells[CELL.ROOT]);
    this.#staff.release(this.#clock);
  }

  #jobsOut(): number {
    return SLOTS - this.#freeSlots.length;
  }

  #free(slot: number): void {
    this.#spare += this.#needs[slot];
    this.#tags[slot] = undefined;
    this.#freeSlots.push(slot);
  }

  #postEncoded(slot: number, path: Uint8Array): void {
    const board = this.#board, at = board.slotAt(slot);
    if (path.length <= PATH_BYTES) {
      board.data(slot).set(path);
      board.cells[at + SLOT.LENGTH] = path.length;
      return board.post(slot);
    }
    this.#staff.runner.open(slot, path, path.length);
    board.cells[at + SLOT.LENGTH] = 0;
    if (board.cells[at + SLOT.FD] >= 0) board.post(slot);
    else board.finish(slot);
  }

  /** The infos that came with a slot's entries. They also settle each one's type. */
  #infos(slot: number, types: ListedType[]): (FileInfo | undefined)[] {
    const { cells } = this.#board, infos: (FileInfo | undefined)[] = [];
    for (let i = 0, at = this.#board.statsAt(slot); i < types.length; i++, at += STAT_CELLS) {
      const info = cells[at] === 0 ? undefined : new StatxInfo(cells, at);
      if (info) types[i] = info.type;
      infos.push(info);
    }
    return infos;
  }
}
