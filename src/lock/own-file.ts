import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Fd, writeAll } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import { ifPossible, unless } from "./errors.ts";
import { formatRecord, MISSED_REFRESHES, NO_DEVICE } from "./format.ts";
import { type Identity, ownIdentity } from "./processes.ts";
import { GONE, look } from "./sighting.ts";
import type { Site } from "./site.ts";
import { removeLock, revokeOthers } from "./tickets.ts";

const CREATE = { write: true, create: true, exclusive: true, mode: 0o644 } as const;

/**
 * The file that is, or is to become, our lock file. It stays open, which keeps its flock, and keeps
 * its inode number from being reused.
 */
export class OwnFile {
  readonly site: Site;
  readonly token: string;
  /** The milliseconds between refreshes that it promises. */
  readonly refresh: number;
  /** As it was when made, so its time is the file system's present of that moment. */
  readonly info: FileInfo;
  readonly #fd: Fd;
  readonly #ino: bigint | undefined;
  readonly #bytes: Uint8Array;
  readonly #flocked: boolean;
  /** Both clocks, from just before the last write that no breaker can have missed. */
  #leaseStart: number;
  #leaseStartByWall: number;

  /** Makes the file at `path`; EEXIST if there is one. */
  constructor(site: Site, path: string, token: string, refresh: number) {
    const { files, clock } = site.backend;
    const identity = ownIdentity(site.backend);
    this.site = site;
    this.token = token;
    this.refresh = refresh;
    this.#leaseStart = clock.monotonic();
    this.#leaseStartByWall = clock.now();
    const fd = this.#fd = files.open(CWD, path, CREATE);
    try {
      const flocked = ifPossible(() => files.locks?.flock(fd, "exclusive")) ?? false;
      this.#flocked = flocked && files.locks!.hasReliableFlock(fd);
      this.info = files.fstat(fd);
      this.#ino = this.info.ino;
      const device = this.#flocked ? `${this.info.dev}` : flocked ? NO_DEVICE : undefined;
      this.#bytes = contents(identity, token, refresh, device);
      writeAll(files, fd, this.#bytes);
    } catch (error) {
      ifPossible(() => files.unlink(path));
      this.close();
      throw error;
    }
  }

  /** Whether the lock's path leads to this inode, unchanged in size; `undefined` if unknown. */
  isLinked(): boolean | undefined {
    const found = ifPossible(() => this.site.backend.files.stat(CWD, this.site.path, false));
    const ino = found?.ino;
    return ino === undefined ? undefined : ino === this.#ino && found?.size === this.#bytes.length;
  }

  /** Whether the lock file is this one, by its token: not every file system has lasting inodes. */
  isTheLock(): boolean {
    return look(this.site)?.record.token === this.token;
  }

  /** Whether it went unrefreshed for so long that a waiter may have set out to break it. */
  hasLapsed(): boolean {
    const { clock } = this.site.backend;
    const lease = (MISSED_REFRESHES - 1) * this.refresh;
    // The monotonic clock stands still while the machine is suspended.
    return Math.abs(clock.now() - this.#leaseStartByWall) >= lease ||
      clock.monotonic() - this.#leaseStart >= lease;
  }

  /** Refreshes the lock and stops any break under way. False if it is no longer ours. */
  renew(mayHaveRivals = false): boolean {
    const { files, clock } = this.site.backend;
    if (!this.isTheLock()) return false;
    const start = clock.monotonic(), startByWall = clock.now();
    // A write is dated by the file system on every backend, and fstat makes NFS send it.
    files.write(this.#fd, this.#bytes.subarray(0, 1), 0);
    files.fstat(this.#fd);
    if (mayHaveRivals || this.hasLapsed()) {
      revokeOthers(this.site);
      if (!this.isTheLock()) return false;
    }
    this.#leaseStart = start;
    this.#leaseStartByWall = startByWall;
    return true;
  }

  /** Removes the lock file if it is this one, and says whether it was. */
  remove(): boolean {
    const { site } = this;
    // The lease shows that no break has begun, and the flock keeps one from beginning on this
    // machine. A ticket would double the cost of a lock.
    if (this.#flocked && this.isLinked() && !this.hasLapsed()) {
      return unless(GONE, () => (site.backend.files.unlink(site.path), true)) ?? false;
    }
    return removeLock(site, () => this.isTheLock(), () => this.hasLapsed());
  }

  /** Drops the flock. The descriptor is freed whatever close says, and the bytes no longer matter. */
  close(): void {
    ifPossible(() => this.site.backend.files.close(this.#fd));
  }
}

interface Template {
  readonly refresh: number;
  readonly device: string | undefined;
  readonly bytes: Uint8Array;
  readonly tokenAt: number;
}

const templates = new WeakMap<Identity, Template>();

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
