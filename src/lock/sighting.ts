import { hasCode, SysError } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import { closing, CWD, type Fd } from "../sys/files.ts";
import { type DotLockHolder, ifPossible, unless } from "./errors.ts";
import {
  couldBeLockFile,
  type LockRecord,
  LONGEST_LOCK_FILE,
  LONGEST_REFRESH,
  parseRecord,
} from "./format.ts";
import { ownIdentity, pidInUse, writerRuns } from "./processes.ts";
import type { Site } from "./site.ts";

/** A lock file as it was at one moment. */
export interface Sighting {
  readonly info: FileInfo;
  readonly record: LockRecord;
  /** The same for two sightings only if they are of one lock, not refreshed in between. */
  readonly version: string;
  /** Whether its holder runs, if that can be known. */
  readonly alive: boolean | undefined;
  /** It has a lock file's name, and is something else. */
  readonly isData: boolean;
}

/** The codes that say a file is not there; ESTALE is NFS's. */
export const GONE: readonly string[] = ["ENOENT", "ESTALE"];

/** How a lock file is opened by others than its holder. */
export const PEEK = { read: true, noFollow: true, nonBlocking: true } as const;

/** What is at the lock's path now. */
export function look(site: Site): Sighting | undefined {
  const { files } = site.backend;
  return unless(GONE, (): Sighting => {
    const info = files.stat(CWD, site.path, false);
    if (info.type !== "file") return sighting(info, {}, undefined, info.type !== "symlink");
    try {
      return closing(files, files.open(CWD, site.path, PEEK), (fd: Fd) => read(site, fd));
    } catch (error) {
      if (!hasCode(error, "EACCES", "EPERM", "ELOOP")) throw error;
      // Another user's, and it may be one that promises refreshes.
      return sighting(info, { refresh: LONGEST_REFRESH }, undefined, info.size > LONGEST_LOCK_FILE);
    }
  });
}

/** What callers are told of a sighting. */
export function holderOf({ record, info, alive }: Sighting): DotLockHolder {
  return { pid: record.pid, host: record.host, refreshed: info.mtime, alive };
}

/** Throws if breaking this would destroy something other than a lock. */
export function refuseData(site: Site, { isData, info }: Sighting): void {
  if (!isData) return;
  const code = info.type === "directory" ? "EISDIR" : "EEXIST";
  throw new SysError(code, "lock", site.path, `This ${info.type} is not a lock file, so it stays`);
}

function read(site: Site, fd: Fd): Sighting {
  const { files } = site.backend;
  const info = files.fstat(fd);
  if (info.size > LONGEST_LOCK_FILE) return sighting(info, {}, undefined, true);
  const buffer = new Uint8Array(info.size);
  const bytes = buffer.subarray(0, files.read(fd, buffer, 0));
  const record = parseRecord(bytes);
  return sighting(info, record, holderRuns(site, fd, info, record), !couldBeLockFile(bytes));
}

function sighting(
  info: FileInfo,
  record: LockRecord,
  alive: boolean | undefined,
  isData: boolean,
): Sighting {
  // Inode numbers are reused at once; the token and the time tell such files apart.
  const version = `${identityOf(info)} ${info.mtimeNs} ${info.size} ${record.token}`;
  return { info, record, version, alive, isData };
}

function holderRuns(site: Site, fd: Fd, info: FileInfo, record: LockRecord): boolean | undefined {
  const { backend } = site;
  if (record.refresh === undefined) {
    // Another program's pid may be from another machine, so its absence here proves nothing.
    return record.pid !== undefined && pidInUse(backend, record.pid) ? true : undefined;
  }
  if (record.flock !== undefined) {
    const free = ifPossible(() => backend.files.locks?.flock(fd, "shared"));
    if (free === false) return true;
    // Another kernel, or another mount of a network file system, may keep its locks to itself.
    const sameKernel = record.boot !== undefined && record.boot === ownIdentity(backend).boot;
    const sameMount = sameKernel && record.flock === `${info.dev}`;
    if (free && sameMount && backend.files.locks?.hasReliableFlock(fd)) return false;
  }
  return writerRuns(backend, record);
}
