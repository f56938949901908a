/**
 * Locks between processes: lock files and byte-range locks.
 *
 * @module
 */

import { backendOf } from "../runtime/binding.ts";
import * as dot from "../src/lock/dot-lock.ts";
import type { DotLockOptions, TryDotLockOptions } from "../src/lock/dot-lock.ts";
import type { DotLockHolder, RegionHolder } from "../src/lock/errors.ts";
import type { DotLock } from "../src/lock/held.ts";
import * as regions from "../src/lock/region-lock.ts";
import type {
  LockRegionOptions,
  RegionLock,
  TryLockRegionOptions,
} from "../src/lock/region-lock.ts";
import type { ByteRange, Region } from "../src/lock/region-range.ts";
import type { PathLike } from "../src/sys/path.ts";

export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export type { PathLike };

export { LockBusyError, LockLostError } from "../src/lock/errors.ts";
export type { LockWaitOptions } from "../src/lock/wait.ts";
export type { DotLock, DotLockHolder, DotLockOptions, TryDotLockOptions };
export type {
  ByteRange,
  LockRegionOptions,
  Region,
  RegionHolder,
  RegionLock,
  TryLockRegionOptions,
};

/**
 * Takes the lock file `<path>.lock`; `path` itself need not exist. It waits without blocking the
 * event loop, and rejects with `LockBusyError` when `timeout` or `retries` run out.
 */
export function dotLock(this: unknown, path: PathLike, options?: DotLockOptions): Promise<DotLock> {
  return dot.dotLock(backendOf(this), path, options);
}

/** As {@linkcode dotLock}, but it blocks the thread while it waits. */
export function dotLockSync(this: unknown, path: PathLike, options?: DotLockOptions): DotLock {
  return dot.dotLockSync(backendOf(this), path, options);
}

/**
 * Takes `<path>.lock` if it is free or stale, and else gives null. It waits for no holder, but may
 * take a few seconds to make sure that a lock is stale.
 */
export function tryDotLock(
  this: unknown,
  path: PathLike,
  options?: TryDotLockOptions,
): Promise<DotLock | null> {
  return dot.tryDotLock(backendOf(this), path, options);
}

/** The synchronous form of {@linkcode tryDotLock}. */
export function tryDotLockSync(
  this: unknown,
  path: PathLike,
  options?: TryDotLockOptions,
): DotLock | null {
  return dot.tryDotLockSync(backendOf(this), path, options);
}

/** Runs `use` under {@linkcode dotLock}, and releases the lock however `use` ends. */
export function withDotLock<Result>(
  this: unknown,
  path: PathLike,
  use: (lock: DotLock) => Result | PromiseLike<Result>,
  options?: DotLockOptions,
): Promise<Result> {
  return dot.withDotLock(backendOf(this), path, use, options);
}

/** The synchronous form of {@linkcode withDotLock}; `use` must not return a promise. */
export function withDotLockSync<Result>(
  this: unknown,
  path: PathLike,
  use: (lock: DotLock) => Result,
  options?: DotLockOptions,
): Result {
  return dot.withDotLockSync(backendOf(this), path, use, options);
}

/** Removes `<path>.lock` by force, even from a live holder. False if there was none. */
export function breakDotLock(this: unknown, path: PathLike): boolean {
  return dot.breakDotLock(backendOf(this), path);
}

/** Who holds `<path>.lock`, or null if there is no such file. It changes nothing. */
export function dotLockHolder(this: unknown, path: PathLike): DotLockHolder | null {
  return dot.dotLockHolder(backendOf(this), path);
}

/**
 * Locks a byte range, by default the whole file, exclusively. It waits without tying up a thread,
 * and rejects with `LockBusyError` when `timeout` or `retries` run out. It needs an FFI backend.
 */
export function lockRegion(
  this: unknown,
  file: PathLike | number,
  options?: LockRegionOptions,
): Promise<RegionLock> {
  return regions.lockRegion(backendOf(this), file, options);
}

/** As {@linkcode lockRegion}, but it blocks the thread while it waits. */
export function lockRegionSync(
  this: unknown,
  file: PathLike | number,
  options?: LockRegionOptions,
): RegionLock {
  return regions.lockRegionSync(backendOf(this), file, options);
}

/** Locks a byte range if no other lock is in the way, and else returns null. */
export function tryLockRegion(
  this: unknown,
  file: PathLike | number,
  options?: TryLockRegionOptions,
): RegionLock | null {
  return regions.tryLockRegion(backendOf(this), file, options);
}

/** The first lock that is in the way of locking `region`, or null. It locks nothing. */
export function getLockRegion(
  this: unknown,
  file: PathLike | number,
  region?: Region,
): RegionHolder | null {
  return regions.getLockRegion(backendOf(this), file, region);
}

/** Runs `use` under {@linkcode lockRegion}, and releases the region however `use` ends. */
export function withRegionLock<Result>(
  this: unknown,
  file: PathLike | number,
  use: (lock: RegionLock) => Result | PromiseLike<Result>,
  options?: LockRegionOptions,
): Promise<Result> {
  return regions.withRegionLock(backendOf(this), file, use, options);
}
