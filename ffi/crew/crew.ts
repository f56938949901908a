import type { Clock } from "../../src/sys/clock.ts";
import type { Crew, CrewPlan, CrewResult, Crews } from "../../src/sys/crew.ts";
import type { Digest, Digested, Spot } from "../../src/sys/digest.ts";
import { codeOfErrno } from "../../src/sys/errno.ts";
import { SysError } from "../../src/sys/errors.ts";
import { CWD, type Files } from "../../src/sys/files.ts";
import { encodeName } from "../../src/sys/names.ts";
import { copyAscii } from "../c-path.ts";
import { PATH_MAX } from "../constants.ts";
import { typeBits } from "../dirents.ts";
import type { Libc } from "../libc.ts";
import { type Board, CELL, SLOT, SLOTS, TEXT_BYTES } from "./board.ts";
import { Digester } from "./digester.ts";
import { JobRunner } from "./job.ts";
import { slotBatch } from "./slot-batch.ts";
import { Staff } from "./staff.ts";

/** How long a wait lasts at most, so that a slow directory holds up neither others nor a signal. */
const LONGEST_WAIT = 5;

/** Threads for walks on the Linux backend. */
export function linuxCrews(libc: Libc, files: Files): Crews {
  return {
    cores: (): number => navigator.hardwareConcurrency,
    start<Tag>(plan: CrewPlan): Crew<Tag> | undefined {
      const root = files.openDir(CWD, plan.root, true);
      const staff = Staff.engage(), { cells } = staff.board;
      cells[CELL.ROOT] = root;
      cells[CELL.FOLLOW] = plan.followSymlinks ? 1 : 0;
      cells[CELL.STAT_TYPES] = typeBits(plan.stat);
      cells[CELL.SPARE] = plan.readAhead ? Math.min(Math.floor((plan.maxOpen - 3) / 2), SLOTS) : 0;
      const crew = new LinuxCrew<Tag>(
        libc,
        plan.clock,
        staff,
        plan.maxOpen - 1 - cells[CELL.SPARE],
      );
      if (crew.runner.canOpen()) return crew;
      crew.close();
    },
  };
}

class LinuxCrew<Tag> implements Crew<Tag> {
  /** For the walk's own thread. */
  readonly runner: JobRunner;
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
  /** The slot of the last result, if it holds a subdirectory that waits for `readOn`. */
  #unfinished = -1;
  #digester: Digester | undefined;

  constructor(libc: Libc, clock: Clock, staff: Staff, descriptors: number) {
    this.runner = new JobRunner(libc, staff.board);
    this.#libc = libc;
    this.#clock = clock;
    this.#staff = staff;
    this.#board = staff.board;
    this.#spare = descriptors;
  }

  get staffed(): boolean {
    return this.#staff.size > 0;
  }

  get busy(): boolean {
    return this.#jobsOut() > (this.#unfinished < 0 ? 0 : 1);
  }

  hire(count: number): void {
    this.#staff.hire(Math.min(count, SLOTS / 2));
  }

  offer(path: string, tag: Tag, levels: number): boolean {
    // A path that may not fit in one call is opened in strides, from one descriptor to the next.
    const need = path.length * 3 < PATH_MAX ? 1 : 2;
    if (this.#spare < need || this.#freeSlots.length === 0) return false;
    const board = this.#board, slot = this.#freeSlots.pop()!, at = board.slotAt(slot);
    this.#spare -= this.#needs[slot] = need;
    this.#tags[slot] = tag;
    board.cells[at + SLOT.FD] = -1;
    board.cells[at + SLOT.LEVELS] = Math.min(levels, SLOTS);
    board.cells[at + SLOT.LENGTH] = path.length;
    if (need === 1 && copyAscii(path, board.text(slot))) board.post(slot);
    else this.#postEncoded(slot, encodeName(path));
    return true;
  }

  take(): CrewResult<Tag> | undefined {
    const slot = this.#collect();
    if (slot < 0) return undefined;
    const tag = this.#tags[slot]!, batch = slotBatch(this.#board, slot);
    return { tag, batch, error: this.#passOn(slot) };
  }

  digest(this: LinuxCrew<Spot>, digest: Digest): Digested | undefined {
    const slot = this.#collect();
    if (slot < 0) return undefined;
    const spot = this.#tags[slot]!, digester = this.#digester ??= new Digester(this.#board, digest);
    try {
      return { spot, leftovers: digester.digest(slot, spot), error: this.#passOn(slot) };
    } catch (error) {
      this.#drop(slot);
      throw error;
    }
  }

  readOn(tag: Tag, levels: number): void {
    const slot = this.#unfinished;
    this.#unfinished = -1;
    this.#tags[slot] = tag;
    this.#board.cells[this.#board.slotAt(slot) + SLOT.LEVELS] = Math.min(levels, SLOTS);
    this.#board.post(slot);
  }

  help(): boolean {
    const slot = this.#board.claim();
    if (slot >= 0) this.runner.run(slot);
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
    for (let slot; (slot = board.collect()) >= 0;) this.#drop(slot);
    if (this.#unfinished >= 0) this.#dropUnfinished();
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

  #collect(): number {
    this.#board.rouse();
    if (this.#unfinished >= 0) this.#dropUnfinished();
    return this.#board.collect();
  }

  /** Sends a slot whose result has been read on its way, and returns that result's error. */
  #passOn(slot: number): SysError | undefined {
    const board = this.#board, { cells } = board, at = board.slotAt(slot);
    const errno = cells[at + SLOT.ERRNO],
      syscall = cells[at + SLOT.OPENED] ? "getdents64" : "openat2";
    if (cells[at + SLOT.FD] < 0) this.#free(slot);
    else if (cells[at + SLOT.UNFINISHED] < 0) board.post(slot);
    else this.#unfinished = slot;
    return errno === 0 ? undefined : new SysError(codeOfErrno(errno), syscall);
  }

  #dropUnfinished(): void {
    this.#drop(this.#unfinished);
    this.#unfinished = -1;
  }

  #drop(slot: number): void {
    const fd = this.#board.cells[this.#board.slotAt(slot) + SLOT.FD];
    if (fd >= 0) this.#libc.calls.close(fd);
    this.#free(slot);
  }

  #free(slot: number): void {
    this.#spare += this.#needs[slot];
    this.#tags[slot] = undefined;
    this.#freeSlots.push(slot);
  }

  #postEncoded(slot: number, path: Uint8Array): void {
    const board = this.#board, at = board.slotAt(slot);
    if (path.length <= TEXT_BYTES) {
      board.text(slot).set(path);
      board.cells[at + SLOT.LENGTH] = path.length;
      return board.post(slot);
    }
    this.runner.open(slot, path, path.length);
    board.cells[at + SLOT.LENGTH] = board.cells[at + SLOT.COUNT] = 0;
    if (board.cells[at + SLOT.FD] >= 0) board.post(slot);
    else board.finish(slot);
  }
}
