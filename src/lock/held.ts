// A dot-lock from its holder's side: the handle that keeps it fresh, and the open file behind it.

import type { Backend } from "../sys/backend.ts";
import { ifPossible, ignoring, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Fd, writeAll } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import { LockLostError, NOT_FOUND, releaseQuietly } from "./errors.ts";
import {
  formatRecord,
  type LockPaths,
  MISSED_REFRESHES,
  NO_DEVICE,
  parseRecord,
} from "./format.ts";
import { cleanUpQueue } from "./queue.ts";
import { type Identity, ownIdentity, perThread, READ_FLAGS, takeSnapshot } from "./snapshot.ts";
import { removeLock, revokeOthers } from "./tickets.ts";
import type { DotLock } from "./types.ts";
import { wakeWaiters } from "./wait.ts";

const CREATE = { write: true, create: true, exclusive: true, mode: 0o644 } as const;

/** This thread's dot-locks, by token. */
const heldLocks = /* @__PURE__ */ perThread(() => new Map<string, HeldDotLock>());

/** The lock with this token, if this thread holds it. */
export function heldByThisThread(backend: Backend, token = ""): HeldDotLock | undefined {
  return heldLocks(backend).get(token);
}

/** Keeps a lock fresh until it is released. */
export class HeldDotLock implements DotLock {
  readonly path: string;
  readonly broken: boolean;
  readonly #own: OwnFile;
  readonly #takenAt: number;
  readonly #cancelExit: () => void;
  #cancelTimer: () => void;
  /** Made on demand; it costs as much as a system call. */
  #controller: AbortController | undefined;
  #lost: LockLostError | undefined;
  #ended = false;
  /** `release` was called, even if it failed. */
  #releasing = false;
  #released = false;

  constructor(own: OwnFile, broken: boolean) {
    this.path = own.paths.path;
    this.broken = broken;
    this.#own = own;
    this.#takenAt = own.paths.backend.clock.monotonic();
    heldLocks(own.paths.backend).set(own.token, this);
    this.#cancelTimer = this.#schedule();
    this.#cancelExit = own.paths.backend.process.onExit(() => releaseQuietly(this));
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#lost) this.#controller.abort(this.#lost);
    return this.#controller.signal;
  }

  refresh(): void {
    if (this.#released && !this.#lost) throw new Error(`${JSON.stringify(this.path)} was released`);
    if (this.#ended || !this.#own.renew()) throw this.#markLost();
  }

  release(): void {
    if (this.#released) return;
    this.#releasing = true;
    let removed: boolean;
    try {
      removed = !this.#ended && this.#own.remove();
    } catch (error) {
      throw withPath(error, this.path);
    }
    this.#released = true;
    this.#end();
    if (!removed) throw this.#markLost();
  }

  /** Retries a release that failed, and says whether the lock is now released. */
  finishRelease(): boolean {
    if (this.#releasing) releaseQuietly(this);
    return this.#released;
  }

  [Symbol.dispose](): void {
    this.release();
  }

  // deno-lint-ignore require-await
  async [Symbol.asyncDispose](): Promise<void> {
    this.release();
  }

  #schedule(): () => void {
    const own = this.#own;
    const tick = (): void => {
      this.#cancelTimer = this.#schedule();
      // After a failure, such as an unreachable server, the next tick tries again.
      if (this.#releasing) this.finishRelease();
      else if (ifPossible(() => own.renew()) === false) this.#markLost();
    };
    return own.paths.backend.clock.setTimer(tick, own.refresh, false);
  }

  #markLost(): LockLostError {
    this.#end();
    this.#lost ??= new LockLostError(this.path);
    this.#controller?.abort(this.#lost);
    return this.#lost;
  }

  #end(): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#cancelTimer();
    this.#cancelExit();
    this.#own.close();
    const { backend, queue } = this.#own.paths;
    heldLocks(backend).delete(this.#own.token);
    wakeWaiters(backend, this.path);
    cleanUpQueue(backend, { path: queue }, this.#takenAt);
  }
}

/**
 * The file that is, or is to become, our lock file. It stays open, which keeps its flock, and keeps
 * its inode number from being reused.
 */
export class OwnFile {
  readonly paths: LockPaths;
  readonly token: string;
  /** The milliseconds between refreshes that it promises. */
  readonly refresh: number;
  /** Read at creation, so its mtime is the file system's time at that moment. */
  readonly info: FileInfo;
  /** Its flock may be tracked by name, and a free flock proves nothing; see `hasReliableFlock`. */
  readonly hasUnreliableFlock: boolean;
  readonly #ino: bigint | undefined;
  readonly #bytes: Uint8Array;
  #fd: Fd;
  #flocked = false;
  /** Monotonic and wall time, from just before the last write that every breaker must have seen. */
  #leaseStart: number;
  #leaseStartWallTime: number;

  /** Makes the file at `path`; EEXIST if there is one. */
  constructor(paths: LockPaths, path: string, token: string, refresh: number) {
    const { files, clock, locks } = paths.backend;
    const identity = ownIdentity(paths.backend);
    this.paths = paths;
    this.token = token;
    this.refresh = refresh;
    this.#leaseStart = clock.monotonic();
    this.#leaseStartWallTime = clock.now();
    const fd = this.#fd = files.open(CWD, path, CREATE);
    try {
      this.hasUnreliableFlock = locks?.hasReliableFlock(fd) === false;
      if (!this.hasUnreliableFlock) this.#flock();
      this.info = files.fstat(fd);
      this.#ino = this.info.ino;
      const unproven = this.hasUnreliableFlock ? NO_DEVICE : undefined;
      const device = this.#flocked ? `${this.info.dev}` : unproven;
      this.#bytes = contents(identity, token, refresh, device);
      writeAll(files, fd, this.#bytes);
    } catch (error) {
      ifPossible(() => files.unlink(CWD, path));
      this.close();
      throw error;
    }
  }

  /** It is on a local file system, and its flock tells this machine's waiters that we are alive. */
  get hasLocalFlock(): boolean {
    return this.#flocked && !this.hasUnreliableFlock;
  }

  /** Whether the lock's path leads to this inode, unchanged in size; `undefined` if unknown. */
  isLinked(): boolean | undefined {
    const found = ifPossible(() => this.paths.backend.files.stat(CWD, this.paths.path, false));
    const ino = found?.ino;
    return ino === undefined ? undefined : ino === this.#ino && found?.size === this.#bytes.length;
  }

  /** Whether the lock file is this one, by its token: not every file system has stable inodes. */
  isTheLock(): boolean {
    return takeSnapshot(this.paths)?.record.token === this.token;
  }

  /**
   * Opens the file again under the lock's name, and takes the flock there, where waiters will test
   * it. A waiter's test may be in the way; then the next refresh tries again.
   */
  reopenAndFlock(): void {
    const { backend: { files }, path } = this.paths;
    let spare = ifPossible(() => files.open(CWD, path, { ...READ_FLAGS, write: true }));
    if (spare === undefined) return;
    const bytes = new Uint8Array(this.#bytes.length);
    ifPossible(() => files.read(spare!, bytes, 0));
    if (parseRecord(bytes).token === this.token) [this.#fd, spare] = [spare, this.#fd];
    ifPossible(() => files.close(spare!));
    this.#flock();
  }

  /** Whether it went unrefreshed for so long that a waiter may have started to break it. */
  isLeaseExpired(): boolean {
    const { clock } = this.paths.backend;
    const lease = (MISSED_REFRESHES - 1) * this.refresh;
    // The monotonic clock stands still while the machine is suspended.
    return Math.abs(clock.now() - this.#leaseStartWallTime) >= lease ||
      clock.monotonic() - this.#leaseStart >= lease;
  }

  /** Refreshes the lock and stops any break in progress. False if it is no longer ours. */
  renew(mayHaveCompetitors = false): boolean {
    const { files, clock } = this.paths.backend;
    if (!this.isTheLock()) return false;
    if (this.hasUnreliableFlock && !this.#flocked) this.#flock();
    const start = clock.monotonic(), startWallTime = clock.now();
    // A write is dated by the file system on every backend, and fstat makes NFS send it.
    files.write(this.#fd, this.#bytes.subarray(0, 1), 0);
    files.fstat(this.#fd);
    if (mayHaveCompetitors || this.isLeaseExpired()) {
      revokeOthers(this.paths);
      if (!this.isTheLock()) return false;
    }
    this.#leaseStart = start;
    this.#leaseStartWallTime = startWallTime;
    return true;
  }

  /** Removes the lock file if it is this one, and says whether it was. */
  remove(): boolean {
    const { paths } = this;
    // The lease shows that no break has begun, and the flock keeps one from beginning on this
    // machine. A ticket would double the cost of a lock.
    if (this.hasLocalFlock && this.isLinked() && !this.isLeaseExpired()) {
      return ignoring(NOT_FOUND, () => paths.backend.files.unlink(CWD, paths.path)) ?? false;
    }
    return removeLock(paths, () => this.isTheLock(), () => this.isLeaseExpired());
  }

  /** Drops the flock. The descriptor is freed whatever close says, and the bytes no longer matter. */
  close(): void {
    ifPossible(() => this.paths.backend.files.close(this.#fd));
  }

  #flock(): void {
    const { locks } = this.paths.backend;
    this.#flocked = ifPossible(() => locks?.flock(this.#fd, "exclusive")) ?? false;
  }
}

interface Template {
  readonly refresh: number;
  readonly device: string | undefined;
  readonly bytes: Uint8Array;
  readonly tokenAt: number;
}

const templates = /* @__PURE__ */ new WeakMap<Identity, Template>();

/** A lock file's bytes. The next call may overwrite the token in them, and nothing else. */
function contents(identity: Identity, token: string, refresh: number, device?: string): Uint8Array {
  let template = templates.get(identity);
  if (template?.refresh !== refresh || template.device !== device) {
    const text = formatRecord({ ...identity, token, refresh, flock: device });
    template = { refresh, device, bytes: encodeName(text), tokenAt: text.indexOf(token) };
    templates.set(identity, template);
  }
  const { bytes, tokenAt } = template;
  for (let i = 0; i < token.length; i++) bytes[tokenAt + i] = token.charCodeAt(i);
  return bytes;
}
