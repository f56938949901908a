import type { Backend } from "../sys/backend.ts";
import { withPath } from "../sys/errors.ts";
import type { PathLike } from "../sys/path.ts";
import { duration } from "../sys/validate.ts";
import { Contender } from "./contender.ts";
import type { DotLockHolder } from "./errors.ts";
import { type DotLock, holding, releaseQuietly } from "./held.ts";
import { holderOf, look, refuseData } from "./sighting.ts";
import { siteOf } from "./site.ts";
import { removeLock } from "./tickets.ts";
import { type LockWaitOptions, orRefusal, Patience, wait, waitSync, wakeNext } from "./wait.ts";

/** Options of `tryDotLock`. */
export interface TryDotLockOptions {
  /**
   * Break a lock that was not refreshed for this many milliseconds, unless its holder is known to
   * run. One whose holder is known to have died is broken at once. `Infinity` breaks only those,
   * and `false` none. Default: 300,000.
   */
  readonly stale?: number | false;
  /** Ends the attempt, with the signal's reason. It has no effect on a lock already taken. */
  readonly signal?: AbortSignal;
}

/** Options of `dotLock`. */
export interface DotLockOptions extends TryDotLockOptions, LockWaitOptions {}

const DEFAULT_STALE = 300_000, DEFAULT_INTERVAL = 1000;

/** Takes `<path>.lock`, waiting as long as `options` allow. */
export async function dotLock(
  backend: Backend,
  path: PathLike,
  options: DotLockOptions = {},
): Promise<DotLock> {
  const [contender, patience] = prepare(backend, path, options);
  return orRefusal(contender, await wait(contender, patience));
}

/** As `dotLock`, blocking the thread. */
export function dotLockSync(
  backend: Backend,
  path: PathLike,
  options: DotLockOptions = {},
): DotLock {
  const [contender, patience] = prepare(backend, path, options);
  return orRefusal(contender, waitSync(contender, patience));
}

/** Takes `<path>.lock` if it is free or stale. */
export async function tryDotLock(
  backend: Backend,
  path: PathLike,
  options: TryDotLockOptions = {},
): Promise<DotLock | null> {
  return await wait(...prepare(backend, path, { ...options, retries: 0 }));
}

/** As `tryDotLock`, blocking the thread. */
export function tryDotLockSync(
  backend: Backend,
  path: PathLike,
  options: TryDotLockOptions = {},
): DotLock | null {
  return waitSync(...prepare(backend, path, { ...options, retries: 0 }));
}

/** Runs `use` under the lock. */
export async function withDotLock<Result>(
  backend: Backend,
  path: PathLike,
  use: (lock: DotLock) => Result | PromiseLike<Result>,
  options?: DotLockOptions,
): Promise<Result> {
  return holding(await dotLock(backend, path, options), use);
}

/** As `withDotLock`, for a synchronous `use`. */
export function withDotLockSync<Result>(
  backend: Backend,
  path: PathLike,
  use: (lock: DotLock) => Result,
  options?: DotLockOptions,
): Result {
  const lock = dotLockSync(backend, path, options);
  try {
    const result = use(lock);
    if (result instanceof Promise) {
      throw new TypeError("withDotLockSync cannot hold a lock for a promise; use withDotLock");
    }
    lock.release();
    return result;
  } finally {
    releaseQuietly(lock);
  }
}

/** Removes `<path>.lock`, whoever holds it. False if there was none. */
export function breakDotLock(backend: Backend, path: PathLike): boolean {
  const site = siteOf(backend, path);
  const isThere = (): boolean => {
    const seen = look(site);
    if (seen) refuseData(site, seen);
    return seen !== undefined;
  };
  try {
    return isThere() && removeLock(site, isThere, () => true);
  } catch (error) {
    throw withPath(error, site.path);
  } finally {
    wakeNext(site.path);
  }
}

/** Who holds `<path>.lock`; null if nobody does. */
export function dotLockHolder(backend: Backend, path: PathLike): DotLockHolder | null {
  const seen = look(siteOf(backend, path));
  return seen ? holderOf(seen) : null;
}

function prepare(backend: Backend, path: PathLike, options: DotLockOptions): [Contender, Patience] {
  const stale = options.stale === false ? false : duration("stale", options.stale ?? DEFAULT_STALE);
  const patience = new Patience(backend, options, DEFAULT_INTERVAL);
  return [new Contender(siteOf(backend, path), stale), patience];
}
