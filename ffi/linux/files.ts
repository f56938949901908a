import type { BackendName, FileBackend } from "../../src/sys/backend.ts";
import { ERRNO } from "../../src/sys/errno.ts";
import { hasCode, SysError } from "../../src/sys/errors.ts";
import { type FileInfo, floorTo } from "../../src/sys/file-info.ts";
import {
  ACCESS_MODE,
  closing,
  CWD,
  type Dir,
  type DirBatch,
  type Fd,
  type Files,
  type FileTimes,
  modeAllows,
  type OpenFlags,
  pathIn,
  type Use,
} from "../../src/sys/files.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import { isAbsolute, prefixOf } from "../../src/sys/path.ts";
import { AT, O, O_BY_ARCH, PATH_MAX, STATX_MASK, STATX_SIZE, SYS_BY_ARCH } from "./constants.ts";
import { readDirents } from "./dirents.ts";
import { type Calls, type Libc, NO_CHECKS, type WriteKind } from "./libc.ts";
import { StatxInfo } from "./statx.ts";
import { CPath, retrying, throwUnlessInterrupted } from "./syscall.ts";
import { copyXattrs } from "./xattrs.ts";

const MAX_TRANSFER = 2 ** 30, MAX_GROUPS = 65536;
const NO_NAME = /* @__PURE__ */ new Uint8Array(1);
const UTIME_NOW = (1n << 30n) - 1n;
const SECOND = 1_000_000_000n;

const SYMBOLS = {
  read: [["i32", "buffer", "usize"], "i32"],
  pread: [["i32", "buffer", "usize", "i64"], "i32"],
  write: [["i32", "buffer", "usize"], "i32"],
  pwrite: [["i32", "buffer", "usize", "i64"], "i32"],
  linkat: [["i32", "buffer", "i32", "buffer", "i32"], "i32"],
  symlinkat: [["buffer", "i32", "buffer"], "i32"],
  readlinkat: [["i32", "buffer", "buffer", "usize"], "i32"],
  renameat: [["i32", "buffer", "i32", "buffer"], "i32"],
  unlinkat: [["i32", "buffer", "i32"], "i32"],
  mkdirat: [["i32", "buffer", "u32"], "i32"],
  futimens: [["i32", "buffer"], "i32"],
  ftruncate: [["i32", "i64"], "i32"],
  fsync: [["i32"], "i32"],
  fchmod: [["i32", "u32"], "i32"],
  fchown: [["i32", "u32", "u32"], "i32"],
  // In the shape of faccessat2; the C library's function hides which call it made.
  syscall: [["i64", "i32", "buffer", "i32", "i32"], "i32"],
  getuid: [[], "u32"],
  geteuid: [[], "u32"],
  getgid: [[], "u32"],
  getegid: [[], "u32"],
  getgroups: [["i32", "buffer"], "i32"],
} as const;

/** The backend over a loaded C library. */
export function linuxBackend(libc: Libc, backend: BackendName, reason: string): FileBackend {
  return {
    files: new LinuxFiles(libc),
    procFiles: new LinuxFiles({ ...libc, ...NO_CHECKS }),
    capabilities: {
      backend,
      reason,
      regionLocks: true,
      rawNames: true,
      ownership: true,
      threads: true,
      longPaths: true,
      absoluteLinks: true,
      socketFiles: true,
      exactTimes: true,
      processes: true,
      processControl: true,
    },
  };
}

// The calls that walks and removals make for each entry spell out their retry loop, to allocate no closure.
class LinuxFiles implements Files {
  readonly #libc: Libc;
  readonly #calls: Calls<typeof SYMBOLS>;
  readonly #flags: { DIRECTORY: number; NOFOLLOW: number };
  readonly #path: CPath;
  readonly #otherPath: CPath;
  readonly #statx = new Uint8Array(STATX_SIZE);
  readonly #statxWords = new Int32Array(this.#statx.buffer);
  #linkTarget: Uint8Array | undefined;

  constructor(libc: Libc) {
    this.#libc = libc;
    this.#calls = libc.bindLazily(SYMBOLS);
    this.#flags = O_BY_ARCH[libc.arch];
    this.#path = new CPath(libc);
    this.#otherPath = new CPath(libc);
  }

  openDir(at: Dir, name: string, follow: boolean): Dir {
    this.#checkLookup("openat", at, name);
    const fd = this.#open(at, name, this.#flags.DIRECTORY | (follow ? 0 : this.#flags.NOFOLLOW), 0);
    const cwd = at === CWD && !isAbsolute(name) ? this.#libc.workingDirectory() : at.cwd;
    return { fd, prefix: prefixOf(name, at.prefix), cwd };
  }

  readDir(dir: Dir): DirBatch {
    return readDirents(this.#libc, dir.fd);
  }

  stat(at: Dir, name: string, follow: boolean): FileInfo {
    this.#checkLookup("statx", at, name);
    const path = this.#path, flags = AT.NO_AUTOMOUNT | (follow ? 0 : AT.SYMLINK_NOFOLLOW);
    path.set(at, name, "statx");
    try {
      while (this.#libc.calls.statx(path.at, path.bytes, flags, STATX_MASK, this.#statx) < 0) {
        throwUnlessInterrupted(this.#libc, "statx", pathIn(at, name));
      }
    } finally {
      path.release();
    }
    return new StatxInfo(this.#statxWords, 0);
  }

  open(at: Dir, name: string, flags: OpenFlags): Fd {
    if (flags.write || flags.create || flags.truncate) this.#checkWrite("openat", at, name, "open");
    if (flags.read || !flags.write) this.#checkRead("openat", at, name, true);
    const bits = O.NOCTTY | (flags.write ? (flags.read ? O.RDWR : O.WRONLY) : 0) |
      (flags.create ? O.CREAT : 0) | (flags.exclusive ? O.EXCL : 0) |
      (flags.truncate ? O.TRUNC : 0) | (flags.append ? O.APPEND : 0) |
      (flags.nonBlocking ? O.NONBLOCK : 0) | (flags.noFollow ? this.#flags.NOFOLLOW : 0);
    return this.#open(at, name, bits, flags.mode ?? 0o666);
  }

  readLink(at: Dir, name: string): string {
    this.#checkLookup("readlinkat", at, name);
    const target = this.#linkTarget ??= new Uint8Array(PATH_MAX);
    const length = this.#onName("readlinkat", at, name, ({ at, bytes }) => {
      return this.#calls.readlinkat(at, bytes, target, BigInt(PATH_MAX));
    });
    return decodeName(target.subarray(0, length));
  }

  symlink(target: string, at: Dir, name: string): void {
    if (target.includes("\0")) {
      throw new SysError("EINVAL", "symlinkat", target, "Holds a NUL byte");
    }
    const text = encodeName(target + "\0");
    this.#checkWrite("symlinkat", at, name, "link");
    this.#onName("symlinkat", at, name, ({ at, bytes }) => this.#calls.symlinkat(text, at, bytes));
  }

  link(fromAt: Dir, from: string, at: Dir, name: string): void {
    this.#onTwoNames("linkat", fromAt, from, at, name, (from, to) => {
      return this.#calls.linkat(from.at, from.bytes, to.at, to.bytes, 0);
    });
  }

  rename(fromAt: Dir, from: string, at: Dir, name: string): void {
    this.#onTwoNames("renameat", fromAt, from, at, name, (from, to) => {
      return this.#calls.renameat(from.at, from.bytes, to.at, to.bytes);
    });
  }

  mkdir(at: Dir, name: string, mode: number): void {
    this.#checkWrite("mkdirat", at, name);
    this.#onName("mkdirat", at, name, ({ at, bytes }) => this.#calls.mkdirat(at, bytes, mode));
  }

  unlink(at: Dir, name: string, isDirectory?: boolean): boolean {
    // Deno's own removal refuses a directory that has a denied path below it.
    this.#checkWrite("unlinkat", at, name, isDirectory ? "tree" : undefined);
    const path = this.#path;
    path.set(at, name, "unlinkat");
    try {
      while (this.#calls.unlinkat(path.at, path.bytes, isDirectory ? AT.REMOVEDIR : 0) < 0) {
        const errno = this.#libc.errno[0];
        if (errno === ERRNO.ENOTEMPTY[0] || errno === ERRNO.EEXIST[0]) return false;
        throwUnlessInterrupted(this.#libc, "unlinkat", pathIn(at, name));
      }
      return true;
    } finally {
      path.release();
    }
  }

  access(at: Dir | Fd, name: string, use: Use): void {
    const isOpen = typeof at === "number", mode = ACCESS_MODE[use], calls = this.#calls;
    // A path in /proc would make ENOENT of a descriptor that is not open.
    if (isOpen) this.fstat(at);
    else if (use === "write") this.#checkWrite("faccessat", at, name);
    else this.#checkRead("faccessat", at, name);
    const { faccessat, faccessat2 } = SYS_BY_ARCH[this.#libc.arch];
    const ask = (number: bigint, dir: Dir, name: string, flags: number): void => {
      this.#onName("faccessat", dir, name, ({ at, bytes }) => {
        return calls.syscall(number, at, bytes, mode, AT.EACCESS | flags);
      });
    };
    try {
      if (isOpen) return ask(faccessat2, { fd: at, prefix: "" }, "", AT.EMPTY_PATH);
      return ask(faccessat2, at, name, 0);
    } catch (error) {
      if (!hasCode(error, "ENOSYS", "EPERM")) throw error;
    }
    // The older call judges by the real ids, so it serves only where they are the effective ones.
    const uid = calls.geteuid(), gid = calls.getegid();
    if (uid === calls.getuid() && gid === calls.getgid()) {
      return isOpen ? ask(faccessat, CWD, `/proc/self/fd/${at}`, 0) : ask(faccessat, at, name, 0);
    }
    const all = new Uint32Array(MAX_GROUPS);
    const groups = [...all.subarray(0, calls.getgroups(MAX_GROUPS, new Uint8Array(all.buffer)))];
    const info = isOpen ? this.fstat(at) : this.stat(at, name, true);
    if (!modeAllows(info, use, { uid, gid, groups })) {
      throw new SysError("EACCES", "faccessat", isOpen ? undefined : pathIn(at, name));
    }
  }

  copyXattrs(at: Dir, name: string, to: Fd, mode: number): void {
    this.#checkRead("listxattr", at, name);
    if (at === CWD && name.length * 3 < PATH_MAX) return copyXattrs(this.#libc, name, to, mode);
    // These calls take no directory and no long path.
    closing(this, this.#open(at, name, O.PATH, 0), (fd: Fd): void => {
      copyXattrs(this.#libc, `/proc/self/fd/${fd}`, to, mode);
    });
  }

  fstat(fd: Fd): FileInfo {
    while (this.#libc.calls.statx(fd, NO_NAME, AT.EMPTY_PATH, STATX_MASK, this.#statx) < 0) {
      throwUnlessInterrupted(this.#libc, "statx");
    }
    return new StatxInfo(this.#statxWords, 0);
  }

  close(fd: Fd): void {
    // Never made again: Linux frees the descriptor even when the call is interrupted.
    if (this.#libc.calls.close(fd) < 0) throwUnlessInterrupted(this.#libc, "close");
  }

  read(fd: Fd, into: Uint8Array, position?: number): number {
    return this.#transfer("read", "pread", fd, into, position);
  }

  write(fd: Fd, bytes: Uint8Array, position?: number): number {
    return this.#transfer("write", "pwrite", fd, bytes, position);
  }

  truncate(fd: Fd, size: number): void {
    retrying(this.#libc, "ftruncate", undefined, () => this.#calls.ftruncate(fd, BigInt(size)));
  }

  sync(fd: Fd): void {
    retrying(this.#libc, "fsync", undefined, () => this.#calls.fsync(fd));
  }

  setMode(fd: Fd, mode: number): void {
    retrying(this.#libc, "fchmod", undefined, () => this.#calls.fchmod(fd, mode));
  }

  setOwner(fd: Fd, uid: number, gid: number): void {
    retrying(this.#libc, "fchown", undefined, () => this.#calls.fchown(fd, uid, gid));
  }

  setTimes(fd: Fd, times?: FileTimes): void {
    const fields = [...timespec(times?.atimeNs), ...timespec(times?.mtimeNs)];
    const struct = new Uint8Array(BigInt64Array.from(fields).buffer);
    retrying(this.#libc, "futimens", undefined, () => this.#calls.futimens(fd, struct));
  }

  /**
   * FFI is chosen only with permission to read everything, so the entries below an open directory may
   * be looked at. Scanners, which cannot ask the runtime, rely on that.
   */
  #checkLookup(syscall: string, at: Dir, name: string): void {
    if (at === CWD) this.#libc.checkRead(syscall, name);
  }

  #checkRead(syscall: string, at: Dir, name: string, opens?: boolean): void {
    this.#libc.checkRead(syscall, pathIn(at, name), opens, at.cwd);
  }

  #checkWrite(syscall: string, at: Dir, name: string, how?: WriteKind): void {
    this.#libc.checkWrite(syscall, pathIn(at, name), how, at.cwd);
  }

  #open(at: Dir, name: string, flags: number, mode: number): Fd {
    const path = this.#path;
    path.set(at, name, "openat");
    try {
      for (;;) {
        const fd = this.#libc.calls.openat(path.at, path.bytes, flags | O.CLOEXEC, mode);
        if (fd >= 0) return fd;
        throwUnlessInterrupted(this.#libc, "openat", pathIn(at, name));
      }
    } finally {
      path.release();
    }
  }

  #transfer(
    atOffset: "read" | "write",
    atPosition: "pread" | "pwrite",
    fd: Fd,
    bytes: Uint8Array,
    position: number | undefined,
  ): number {
    if (bytes.length === 0) return 0;
    const length = BigInt(Math.min(bytes.length, MAX_TRANSFER));
    return retrying(this.#libc, atOffset, undefined, () => {
      if (position === undefined) return this.#calls[atOffset](fd, bytes, length);
      return this.#calls[atPosition](fd, bytes, length, BigInt(position));
    });
  }

  #onName(syscall: string, at: Dir, name: string, call: (path: CPath) => number): number {
    const path = this.#path;
    path.set(at, name, syscall);
    try {
      return retrying(this.#libc, syscall, pathIn(at, name), () => call(path));
    } finally {
      path.release();
    }
  }

  #onTwoNames(
    syscall: string,
    fromAt: Dir,
    from: string,
    at: Dir,
    name: string,
    call: (from: CPath, to: CPath) => number,
  ): void {
    this.#checkRead(syscall, fromAt, from);
    this.#checkWrite(syscall, fromAt, from, "tree");
    this.#checkWrite(syscall, at, name, "tree");
    this.#otherPath.set(fromAt, from, syscall);
    try {
      this.#onName(syscall, at, name, (to) => call(this.#otherPath, to));
    } finally {
      this.#otherPath.release();
    }
  }
}

function timespec(nanoseconds: bigint | undefined): [seconds: bigint, nanoseconds: bigint] {
  if (nanoseconds === undefined) return [0n, UTIME_NOW];
  const seconds = floorTo(SECOND, nanoseconds);
  return [seconds, nanoseconds - seconds * SECOND];
}
