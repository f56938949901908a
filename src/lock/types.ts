// The public types of the locks. Nothing here is loaded at run time.

import type { PathLike } from "../sys/path.ts";

/** How long to wait for a lock. */
export interface LockWaitOptions {
  /** Give up after this many milliseconds. Default: never. */
  readonly timeout?: number;
  /** Give up after this many pauses, which grow from 1 ms to `interval`. Default: unlimited. */
  readonly retries?: number;
  /**
   * The longest pause, in milliseconds. A waiter also checks during a long pause whether its turn
   * has come. Default: 1000 for dot-locks, 100 for file and region locks.
   */
  readonly interval?: number;
  /** Ends the wait, with the signal's reason. It has no effect on a lock already taken. */
  readonly signal?: AbortSignal;
}

/** Where a dot-lock's file is. */
export interface LockPathOptions {
  /** The lock file to use in place of `<path>.lock`. Everyone who shares the lock must give it. */
  readonly lockPath?: PathLike;
}

/** Options of `tryDotLock`. */
export interface TryDotLockOptions extends LockPathOptions {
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

/** A dot-lock that was taken. `using`, `await using` and a normal exit release it. */
export interface DotLock extends Disposable, AsyncDisposable {
  /** The lock file. */
  readonly path: string;
  /** Whether a stale lock was broken to get this one; its holder may have left work half done. */
  readonly broken: boolean;
  /** Aborted, with a `LockLostError`, when the lock is found to have been taken away. */
  readonly signal: AbortSignal;
  /**
   * Refreshes the lock now, or throws `LockLostError`. A timer does this too, but not during
   * synchronous work.
   */
  refresh(): void;
  /**
   * Removes the lock file, or throws `LockLostError` if it is no longer this lock's. Later calls do
   * nothing. After any other error the lock is still held: call again, or leave it to the refresh
   * timer, which keeps trying.
   */
  release(): void;
}

/** Who holds a dot-lock, as far as its file tells. */
export interface DotLockHolder {
  /** The holder's process id, in its own pid namespace. */
  readonly pid: number | undefined;
  /** The name of the holder's machine. */
  readonly host: string | undefined;
  /** When the lock was taken or last refreshed, by the file system's clock. */
  readonly refreshed: Date | undefined;
  /** Whether the holder still runs; `undefined` if that cannot be known here. */
  readonly alive: boolean | undefined;
}

/** Options of `tryLockFile`. */
export interface TryLockFileOptions {
  /** False for a shared lock, which excludes only exclusive ones. Default: true. */
  readonly exclusive?: boolean;
  /** Make the file if it does not exist. Default: false. */
  readonly create?: boolean;
}

/** Options of `lockFile`. */
export interface LockFileOptions extends TryLockFileOptions, LockWaitOptions {}

/** A flock(2) that was taken. `using`, `await using` and the end of the process release it. */
export interface FileLock extends Disposable, AsyncDisposable {
  /** False for a shared lock. */
  readonly exclusive: boolean;
  /** Releases the lock. Only the first call does anything. */
  release(): void;
}

/** Some bytes of a file. They need not exist yet. */
export interface ByteRange {
  /** The first byte. Default: 0. */
  readonly start?: number | bigint;
  /** How many bytes; 0, the default, reaches to the end, however far the file grows. */
  readonly length?: number | bigint;
}

/** Some bytes of a file, and the kind of lock on them. */
export interface Region extends ByteRange {
  /** False for a shared lock, which excludes only exclusive ones. Default: true. */
  readonly exclusive?: boolean;
  /**
   * What `start` counts from: the file's start (the default), the descriptor's offset, or the
   * file's end, as they are at the call. With the last two, `start` may be negative.
   */
  readonly whence?: "start" | "current" | "end";
}

/** Options of `tryLockRegion`. */
export interface TryLockRegionOptions extends Region {
  /** Make the file if it does not exist. Default: false. */
  readonly create?: boolean;
}

/** Options of `lockRegion`. */
export interface LockRegionOptions extends TryLockRegionOptions, LockWaitOptions {}

/** A region that was locked. `using`, `await using` and the end of the process release it. */
export interface RegionLock extends Disposable, AsyncDisposable {
  /** False for a shared lock. */
  readonly exclusive: boolean;
  /** The first byte that was locked, counted from the start of the file; rounded past 2^53. */
  readonly start: number;
  /** How many bytes were locked; 0 reaches to the end, however far the file grows. */
  readonly length: number;
  /** Gives up a part, counted from the start of the file. The rest is held until `release`. */
  unlock(part: ByteRange): void;
  /** Gives up all of it. Only the first call does anything. */
  release(): void;
}

/** A region lock that is in the way. */
export interface RegionHolder {
  /** False for a shared lock. */
  readonly exclusive: boolean;
  /** Its first byte, counted from the start of the file; rounded past 2^53. */
  readonly start: number;
  /** How many bytes it covers; 0 reaches to the end, however far the file grows. */
  readonly length: number;
  /** The holder's process id. The kernel gives one only for a classic fcntl lock. */
  readonly pid: number | undefined;
}
