import { ifPossible, ignoring } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { closing, CWD, type Fd, writeAll } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import type { Witness } from "./backend.ts";
import { NOT_FOUND } from "./errors.ts";
import {
  formatRecord,
  type LockPaths,
  MISSED_REFRESHES,
  NO_DEVICE,
  parseRecord,
} from "./format.ts";
import { type Identity, ownIdentity, READ_FLAGS, takeSnapshot } from "./snapshot.ts";
import { removeLock, revokeOthers } from "./tickets.ts";

const CREATE = { write: true, create: true, exclusive: true, mode: 0o644 } as const;
const REOPEN = { ...READ_FLAGS, write: true } as const;

/** What one attempt puts in its lock file, besides the identity of the process. */
export interface Claim {
  readonly token: string;
  /** The milliseconds between refreshes that it promises. */
  readonly refresh: number;
  readonly witness: Witness | undefined;
}

/**
 * The file that is, or is to become, our lock file. It stays open, which keeps its flock, and keeps
 * its inode number from being reused. On Windows it does not: there the name of an open file can
 * outlast its removal, and a server may date only the first write through a handle.
 */
export class OwnFile {
  readonly paths: LockPaths;
  readonly claim: Claim;
  /** Read at creation, so its mtime is the file system's time at that moment. */
  readonly info: FileInfo;
  /** Its flock may be tracked by name, and a free flock proves nothing; see `hasReliableFlock`. */
  readonly hasUnreliableFlock: boolean;
  readonly #ino: bigint | undefined;
  readonly #bytes: Uint8Array;
  #fd: Fd | undefined;
  #flocked = false;
  /** Monotonic and wall time, from just before the last write that every breaker must have seen. */
  #leaseStart: number;
  #leaseStartWallTime: number;

  /** Makes the file at `path`; EEXIST if there is one. */
  constructor(paths: LockPaths, path: string, claim: Claim) {
    const { files, clock, locks, isWindows } = paths.backend;
    const identity = ownIdentity(paths.backend);
    this.paths = paths;
    this.claim = claim;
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
      this.#bytes = contents(identity, claim, device);
      writeAll(files, fd, this.#bytes);
    } catch (error) {
      ifPossible(() => files.unlink(CWD, path));
      this.close();
      throw error;
    }
    if (isWindows) this.close();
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
    // On Windows, a scanner that keeps us from reading it has not taken it away.
    return takeSnapshot(this.paths, this.paths.backend.isWindows)?.record.token ===
      this.claim.token;
  }

  /**
   * Opens the file again under the lock's name, and takes the flock there, where waiters will test
   * it. A waiter's test may be in the way; then the next refresh tries again.
   */
  reopenAndFlock(): void {
    const { backend: { files }, path } = this.paths;
    let spare = ifPossible(() => files.open(CWD, path, REOPEN));
    if (spare === undefined) return;
    if (ifPossible(() => this.#hasOurToken(spare!))) [this.#fd, spare] = [spare, this.#fd];
    ifPossible(() => files.close(spare!));
    this.#flock();
  }

  /** Whether it went unrefreshed for so long that a waiter may have started to break it. */
  isLeaseExpired(): boolean {
    const { clock } = this.paths.backend;
    const lease = (MISSED_REFRESHES - 1) * this.claim.refresh;
    // The monotonic clock stands still while the machine is suspended.
    return Math.abs(clock.now() - this.#leaseStartWallTime) >= lease ||
      clock.monotonic() - this.#leaseStart >= lease;
  }

  /** Refreshes the lock and stops any break in progress. False if it is no longer ours. */
  renew(mayHaveCompetitors = false): boolean {
    const { clock } = this.paths.backend;
    if (!this.isTheLock()) return false;
    if (this.hasUnreliableFlock && !this.#flocked) this.#flock();
    const start = clock.monotonic(), startWallTime = clock.now();
    if (!this.#touch()) return false;
    if (mayHaveCompetitors || this.isLeaseExpired()) {
      revokeOthers(this.paths);
      if (!this.isTheLock()) return false;
    }
    this.#leaseStart = start;
    this.#leaseStartWallTime = startWallTime;
    return true;
  }

  /**
   * Removes the lock file if it is this one, and says whether it was. A plain unlink is the one
   * step that no ticket guards: a holder that cannot be seen alive, and stalls for `stale` just
   * before it, removes its successor's lock.
   */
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
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) ifPossible(() => this.paths.backend.files.close(fd));
  }

  /** Gives the file the present time. False if it had to be opened again, and is gone. */
  #touch(): boolean {
    const { backend: { files }, path } = this.paths;
    // A write is dated by the file system on every backend, and fstat makes NFS send it.
    const write = (fd: Fd): boolean => {
      files.write(fd, this.#bytes.subarray(0, 1), 0);
      files.fstat(fd);
      return true;
    };
    if (this.#fd !== undefined) return write(this.#fd);
    const fd = ignoring(NOT_FOUND, () => files.open(CWD, path, REOPEN));
    return fd !== undefined && closing(files, fd, () => this.#hasOurToken(fd) && write(fd));
  }

  #hasOurToken(fd: Fd): boolean {
    const bytes = new Uint8Array(this.#bytes.length);
    this.paths.backend.files.read(fd, bytes, 0);
    return parseRecord(bytes).token === this.claim.token;
  }

  #flock(): void {
    const { locks } = this.paths.backend;
    this.#flocked = ifPossible(() => locks?.flock(this.#fd!, "exclusive")) ?? false;
  }
}

interface Template {
  readonly refresh: number;
  readonly device: string | undefined;
  readonly keys: Witness["keys"] | undefined;
  readonly bytes: Uint8Array;
  readonly tokenAt: number;
}

const templates = /* @__PURE__ */ new WeakMap<Identity, Template>();

/** A lock file's bytes. The next call may overwrite the token in them, and nothing else. */
function contents(
  identity: Identity,
  { token, refresh, witness }: Claim,
  device?: string,
): Uint8Array {
  const keys = witness?.keys;
  let template = templates.get(identity);
  if (template?.refresh !== refresh || template.device !== device || template.keys !== keys) {
    const text = formatRecord({ ...identity, ...keys, token, refresh, flock: device });
    template = { refresh, device, keys, bytes: encodeName(text), tokenAt: text.indexOf(token) };
    templates.set(identity, template);
  }
  const { bytes, tokenAt } = template;
  for (let i = 0; i < token.length; i++) bytes[tokenAt + i] = token.charCodeAt(i);
  return bytes;
}
