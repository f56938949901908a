// A sandbox cannot tell that a holder is dead. Its launcher can, and writes that into the lock file.

import { ifPossible } from "../sys/errors.ts";
import { closing, CWD, type Fd, writeAll } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import type { LockBackend } from "./backend.ts";
import { isKernelLocked, READ_FLAGS, snapshotOf } from "./snapshot.ts";

const ENDED = "ended=1\n";

/**
 * Marks the lock file at `path` if its holder is known to be dead, or was the sandbox `endedRun`.
 * It reads and writes through one descriptor, so it cannot touch a successor's lock.
 */
export function markIfEnded(backend: LockBackend, path: string, endedRun?: string): void {
  const { files } = backend;
  const mark = (fd: Fd): void => {
    const seen = snapshotOf(backend, fd), { record, alive, info } = seen;
    const isDead = alive === false || (endedRun !== undefined && record.run === endedRun);
    if (!isDead || record.ended) return;
    // The snapshot has taken a shared flock, which would count as somebody's.
    ifPossible(() => backend.locks?.flock(fd, "unlocked"));
    if (isKernelLocked({ backend, path }, seen)) return;
    writeAll(files, fd, encodeName(ENDED), info.size);
    // For earlier releases and other programs, which go by age.
    files.setTimes(fd, { mtimeNs: 1_000_000_000n });
  };
  ifPossible((): void => {
    if (files.stat(CWD, path, false).type !== "file") return;
    closing(files, files.open(CWD, path, { ...READ_FLAGS, write: true }), mark);
  });
}
