// Dot-locks: the lock is a file. docs/lock-format.md has the protocol.
//
// A `DotAcquirer` makes the attempts. It writes a complete lock file under a private name
// (tickets.ts) and links it into place; if a file is there, it reads it (snapshot.ts), and replaces
// it if it is stale. The winner gets a `HeldDotLock` (held.ts), which refreshes and releases.
// wait.ts decides when to attempt, in the order of queue.ts; kernel-lock.ts uses those two as well.

import { withPath } from "../sys/errors.ts";
import type { PathLike } from "../sys/path.ts";
import { duration } from "../sys/validate.ts";
import type { LockBackend } from "./backend.ts";
import { DotAcquirer } from "./dot-acquirer.ts";
import { lockPaths } from "./paths.ts";
import { assertIsLockFile, holderOf, type LockSnapshot, takeSnapshot } from "./snapshot.ts";
import { removeLock } from "./tickets.ts";
import type { DotLock, DotLockHolder, DotLockOptions, LockPathOptions } from "./types.ts";
import { type LockPlan, wakeWaiters } from "./wait.ts";
import { removeWitness } from "./witness.ts";

const DEFAULT_STALE = 300_000, DEFAULT_INTERVAL = 1000;

/** How to take the dot-lock of `target`. */
export function dotLockPlan(
  backend: LockBackend,
  target: PathLike,
  options: DotLockOptions = {},
): LockPlan<DotLock> {
  const start = (): DotAcquirer => {
    const { stale } = options;
    const staleAfter = stale === false ? false : duration("stale", stale ?? DEFAULT_STALE);
    return new DotAcquirer(lockPaths(backend, target, options), staleAfter);
  };
  return { backend, options, defaultInterval: DEFAULT_INTERVAL, start };
}

/** Removes the lock file, whoever holds it. False if there was none. */
export function breakDotLock(
  backend: LockBackend,
  target: PathLike,
  options?: LockPathOptions,
): boolean {
  const paths = lockPaths(backend, target, options);
  let seen: LockSnapshot | undefined;
  const isThere = (): boolean => {
    seen = takeSnapshot(paths, true);
    if (seen) assertIsLockFile(paths, seen);
    return seen !== undefined;
  };
  try {
    const removed = isThere() && removeLock(paths, isThere, () => true);
    // A live holder removes its own.
    if (removed && seen && !seen.alive) removeWitness(backend, seen.record);
    return removed;
  } catch (error) {
    throw withPath(error, paths.path);
  } finally {
    wakeWaiters(backend, paths.path);
  }
}

/** Who holds the lock; null if nobody does. */
export function dotLockHolder(
  backend: LockBackend,
  target: PathLike,
  options?: LockPathOptions,
): DotLockHolder | null {
  const seen = takeSnapshot(lockPaths(backend, target, options), true);
  return seen ? holderOf(seen) : null;
}
