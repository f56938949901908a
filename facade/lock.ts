/**
 * Locks between processes: lock files, whole-file locks and byte-range locks. Waiters are served in
 * order of arrival.
 *
 * @module
 */

import { perBackend } from "../runtime/binding.ts";
import { withLocks } from "../runtime/with-locks.ts";
import * as dot from "../src/lock/dot-lock.ts";
import { releaseQuietly } from "../src/lock/errors.ts";
import * as kernel from "../src/lock/kernel-lock.ts";
import type {
  DotLock,
  DotLockHolder,
  DotLockOptions,
  FileLock,
  LockFileOptions,
  LockPathOptions,
  LockRegionOptions,
  Region,
  RegionHolder,
  RegionLock,
  TryDotLockOptions,
  TryLockFileOptions,
  TryLockRegionOptions,
} from "../src/lock/types.ts";
import { acquire, acquireSync, tryAcquire, tryAcquireSync, withLock } from "../src/lock/wait.ts";
import type { PathLike } from "../src/sys/path.ts";

export { LockBusyError, LockLostError } from "../src/lock/errors.ts";
export type * from "../src/lock/types.ts";
export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export type { PathLike };

const lockBackendOf = /* @__PURE__ */ perBackend(withLocks);

/**
 * Takes the lock file `<path>.lock`; `path` itself need not exist. It waits without blocking the
 * event loop.
 *
 * A directory's lock is always beside it, even for `.`, and a later chdir does not move a lock.
 * Names can usually have 250 bytes. Spellings that the file system takes for one file have one
 * lock, as do short and long names on Windows. A killed process can leave a `.underfoot-*` file,
 * which the next break removes.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out.
 * @throws {SysError} If the lock file cannot be made, or something else has its name. EINVAL on
 * Windows for a stream, or a short name as `lockPath`. EILSEQ on Deno without FFI for a relative
 * path in a working directory that is not UTF-8.
 * @example
 * ```ts
 * import { dotLock } from "underfoot/lock";
 *
 * await using lock = await dotLock("logs/app.log", { timeout: 5000 });
 * console.log(lock.broken); // => false
 * ```
 */
export function dotLock(this: unknown, path: PathLike, options?: DotLockOptions): Promise<DotLock> {
  return acquire(dot.dotLockPlan(lockBackendOf(this), path, options));
}

/**
 * As {@linkcode dotLock}, but it blocks the thread while it waits.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out, or at once if this thread holds it.
 * @throws {SysError} If the lock file cannot be made.
 * @example
 * ```ts
 * import { dotLockSync } from "underfoot/lock";
 *
 * using lock = dotLockSync("src", { lockPath: "logs/build.pid" });
 * console.log(lock.path.endsWith("/logs/build.pid")); // => true
 * ```
 */
export function dotLockSync(this: unknown, path: PathLike, options?: DotLockOptions): DotLock {
  return acquireSync(dot.dotLockPlan(lockBackendOf(this), path, options));
}

/**
 * Takes `<path>.lock`, or gives null if it is held or others are waiting for it. It may take up to
 * three seconds to make sure that a lock is stale.
 *
 * @throws {SysError} If the lock file cannot be made.
 * @example
 * ```ts
 * import { tryDotLock } from "underfoot/lock";
 *
 * await using first = await tryDotLock("logs/app.log");
 * console.log(await tryDotLock("logs/app.log")); // => null
 * ```
 */
export function tryDotLock(
  this: unknown,
  path: PathLike,
  options?: TryDotLockOptions,
): Promise<DotLock | null> {
  return tryAcquire(dot.dotLockPlan(lockBackendOf(this), path, options));
}

/**
 * The synchronous form of {@linkcode tryDotLock}.
 *
 * @throws {SysError} If the lock file cannot be made.
 * @example
 * ```ts
 * import { tryDotLockSync } from "underfoot/lock";
 *
 * using lock = tryDotLockSync("nightly");
 * console.log(lock ? "starting" : "already running"); // => starting
 * ```
 */
export function tryDotLockSync(
  this: unknown,
  path: PathLike,
  options?: TryDotLockOptions,
): DotLock | null {
  return tryAcquireSync(dot.dotLockPlan(lockBackendOf(this), path, options));
}

/**
 * Runs `use` under {@linkcode dotLock}, and releases the lock however `use` ends. If both `use` and
 * the release fail, the error is that of `use`.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out.
 * @throws {LockLostError} If the lock was broken while `use` ran.
 * @example
 * ```ts
 * import { withDotLock } from "underfoot/lock";
 *
 * console.log(await withDotLock("logs/app.log", () => "rotated")); // => rotated
 * ```
 */
export function withDotLock<Result>(
  this: unknown,
  path: PathLike,
  use: (lock: DotLock) => Result | PromiseLike<Result>,
  options?: DotLockOptions,
): Promise<Result> {
  return withLock(dot.dotLockPlan(lockBackendOf(this), path, options), use);
}

/**
 * The synchronous form of {@linkcode withDotLock}.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out, or at once if this thread holds it.
 * @throws {LockLostError} If the lock was broken while `use` ran.
 * @throws {TypeError} If `use` returns a promise.
 * @example
 * ```ts
 * import { withDotLockSync } from "underfoot/lock";
 *
 * withDotLockSync("index", (lock) => {
 *   for (let batch = 0; batch < 3; batch++) lock.refresh(); // no timer runs in here
 * });
 * ```
 */
export function withDotLockSync<Result>(
  this: unknown,
  path: PathLike,
  use: (lock: DotLock) => Result,
  options?: DotLockOptions,
): Result {
  const lock = acquireSync(dot.dotLockPlan(lockBackendOf(this), path, options));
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

/**
 * Removes `<path>.lock` by force, even from a live holder. False if there was none.
 *
 * @throws {SysError} If it is not a lock file, or cannot be removed.
 * @example
 * ```ts
 * import { breakDotLock } from "underfoot/lock";
 *
 * console.log(breakDotLock("logs/app.log")); // => false
 * ```
 */
export function breakDotLock(this: unknown, path: PathLike): boolean;
/** With `lockPath`, it is that file that is removed. */
export function breakDotLock(this: unknown, path: PathLike, options?: LockPathOptions): boolean;
export function breakDotLock(this: unknown, path: PathLike, options?: LockPathOptions): boolean {
  return dot.breakDotLock(lockBackendOf(this), path, options);
}

/**
 * Who holds `<path>.lock`, or null if there is no such file. It changes nothing.
 *
 * @throws {SysError} If the directory cannot be searched.
 * @example
 * ```ts
 * import { dotLockHolder, dotLockSync } from "underfoot/lock";
 *
 * using lock = dotLockSync("logs/app.log");
 * console.log(dotLockHolder("logs/app.log")?.alive); // => true
 * ```
 */
export function dotLockHolder(this: unknown, path: PathLike): DotLockHolder | null;
/** With `lockPath`, it is that file that is read. */
export function dotLockHolder(
  this: unknown,
  path: PathLike,
  options?: LockPathOptions,
): DotLockHolder | null;
export function dotLockHolder(
  this: unknown,
  path: PathLike,
  options?: LockPathOptions,
): DotLockHolder | null {
  return dot.dotLockHolder(lockBackendOf(this), path, options);
}

/**
 * Takes a flock(2) on a file or directory, as flock(1) does. `file` is a path or a descriptor. It
 * waits without blocking the event loop or taking a thread. A descriptor is reopened through /proc,
 * so closing it does not release the lock.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out.
 * @throws {SysError} If the file cannot be opened.
 * @throws {UnsupportedError} Without an FFI backend.
 * @example
 * ```ts
 * import { lockFile } from "underfoot/lock";
 *
 * await using lock = await lockFile("logs/job.lock", { create: true, timeout: 5000 });
 * console.log(lock.exclusive); // => true
 * ```
 */
export function lockFile(
  this: unknown,
  file: PathLike | number,
  options?: LockFileOptions,
): Promise<FileLock> {
  return acquire(kernel.fileLockPlan(lockBackendOf(this), file, options));
}

/**
 * As {@linkcode lockFile}, but it blocks the thread while it waits.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out, or at once if this thread holds it.
 * @throws {SysError} If the file cannot be opened.
 * @throws {UnsupportedError} Without an FFI backend.
 * @example
 * ```ts
 * import { lockFileSync } from "underfoot/lock";
 *
 * using reader = lockFileSync("docs", { exclusive: false });
 * console.log(reader.exclusive); // => false
 * ```
 */
export function lockFileSync(
  this: unknown,
  file: PathLike | number,
  options?: LockFileOptions,
): FileLock {
  return acquireSync(kernel.fileLockPlan(lockBackendOf(this), file, options));
}

/**
 * Takes a flock(2), or returns null if another lock or an earlier waiter is in the way.
 *
 * @throws {SysError} If the file cannot be opened.
 * @throws {UnsupportedError} Without an FFI backend.
 * @example
 * ```ts
 * import { tryLockFile } from "underfoot/lock";
 *
 * using first = tryLockFile("logs/app.log");
 * console.log(tryLockFile("logs/app.log")); // => null
 * ```
 */
export function tryLockFile(
  this: unknown,
  file: PathLike | number,
  options?: TryLockFileOptions,
): FileLock | null {
  return tryAcquireSync(kernel.fileLockPlan(lockBackendOf(this), file, options));
}

/**
 * Runs `use` under {@linkcode lockFile}, and releases the lock however `use` ends.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out.
 * @throws {SysError} If the file cannot be opened.
 * @throws {UnsupportedError} Without an FFI backend.
 * @example
 * ```ts
 * import { withFileLock } from "underfoot/lock";
 *
 * console.log(await withFileLock("logs", () => "cleaned")); // => cleaned
 * ```
 */
export function withFileLock<Result>(
  this: unknown,
  file: PathLike | number,
  use: (lock: FileLock) => Result | PromiseLike<Result>,
  options?: LockFileOptions,
): Promise<Result> {
  return withLock(kernel.fileLockPlan(lockBackendOf(this), file, options), use);
}

/**
 * Takes an fcntl lock on a byte range, by default the whole file. `file` is a path or a descriptor.
 * It waits without blocking the event loop or taking a thread.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out.
 * @throws {SysError} If the file cannot be opened.
 * @throws {UnsupportedError} Without an FFI backend.
 * @example
 * ```ts
 * import { lockRegion } from "underfoot/lock";
 *
 * await using header = await lockRegion("logs/app.log", { start: 0, length: 4096 });
 * header.unlock({ start: 1024, length: 1024 });
 * ```
 */
export function lockRegion(
  this: unknown,
  file: PathLike | number,
  options?: LockRegionOptions,
): Promise<RegionLock> {
  return acquire(kernel.regionLockPlan(lockBackendOf(this), file, options));
}

/**
 * As {@linkcode lockRegion}, but it blocks the thread while it waits.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out, or at once if this thread holds it.
 * @throws {SysError} If the file cannot be opened.
 * @throws {UnsupportedError} Without an FFI backend.
 * @example
 * ```ts
 * import { lockRegionSync } from "underfoot/lock";
 *
 * using tail = lockRegionSync("logs/app.log", { whence: "end" });
 * console.log(tail.length); // => 0
 * ```
 */
export function lockRegionSync(
  this: unknown,
  file: PathLike | number,
  options?: LockRegionOptions,
): RegionLock {
  return acquireSync(kernel.regionLockPlan(lockBackendOf(this), file, options));
}

/**
 * Locks a byte range, or returns null if another lock or an earlier waiter is in the way.
 *
 * @throws {SysError} If the file cannot be opened.
 * @throws {UnsupportedError} Without an FFI backend.
 * @example
 * ```ts
 * import { tryLockRegion } from "underfoot/lock";
 *
 * using first = tryLockRegion("logs/app.log", { length: 10 });
 * console.log(tryLockRegion("logs/app.log", { start: 9 })); // => null
 * ```
 */
export function tryLockRegion(
  this: unknown,
  file: PathLike | number,
  options?: TryLockRegionOptions,
): RegionLock | null {
  return tryAcquireSync(kernel.regionLockPlan(lockBackendOf(this), file, options));
}

/**
 * The first lock that is in the way of locking `region`, or null. It locks nothing.
 *
 * @throws {SysError} If the file cannot be opened.
 * @throws {UnsupportedError} Without an FFI backend.
 * @example
 * ```ts
 * import { getLockRegion, lockRegionSync } from "underfoot/lock";
 *
 * using lock = lockRegionSync("logs/app.log", { start: 8, length: 2 });
 * console.log(getLockRegion("logs/app.log")?.start); // => 8
 * ```
 */
export function getLockRegion(
  this: unknown,
  file: PathLike | number,
  region?: Region,
): RegionHolder | null {
  return kernel.getLockRegion(lockBackendOf(this), file, region);
}

/**
 * Runs `use` under {@linkcode lockRegion}, and releases the region however `use` ends.
 *
 * @throws {LockBusyError} When `timeout` or `retries` run out.
 * @throws {SysError} If the file cannot be opened.
 * @throws {UnsupportedError} Without an FFI backend.
 * @example
 * ```ts
 * import { withRegionLock } from "underfoot/lock";
 *
 * const record = { start: 512, length: 512, exclusive: false };
 * console.log(await withRegionLock("logs/app.log", ({ start }) => start, record)); // => 512
 * ```
 */
export function withRegionLock<Result>(
  this: unknown,
  file: PathLike | number,
  use: (lock: RegionLock) => Result | PromiseLike<Result>,
  options?: LockRegionOptions,
): Promise<Result> {
  return withLock(kernel.regionLockPlan(lockBackendOf(this), file, options), use);
}
