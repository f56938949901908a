// What a file or region lock is taken on: an open file description, and a range of its bytes.

import {
  hasCode,
  ifPossible,
  ignoring,
  SysError,
  UnsupportedError,
  withPath,
} from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import { CWD, type Fd, openNoFifoWait } from "../sys/files.ts";
import type { KernelLocks } from "../sys/kernel-locks.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { oneOf } from "../sys/validate.ts";
import type { LockBackend } from "./backend.ts";
import { type Request, WHOLE_FILE } from "./queue.ts";
import { readProc, readProcLink } from "./snapshot.ts";
import type { Region } from "./types.ts";

/**
 * An open file description that only one lock uses. Locks on a shared description would merge
 * instead of excluding each other, so even a caller's descriptor is reopened.
 */
export interface KernelFile {
  readonly backend: LockBackend;
  readonly locks: KernelLocks;
  readonly fd: Fd;
  readonly info: FileInfo;
  readonly path: string;
  /** The offset of the caller's descriptor; 0 for a path. */
  readonly offset: bigint;
}

/** What the description is for: a region lock of either kind, a flock, or only asking. */
type Purpose = "shared" | "exclusive" | "shared flock" | "exclusive flock" | "query";

type Opener = (path: string, write: boolean, create?: boolean) => Fd;
type Opened = Pick<KernelFile, "fd" | "path" | "offset">;

const MAX_FD = 2 ** 31 - 1;
const ACCESS_MODE = 0o3, READ_ONLY = 0, WRITE_ONLY = 1;
const WHENCES = ["start", "current", "end"] as const;

/** Opens `file` for `purpose`. A lease on it is EAGAIN, except that a query waits for its end. */
export function openKernelFile(
  backend: LockBackend,
  file: PathLike | number,
  purpose: Purpose,
  create = false,
): KernelFile {
  const { files, locks } = backend;
  if (!locks) {
    const remedy = "They need Linux, and Bun or Deno with --allow-ffi and --allow-read.";
    throw new UnsupportedError(purpose.endsWith("flock") ? "file locks" : "region locks", remedy);
  }
  const openName: Opener = (path: string, write: boolean, create?: boolean): Fd => {
    const flags = { read: !write, write, create, nonBlocking: true };
    return purpose === "query"
      ? openNoFifoWait(files, CWD, path, flags)
      : files.open(CWD, path, flags);
  };
  const open = (write: boolean): Opened =>
    typeof file === "number"
      ? reopen(backend, openName, file, purpose, write)
      : openPath(openName, toPath(file), write, create);
  // A flock needs no particular access, and a directory can be opened only for reading.
  let opened = purpose.endsWith("flock")
    ? ignoring(["EACCES"], () => open(false)) ?? open(true)
    : open(purpose === "exclusive");
  try {
    // NFS and SMB make a flock a region lock, and an exclusive one needs write access.
    if (purpose === "exclusive flock" && !locks.hasReliableFlock(opened.fd)) {
      const forReading = opened;
      try {
        opened = open(true);
      } catch (error) {
        if (!(error instanceof SysError) || error.code === "EAGAIN") throw error;
      }
      if (opened !== forReading) files.close(forReading.fd);
    }
    return { backend, locks, info: files.fstat(opened.fd), ...opened };
  } catch (error) {
    files.close(opened.fd);
    throw error;
  }
}

/**
 * Checks `region`, and gives a function that counts it from the start of the file, so that it does
 * not move when the file grows. Both throw RangeError.
 */
export function checkRegion(region: Region): (file: KernelFile) => Request {
  const length = integer("length", region.length ?? 0);
  if (length < 0n) throw new RangeError(`length must be 0 or more; got ${length}`);
  const whence = oneOf("whence", region.whence ?? "start", WHENCES);
  const relative = integer("start", region.start ?? 0), limit = WHOLE_FILE.end;
  return ({ offset, info }: KernelFile): Request => {
    const start = relative + { start: 0n, current: offset, end: BigInt(info.size) }[whence];
    if (start < 0n) throw new RangeError(`The region starts before the file does, at ${start}`);
    if (start >= limit || length >= limit || start + length > limit) {
      throw new RangeError(`The region reaches past the largest offset, ${limit - 1n}`);
    }
    const exclusive = Boolean(region.exclusive ?? true);
    return { exclusive, start, end: length === 0n ? limit : start + length };
  };
}

function integer(name: string, value: number | bigint): bigint {
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return BigInt(value);
  throw new RangeError(`${name} must be a safe integer or a bigint; got ${String(value)}`);
}

function openPath(open: Opener, path: string, write: boolean, create: boolean): Opened {
  // Asking to create needs a write permission that a shared lock on an existing file does not.
  const fd = create
    ? ignoring(["ENOENT"], () => open(path, write)) ?? open(path, write, true)
    : open(path, write);
  return { fd, path, offset: 0n };
}

function reopen(
  backend: LockBackend,
  open: Opener,
  given: Fd,
  purpose: Purpose,
  write: boolean,
): Opened {
  const { files } = backend;
  if (!Number.isInteger(given) || given < 0 || given > MAX_FD) {
    throw new SysError("EBADF", "fcntl", undefined, `${given} is not a descriptor`);
  }
  const identity = identityOf(files.fstat(given));
  const facts = ignoring(["ENOENT"], () => readProc(backend, `self/fdinfo/${given}`));
  const [, offset, flags] = /^pos:\s*(\d+)\nflags:\s*(\d+)/.exec(facts ?? "") ?? [];
  if (!flags) throw new UnsupportedError("locking a descriptor", "Mount /proc, or give a path.");
  const link = `/proc/self/fd/${given}`;
  const path = ifPossible(() => readProcLink(backend, `fd/${given}`)) ?? link;
  const mode = parseInt(flags, 8) & ACCESS_MODE;
  if (purpose === "exclusive" ? mode === READ_ONLY : purpose === "shared" && mode === WRITE_ONLY) {
    const [kind, use] = purpose === "shared"
      ? ["A shared", "reading"]
      : ["An exclusive", "writing"];
    throw new SysError("EBADF", "fcntl", path, `${kind} lock needs a descriptor open for ${use}`);
  }
  write ||= purpose === "query" && mode === WRITE_ONLY;
  try {
    return { fd: open(link, write), path, offset: BigInt(offset) };
  } catch (error) {
    if (!hasCode(error, "EACCES")) throw withPath(error, path);
    // Deno may allow access to the file under its own name only.
    const fd = open(path, write);
    if (identityOf(files.fstat(fd)) === identity) return { fd, path, offset: BigInt(offset) };
    files.close(fd);
    throw withPath(error, path);
  }
}
