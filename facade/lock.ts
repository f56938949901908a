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
import { defaultBackend } from "./default-backend.ts";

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
export function dotLock(path: PathLike, options?: DotLockOptions): Promise<DotLock> {
  return dot.dotLock(defaultBackend(), path, options);
}

/** As {@linkcode dotLock}, but it blocks the thread while it waits. */
export function dotLockSync(path: PathLike, options?: DotLockOptions): DotLock {
  return dot.dotLockSync(defaultBackend(), path, options);
}

/**
 * Takes `<path>.lock` if it is free or stale, and else gives null. It waits for no holder, but may
 * take a few seconds to make sure that a lock is stale.
 */
export function tryDotLock(path: PathLike, options?: TryDotLockOptions): Promise<DotLock | null> {
  return dot.tryDotLock(defaultBackend(), path, options);
}

/** The synchronous form of {@linkcode tryDotLock}. */
export function tryDotLockSync(path: PathLike, options?: TryDotLockOptions): DotLock | null {
  return dot.tryDotLockSync(defaultBackend(), path, options);
}

/** Runs `use` under {@linkcode dotLock}, and releases the lock however `use` ends. */
export function withDotLock<Result>(
  path: PathLike,
  use: (lock: DotLock) => Result | PromiseLike<Result>,
  options?: DotLockOptions,
): Promise<Result> {
  return dot.withDotLock(defaultBackend(), path, use, options);
}

/** The synchronous form of {@linkcode withDotLock}; `use` must not return a promise. */
export function withDotLockSync<Result>(
  path: PathLike,
  use: (lock: DotLock) => Result,
  options?: DotLockOptions,
): Result {
  return dot.withDotLockSync(defaultBackend(), path, use, options);
}

/** Removes `<path>.lock` by force, even from a live holder. False if there was none. */
export function breakDotLock(path: PathLike): boolean {
  return dot.breakDotLock(defaultBackend(), path);
}

/** Who holds `<path>.lock`, or null if there is no such file. It changes nothing. */
export function dotLockHolder(path: PathLike): DotLockHolder | null {
  return dot.dotLockHolder(defaultBackend(), path);
}

/**
 * Locks a byte range, by default the whole file, exclusively. It waits without tying up a thread,
 * and rejects with `LockBusyError` when `timeout` or `retries` run out. It needs an FFI backend.
 */
export function lockRegion(
  file: PathLike | number,
  options?: LockRegionOptions,
): Promise<RegionLock> {
  return regions.lockRegion(defaultBackend(), file, options);
}

/** As {@linkcode lockRegion}, but it blocks the thread while it waits. */
export function lockRegionSync(file: PathLike | number, options?: LockRegionOptions): RegionLock {
  return regions.lockRegionSync(defaultBackend(), file, options);
}

/** Locks a byte range if no other lock is in the way, and else returns null. */
export function tryLockRegion(
  file: PathLike | number,
  options?: TryLockRegionOptions,
): RegionLock | null {
  return regions.tryLockRegion(defaultBackend(), file, options);
}

/** The first lock that is in the way of locking `region`, or null. It locks nothing. */
export function getLockRegion(file: PathLike | number, region?: Region): RegionHolder | null {
  return regions.getLockRegion(defaultBackend(), file, region);
}

/** Runs `use` under {@linkcode lockRegion}, and releases the region however `use` ends. */
export function withRegionLock<Result>(
  file: PathLike | number,
  use: (lock: RegionLock) => Result | PromiseLike<Result>,
  options?: LockRegionOptions,
): Promise<Result> {
  return regions.withRegionLock(defaultBackend(), file, use, options);
}

/** The lock functions of one backend. */
export interface LockApi {
  /** See {@linkcode dotLock}. */
  readonly dotLock: typeof dotLock;
  /** See {@linkcode dotLockSync}. */
  readonly dotLockSync: typeof dotLockSync;
  /** See {@linkcode tryDotLock}. */
  readonly tryDotLock: typeof tryDotLock;
  /** See {@linkcode tryDotLockSync}. */
  readonly tryDotLockSync: typeof tryDotLockSync;
  /** See {@linkcode withDotLock}. */
  readonly withDotLock: typeof withDotLock;
  /** See {@linkcode withDotLockSync}. */
  readonly withDotLockSync: typeof withDotLockSync;
  /** See {@linkcode breakDotLock}. */
  readonly breakDotLock: typeof breakDotLock;
  /** See {@linkcode dotLockHolder}. */
  readonly dotLockHolder: typeof dotLockHolder;
  /** See {@linkcode lockRegion}. */
  readonly lockRegion: typeof lockRegion;
  /** See {@linkcode lockRegionSync}. */
  readonly lockRegionSync: typeof lockRegionSync;
  /** See {@linkcode tryLockRegion}. */
  readonly tryLockRegion: typeof tryLockRegion;
  /** See {@linkcode getLockRegion}. */
  readonly getLockRegion: typeof getLockRegion;
  /** See {@linkcode withRegionLock}. */
  readonly withRegionLock: typeof withRegionLock;
}
