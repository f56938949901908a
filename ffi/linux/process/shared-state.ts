// The umask and the working directory belong to the process. If two threads each saved and restored
// one, the second could save the first's change, and restore that for good. So all changes that are
// in force know the original value, and the last to end sets it.
//
// Workers share no memory unless their program arranges it, but they share /proc/self. Each change
// holds a lock on one byte of /proc/self/fd, whose offset is the original value.

import { ifPossible, SysError } from "../../../src/sys/errors.ts";
import { CWD, type Fd } from "../../../src/sys/files.ts";
import type { KernelLocks, RegionRecord } from "../../../src/sys/kernel-locks.ts";
import type { Undo } from "../../../src/sys/process/control.ts";
import { linuxLocks } from "../locks.ts";
import type { System } from "./system.ts";

/** The bytes that each kind of state has for its values. */
const RANGE = 1n << 32n;
/** In milliseconds. Only a Worker that was terminated in the middle makes anyone wait that long. */
const MAX_WAIT = 1000;

/** One kind of state, whose values are numbers: masks, or descriptors. */
export interface SharedState {
  /** Tells the kinds apart. */
  readonly id: bigint;
  set(value: number): void;
  /** An equal value, which lasts until it is given to `free`. */
  copy(value: number): number;
  free(value: number): void;
}

let kernelLocks: KernelLocks | undefined;

/** Makes a change that is to be undone. `change` returns the value before, which is freed later. */
export function changeShared(system: System, state: SharedState, change: () => number): Undo {
  const locks = kernelLocks ??= linuxLocks(system.libc), { clock, files } = system.backend;
  const all: RegionRecord = { type: "exclusive", start: state.id * RANGE, length: RANGE };
  const fd = openLockFile(system, locks, all);
  let before: number, original: number | undefined;
  const undo = { restore: () => state.set(before), release: () => state.free(before) };
  if (fd === undefined) return (before = change(), undo);

  const exclusively = (action: () => void): void => {
    for (let waited = 0; waited < MAX_WAIT && !locks.flock(fd, "exclusive"); waited++) {
      clock.sleepSync(1);
    }
    try {
      action();
    } finally {
      locks.flock(fd, "unlocked");
    }
  };
  try {
    exclusively((): void => {
      before = change();
      // The change is made, so a lack of descriptors must not keep it from being undone.
      ifPossible((): void => {
        const other = locks.getRegion(fd, all);
        original = state.copy(other ? Number(other.start - all.start) : before);
        locks.setRegion(fd, { type: "shared", start: all.start + BigInt(original), length: 1n });
      });
    });
  } catch (error) {
    files.close(fd);
    throw error;
  }
  return {
    restore: undo.restore,
    release(): void {
      try {
        exclusively((): void => {
          locks.setRegion(fd, { ...all, type: "unlocked" });
          if (original !== undefined && !locks.getRegion(fd, all)) state.set(original);
        });
      } finally {
        undo.release();
        if (original !== undefined) state.free(original);
        files.close(fd);
      }
    },
  };
}

/** Undefined without /proc, or locks on it. Each thread then restores only its own change. */
function openLockFile({ backend }: System, locks: KernelLocks, all: RegionRecord): Fd | undefined {
  let fd: Fd | undefined;
  try {
    fd = backend.procFiles!.openDir(CWD, "/proc/self/fd", true).fd;
    locks.flock(fd, "unlocked");
    locks.getRegion(fd, all);
    return fd;
  } catch (error) {
    if (fd !== undefined) backend.files.close(fd);
    if (!(error instanceof SysError)) throw error;
  }
}
