// The public types of the locks. Nothing here is loaded at run time.

import type { PathLike } from "../sys/path.ts";

/**
 * How long to wait for a lock. Waiters poll, at least every 200 ms, and take no thread. They are
 * served in order of arrival, so a new shared lock waits behind an earlier exclusive request. The
 * exceptions:
 *
 * - Very short holds run in batches, since a process joins the queue only after 8 ms.
 * - The queue is a temporary directory beside the lock. Other programs, underfoot 0.1 and processes
 *   that cannot write there have no place in it. On macOS and Windows it has another name, which
 *   Linux and releases before 0.3 do not look for.
 * - A waiter that is stopped or blocked for a second loses its turn until it runs again. Machines'
 *   clocks must agree to well within that.
 * - A synchronous wait passes the asynchronous waiters of its thread, and all waiters if its thread
 *   already has a lock on that file.
 * - So that nested locks cannot deadlock, a request may now and then pass a waiter that wants more.
 * - Whoever breaks a stale lock gets it.
 *
 * A file on which another process has a lease, as Samba and NFSv4 servers take, counts as held
 * until the kernel ends the lease: after 45 s by default. `getLockRegion`, `dotLockHolder` and
 * `breakDotLock` block until then.
 */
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

/**
 * Options of `tryDotLock`, which `dotLock` takes too.
 *
 * On macOS and Windows a dead holder is known by an empty `underfoot-*` file in `/tmp` or
 * `%LOCALAPPDATA%\Temp`, which a killed process can leave behind. Without it a lock goes stale by
 * age: before 0.3, with `preopens`, and on Deno unless it has `--allow-sys=osUptime` and may read
 * and write that directory. On Windows, Deno must also be allowed to read the system drive,
 * `LOCALAPPDATA` and `SystemDrive`.
 *
 * If holder or waiter is Bun on Windows, a dead holder's lock stays while another process has its
 * pid, and a waiter on Deno needs `--allow-run`.
 */
export interface TryDotLockOptions extends LockPathOptions {
  /**
   * Break a lock that was not refreshed for this many milliseconds, unless its holder is known to
   * run. One whose holder is known to have died is broken at once. `Infinity` breaks only those,
   * and `false` none. Default: 300,000. Keep it well above the file system's time resolution (2 s
   * on FAT) and attribute cache time.
   *
   * - Age is by the file system's clock. A lock dated more than `stale` ahead is reset to the
   *   present.
   * - On Linux, another program's lock stays while any process here has its pid.
   * - A file with a kernel lock stays. Without FFI that is read from `/proc/locks`, which can miss
   *   other containers' locks; wasmtime cannot check.
   * - A stale lock is EPERM if it is another user's in a sticky directory, or if on Windows another
   *   program keeps it open for 3 s.
   */
  readonly stale?: number | false;
  /** Ends the attempt, with the signal's reason. It has no effect on a lock already taken. */
  readonly signal?: AbortSignal;
}

/** Options of `dotLock`. */
export interface DotLockOptions extends TryDotLockOptions, LockWaitOptions {}

/**
 * A dot-lock that was taken. `using`, `await using` and a normal exit release it. A fatal signal
 * does not, nor does an uncaught error on Deno; the next waiter then finds a dead holder. A
 * terminated Worker can leave it held until the process ends.
 */
export interface DotLock extends Disposable, AsyncDisposable {
  /** The lock file, with slashes on Windows too. */
  readonly path: string;
  /** Whether a stale lock was broken to get this one; its holder may have left work half done. */
  readonly broken: boolean;
  /** Aborted, with a `LockLostError`, when the lock is found to have been taken away. */
  readonly signal: AbortSignal;
  /**
   * Refreshes the lock now, or throws `LockLostError`. A timer does this too, but not during
   * synchronous work. The timer runs every second, or four times per `stale` if that is more often,
   * and does not keep the process alive.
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

/**
 * Options of `tryLockFile`. On NFS, file and region locks exclude each other, and an exclusive file
 * lock needs write access.
 */
export interface TryLockFileOptions {
  /** False for a shared lock, which excludes only exclusive ones. Default: true. */
  readonly exclusive?: boolean;
  /** Make the file if it does not exist. It stays after the release. Default: false. */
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
  /** The first byte, up to 2^63 - 1. Default: 0. */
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

/**
 * Options of `tryLockRegion`. An exclusive region needs write access, and a shared one read access.
 */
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
