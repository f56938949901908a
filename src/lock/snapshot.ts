// Reads a lock file and checks whether its holder is alive, using kernel locks, Linux's /proc or its
// witness. Any evidence that it is alive is accepted; it is reported dead only on reliable evidence.

import type { Backend } from "../sys/backend.ts";
import { hasCode, ifPossible, ignoring, SysError } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import { CWD, type Fd, openNoFifoWait } from "../sys/files.ts";
import { decodeName } from "../sys/names.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { readFile } from "../sys/read-file.ts";
import { closingUnwritten } from "./closing.ts";
import type { LockBackend } from "./backend.ts";
import { NOT_FOUND } from "./errors.ts";
import {
  asValue,
  couldBeLockFile,
  type LockPaths,
  MAX_LOCK_FILE_SIZE,
  MAX_REFRESH,
  parseRecord,
} from "./format.ts";
import type { LockRecord } from "./record.ts";
import type { DotLockHolder } from "./types.ts";
import { askWitness } from "./witness.ts";

/** A lock file as it was at one moment. */
export interface LockSnapshot {
  readonly info: FileInfo;
  readonly record: LockRecord;
  /** The same for two snapshots only if they are of one lock, not refreshed in between. */
  readonly version: string;
  /** Whether its holder runs, if that can be known. */
  readonly alive: boolean | undefined;
  /** It has a lock file's name, but is not a lock file. */
  readonly isOtherFile: boolean;
}

/** The part of a lock file that is the same for all locks of a process. */
export type Identity = Pick<LockRecord, "pid" | "host" | "boot" | "namespaces" | "started">;

/** How a lock file is opened by name. */
export const READ_FLAGS = { read: true, noFollow: true, nonBlocking: true } as const;

const MAX_PROC_FILE_SIZE = 2 ** 22;
// In /proc/PID/stat, counted from the first field after the name.
const STATE = 0, THREADS = 17, START_TIME = 19;

const identities = /* @__PURE__ */ new WeakMap<Backend, Identity>();

/**
 * What is at the lock's path now. A lease, or on Windows a program that does not share the file,
 * counts as a live holder. With `mustRead` the first is waited for, and the second is EBUSY.
 */
export function takeSnapshot(
  { backend, path }: LockPaths,
  mustRead = false,
): LockSnapshot | undefined {
  const { files } = backend;
  return ignoring(NOT_FOUND, (): LockSnapshot => {
    const info = files.stat(CWD, path, false);
    if (info.type !== "file") return snapshot(info, {}, undefined, info.type !== "symlink");
    try {
      const fd = mustRead
        ? openNoFifoWait(files, CWD, path, READ_FLAGS)
        : files.open(CWD, path, READ_FLAGS);
      return closingUnwritten(files, fd, (fd: Fd) => snapshotOf(backend, fd));
    } catch (error) {
      const isUnshared = backend.isWindows && !mustRead && hasCode(error, "EBUSY");
      if (isUnshared || hasCode(error, "EAGAIN")) return snapshot(info, {}, true, false);
      if (!hasCode(error, "EACCES", "EPERM", "ELOOP")) throw error;
      // Another user's lock, which may be one that promises refreshes.
      return snapshot(info, { refresh: MAX_REFRESH }, undefined, info.size > MAX_LOCK_FILE_SIZE);
    }
  });
}

/** What callers are told of a snapshot. */
export function holderOf({ record, info, alive }: LockSnapshot): DotLockHolder {
  return { pid: record.pid, host: record.host, refreshed: info.mtime, alive };
}

/** Throws if breaking this would destroy something other than a lock. */
export function assertIsLockFile({ path }: LockPaths, { isOtherFile, info }: LockSnapshot): void {
  if (!isOtherFile) return;
  const code = info.type === "directory" ? "EISDIR" : "EEXIST";
  throw new SysError(code, "lock", path, `This ${info.type} is not a lock file; it was left alone`);
}

/**
 * Whether anyone has a flock or an fcntl lock of any kind on the file. The test takes an exclusive
 * flock for a moment, which could make another program's fail, so it runs only before a break.
 */
export function isKernelLocked(
  { backend, path }: Pick<LockPaths, "backend" | "path">,
  { info }: LockSnapshot,
): boolean {
  if (info.type !== "file" && info.type !== "directory") return false;
  const { files, locks } = backend;
  const all = { type: "exclusive", start: 0n, length: 0n } as const;
  const test = (fd: Fd): boolean =>
    ifPossible(() => locks!.getRegion(fd, all)) !== undefined || !locks!.flock(fd, "exclusive");
  const answer = locks &&
    ifPossible(() => closingUnwritten(files, files.open(CWD, path, READ_FLAGS), test));
  if (answer !== undefined) return answer;
  // Without kernel locks of our own, or the right to open the file, the kernel's list may tell.
  const { dev, ino } = info;
  if (dev === undefined || !ownIdentity(backend).boot) return false;
  const device = [dev >> 8n & 0xfffn, dev & 0xffn | dev >> 12n & 0xfff00n]
    .map((part: bigint) => part.toString(16).padStart(2, "0")).join(":");
  const listed = new RegExp(` (FLOCK|POSIX|OFDLCK) .* ${device}:${ino} `);
  return listed.test(ifPossible(() => readProc(backend, "locks")) ?? "");
}

/** This process's identity. It is looked up once. */
export function ownIdentity(backend: Backend): Identity {
  let identity = identities.get(backend);
  if (!identity) identities.set(backend, identity = lookUpIdentity(backend));
  return identity;
}

/** Gives each thread its own result of `make`, which its backends share. */
export function perThread<T>(make: (backend: Backend) => T): (backend: Backend) => T {
  const made = new WeakMap<Backend["process"], T>();
  return (backend: Backend): T => {
    if (!made.has(backend.process)) made.set(backend.process, make(backend));
    return made.get(backend.process)!;
  };
}

/** Whether that exact process still runs, if /proc can tell. */
export function isProcessAlive(backend: Backend, other: Identity): boolean | undefined {
  const { boot, namespaces } = ownIdentity(backend);
  if (!boot || !namespaces || !other.pid || !other.started) return undefined;
  if (other.boot !== boot || other.namespaces !== namespaces) return undefined;
  try {
    const { started, ended } = processStat(backend, other.pid);
    if (started === other.started && !ended) return true;
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
    if (!hasCode(error, "ENOENT", "ESRCH") || mayHideProcesses(backend)) return undefined;
  }
  return isOtherHost(backend, other) ? undefined : false;
}

/** The text of a file in /proc. */
export function readProc({ files, procFiles = files }: Backend, name: string): string {
  return decodeName(readFile(procFiles, CWD, `/proc/${name}`, MAX_PROC_FILE_SIZE));
}

/** The target of a link in /proc/self. */
export function readProcLink({ files, procFiles = files }: Backend, name: string): string {
  return procFiles.readLink(CWD, `/proc/self/${name}`);
}

/** The lock file that is open as `fd`, on which it may leave a shared flock. */
export function snapshotOf(backend: LockBackend, fd: Fd): LockSnapshot {
  const info = backend.files.fstat(fd);
  if (info.size > MAX_LOCK_FILE_SIZE) return snapshot(info, {}, undefined, true);
  // Not `info.size` bytes: a cached size can be that of the last lock file.
  const buffer = new Uint8Array(MAX_LOCK_FILE_SIZE);
  const bytes = buffer.subarray(0, backend.files.read(fd, buffer, 0));
  const record = parseRecord(bytes);
  return snapshot(info, record, isHolderAlive(backend, fd, info, record), !couldBeLockFile(bytes));
}

function snapshot(
  info: FileInfo,
  record: LockRecord,
  alive: boolean | undefined,
  isOtherFile: boolean,
): LockSnapshot {
  // Inode numbers are reused at once; the token and the time tell such files apart.
  const version = `${identityOf(info)} ${info.mtimeNs} ${info.size} ${record.token}`;
  return { info, record, version, alive, isOtherFile };
}

function isHolderAlive(
  backend: LockBackend,
  fd: Fd,
  info: FileInfo,
  record: LockRecord,
): boolean | undefined {
  const { locks } = backend, { boot, namespaces } = ownIdentity(backend), { pid } = record;
  if (record.refresh === undefined) {
    // Another program's pid may be from another machine, so a missing process here proves nothing.
    if (pid === undefined || !namespaces) return undefined;
    return ifPossible(() => processStat(backend, pid))?.ended === false || undefined;
  }
  if (locks && record.flock !== undefined) {
    const free = ifPossible(() => locks.flock(fd, "shared"));
    if (free === false) return true;
    const sameMount = boot !== undefined && record.boot === boot && record.flock === `${info.dev}`;
    if (free && sameMount && locks.hasReliableFlock(fd)) return false;
  }
  if (record.ended !== undefined) return false;
  if (record.witness === undefined) return isProcessAlive(backend, record);
  return isOtherHost(backend, record) ? undefined : askWitness(backend, record, info);
}

/** Machines restored from one memory image share a boot id, a boot time and their witnesses. */
function isOtherHost(backend: Backend, other: Identity): boolean {
  const { host } = ownIdentity(backend);
  return !!host && !!other.host && host !== other.host;
}

function lookUpIdentity(backend: Backend): Identity {
  const pid = backend.process.pid(), host = asValue(backend.process.hostname());
  // On Windows, anyone can make a directory named /proc.
  if (pid === undefined || IS_WINDOWS) return { pid, host };
  const boot = asValue(ifAvailable(() => readProc(backend, "sys/kernel/random/boot_id").trim()));
  const self = ifAvailable(() => processStat(backend, "self"));
  // A /proc mounted for another pid namespace shows different pids for all processes.
  if (self?.pid !== pid) return { pid, host, boot };
  const pids = ifAvailable(() => readProcLink(backend, "ns/pid"));
  // Start times are shown shifted by the reader's time namespace.
  const times = ifAvailable(() => readProcLink(backend, "ns/time"));
  const namespaces = asValue(pids && times ? `${pids} ${times}` : pids);
  return { pid, host, boot, namespaces, started: asValue(self.started) };
}

/** As `ifPossible`, but a temporary lack of resources must not be cached as a missing /proc. */
function ifAvailable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof SysError) || hasCode(error, "EMFILE", "ENFILE", "ENOMEM")) throw error;
  }
}

function processStat(
  backend: Backend,
  pid: number | "self",
): { pid: number; started: string; ended: boolean } {
  const text = readProc(backend, `${pid}/stat`);
  const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
  const ended = /[ZX]/.test(fields[STATE]) && Number(fields[THREADS]) <= 1;
  return { pid: parseInt(text), started: fields[START_TIME], ended };
}

/** With the mount option hidepid, other users' processes look as if they had ended. */
function mayHideProcesses(backend: Backend): boolean {
  const mounts = ifPossible(() => readProc(backend, "self/mounts"));
  return mounts === undefined || / \/proc proc \S*hidepid=/.test(mounts);
}
