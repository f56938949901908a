// Dot-locks: the lock is a file. docs/lock-format.md has the protocol.
//
// A `DotAcquirer` makes the attempts. It writes a complete lock file under a private name
// (tickets.ts) and links it into place; if a file is there, it reads it (snapshot.ts), and replaces
// it if it is stale. The winner gets a `HeldDotLock` (held.ts), which refreshes and releases.
// wait.ts decides when to attempt, in the order of queue.ts; kernel-lock.ts uses those two as well.

import { ifPossible, SysError, withPath } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD } from "../sys/files.ts";
import {
  baseName,
  dirName,
  isAbsolute,
  isName,
  isRoot,
  joinPath,
  type PathLike,
  prefixOf,
  toPath,
} from "../sys/path.ts";
import { realPath } from "../sys/real-path.ts";
import { duration } from "../sys/validate.ts";
import type { LockBackend } from "./backend.ts";
import { DotAcquirer } from "./dot-acquirer.ts";
import { type LockPaths, queueName, ticketPrefix } from "./format.ts";
import { assertIsLockFile, holderOf, readProcLink, takeSnapshot } from "./snapshot.ts";
import { removeLock } from "./tickets.ts";
import type { DotLock, DotLockHolder, DotLockOptions, LockPathOptions } from "./types.ts";
import { type LockPlan, wakeWaiters } from "./wait.ts";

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
  const isThere = (): boolean => {
    const seen = takeSnapshot(paths, true);
    if (seen) assertIsLockFile(paths, seen);
    return seen !== undefined;
  };
  try {
    return isThere() && removeLock(paths, isThere, () => true);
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

/** The lock's paths: absolute where possible, so that a later chdir does not move the lock. */
function lockPaths(
  backend: LockBackend,
  target: PathLike,
  { lockPath }: LockPathOptions = {},
): LockPaths {
  let given = toPath(lockPath === undefined ? target : lockPath);
  if (given === "") throw new SysError("ENOENT", "lock", given, "The path is empty");
  // "." and ".." are not the directory's name, and would give it a second lock.
  if (!isRoot(given) && !isName(baseName(given))) given = realPath(backend, given);
  const name = (isRoot(given) ? "" : baseName(given)) + (lockPath === undefined ? ".lock" : "");
  const parent = dirName(given);
  const base = isAbsolute(given) ? undefined : workingDirectory(backend);
  const directory = prefixOf(base ? (parent === "." ? base : joinPath(base, parent)) : parent);
  const tickets = directory + ticketPrefix(name), queue = directory + queueName(name);
  return { backend, path: directory + name, tickets, queue };
}

/** A path that leads to the working directory, if there is one that we may follow. */
function workingDirectory(backend: LockBackend): string | undefined {
  const { files, process } = backend;
  let path = process.cwd();
  // The runtimes lose bytes that are not UTF-8.
  if (path?.includes("\ufffd")) path = ifPossible(() => readProcLink(backend, "cwd"));
  if (path === undefined) return undefined;
  const identity = (of: string): string | undefined => identityOf(files.stat(CWD, of, true));
  return ifPossible(() => identity(path) === identity(".")) ? path : undefined;
}
