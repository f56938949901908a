import type { BackendName, FileBackend } from "../../src/sys/backend.ts";
import { ERRNO } from "../../src/sys/errno.ts";
import { hasCode, SysError } from "../../src/sys/errors.ts";
import { type FileInfo, floorTo } from "../../src/sys/file-info.ts";
import {
  closing,
  CWD,
  type DirBatch,
  type Fd,
  type Files,
  type OpenFlags,
} from "../../src/sys/files.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import { AT, O, O_BY_ARCH, PATH_MAX, STATX_MASK, STATX_SIZE, SYS_BY_ARCH } from "./constants.ts";
import { DIRENT_BYTES, dirents, parseDirents } from "./dirents.ts";
import { type Calls, type Libc, type LibcCalls, NO_CHECKS } from "./libc.ts";
import { StatxInfo } from "./statx.ts";
import { CPath, retrying, throwUnlessInterrupted } from "./syscall.ts";
import { copyXattrs } from "./xattrs.ts";

const DIRENT_BUFFER_LENGTH = BigInt(DIRENT_BYTES);
const ACCESS_MODE = { read: 4, write: 2, execute: 1 } as const;
const LARGEST_TRANSFER = 2 ** 30;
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
} as const;

/** `syscall` is in the shape of faccessat2; the C library's function hides which call it made. */
const ACCESS_SYMBOLS = {
  syscall: [["i64", "i32", "buffer", "i32", "i32"], "i32"],
  getuid: [[], "u32"],
  geteuid: [[], "u32"],
  getgid: [[], "u32"],
  getegid: [[], "u32"],
  getgroups: [["i32", "buffer"], "i32"],
} as const;
const MOST_GROUPS = 65536;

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

// The calls a walk makes (openDir, readDir, stat) spell out their retry loop to allocate no closure.
class LinuxFiles implements Files {
  readonly #libc: Libc;
  readonly #calls: LibcCalls;
  readonly #own: Calls<typeof SYMBOLS>;
  readonly #flags: { DIRECTORY: number; NOFOLLOW: number };
  readonly #path: CPath;
  readonly #otherPath: CPath;
  /** Short the first time: code that has not run yet takes milliseconds over a full buffer. */
  #readLength = 4096n;
  readonly #statx = new Uint8Array(STATX_SIZE);
  readonly #statxWords = new Int32Array(this.#statx.buffer);
  #linkTarget: Uint8Array | undefined;
  #accessCalls: Calls<typeof ACCESS_SYMBOLS> | undefined;

  constructor(libc: Libc) {
    this.#libc = libc;
    this.#calls = libc.calls;
    this.#own = libc.bindLazily(SYMBOLS);
    this.#flags = O_BY_ARCH[libc.arch];
    this.#path = new CPath(libc);
    this.#otherPath = new CPath(libc);
  }

  openDir(at: Fd, path: string, follow: boolean): Fd {
    if (at === CWD) this.#libc.checkRead("openat", path);
    return this.#open(at, path, this.#flags.DIRECTORY | (follow ? 0 : this.#flags.NOFOLLOW), 0);
  }

  readDir(dir: Fd, endings?: Uint8Array, withInodes?: boolean): DirBatch {
    for (;;) {
      const length = this.#calls.getdents64(dir, dirents, this.#readLength);
      this.#readLength = DIRENT_BUFFER_LENGTH;
      if (length >= 0) return parseDirents(length, endings, withInodes);
      throwUnlessInterrupted(this.#libc, "getdents64");
    }
  }

  stat(at: Fd, path: string, follow: boolean): FileInfo {
    if (at === CWD) this.#libc.checkRead("statx", path);
    return this.#stat(at, path, AT.NO_AUTOMOUNT | (follow ? 0 : AT.SYMLINK_NOFOLLOW));
  }

  fstat(fd: Fd): FileInfo {
    return this.#stat(fd, undefined, AT.EMPTY_PATH);
  }

  open(at: Fd, path: string, flags: OpenFlags): Fd {
    if (flags.write || flags.create || flags.truncate) {
      this.#libc.checkWrite("openat", path, "open");
    }
    if (at === CWD && (flags.read || !flags.write)) this.#libc.checkRead("openat", path, true);
    const bits = O.NOCTTY | (flags.write ? (flags.read ? O.RDWR : O.WRONLY) : 0) |
      (flags.create ? O.CREAT : 0) | (flags.exclusive ? O.EXCL : 0) |
      (flags.truncate ? O.TRUNC : 0) | (flags.nonBlocking ? O.NONBLOCK : 0) |
      (flags.noFollow ? this.#flags.NOFOLLOW : 0);
    return this.#open(at, path, bits, flags.mode ?? 0o666);
  }

  close(fd: Fd): void {
    // Never made again: Linux frees the descriptor even when the call is interrupted.
    if (this.#calls.close(fd) < 0) throwUnlessInterrupted(this.#libc, "close");
  }

  read(fd: Fd, into: Uint8Array, position?: number): number {
    return this.#transfer("read", "pread", fd, into, position);
  }

  write(fd: Fd, bytes: Uint8Array, position?: number): number {
    return this.#transfer("write", "pwrite", fd, bytes, position);
  }

  truncate(fd: Fd, size: number): void {
    retrying(this.#libc, "ftruncate", undefined, () => this.#own.ftruncate(fd, BigInt(size)));
  }

  link(existing: string, path: string): void {
    this.#changeTwo("linkat", existing, path, (from, to) => {
      return this.#own.linkat(from.at, from.bytes, to.at, to.bytes, 0);
    });
  }

  symlink(target: string, path: string): void {
    if (target.includes("\0")) {
      throw new SysError("EINVAL", "symlinkat", target, "Holds a NUL byte");
    }
    const text = encodeName(target + "\0");
    this.#libc.checkWrite("symlinkat", path, "link");
    this.#onPath("symlinkat", path, ({ at, bytes }) => this.#own.symlinkat(text, at, bytes));
  }

  readLink(path: string, from: Fd = CWD): string {
    if (from === CWD) this.#libc.checkRead("readlinkat", path);
    const target = this.#linkTarget ??= new Uint8Array(PATH_MAX);
    const length = this.#onPath("readlinkat", path, ({ at, bytes }) => {
      return this.#own.readlinkat(at, bytes, target, BigInt(PATH_MAX));
    }, from);
    return decodeName(target.subarray(0, length));
  }

  rename(source: string, target: string): void {
    this.#changeTwo("renameat", source, target, (from, to) => {
      return this.#own.renameat(from.at, from.bytes, to.at, to.bytes);
    });
  }

  unlink(path: string): void {
    this.#libc.checkWrite("unlinkat", path);
    this.#onPath("unlinkat", path, ({ at, bytes }) => this.#own.unlinkat(at, bytes, 0));
  }

  unlinkAt(dir: Fd, name: string, isDirectory: boolean): boolean {
    const path = this.#path, flags = isDirectory ? AT.REMOVEDIR : 0;
    path.set(dir, name, "unlinkat");
    try {
      while (this.#own.unlinkat(path.at, path.bytes, flags) < 0) {
        const errno = this.#libc.errno[0];
        if (errno === ERRNO.ENOTEMPTY[0] || errno === ERRNO.EEXIST[0]) return false;
        throwUnlessInterrupted(this.#libc, "unlinkat", name);
      }
      return true;
    } finally {
      path.release();
    }
  }

  mkdir(path: string, mode: number): void {
    this.#libc.checkWrite("mkdirat", path);
    this.#onPath("mkdirat", path, ({ at, bytes }) => this.#own.mkdirat(at, bytes, mode));
  }

  rmdir(path: string): void {
    // A recursive removal starts with this call, and asks nothing further.
    this.#libc.checkWrite("unlinkat", path, "tree");
    this.#onPath(
      "unlinkat",
      path,
      ({ at, bytes }) => this.#own.unlinkat(at, bytes, AT.REMOVEDIR),
    );
  }

  setTimes(fd: Fd, times?: { readonly atimeNs: bigint; readonly mtimeNs: bigint }): void {
    const fields = [...timespec(times?.atimeNs), ...timespec(times?.mtimeNs)];
    const struct = new Uint8Array(BigInt64Array.from(fields).buffer);
    retrying(this.#libc, "futimens", undefined, () => this.#own.futimens(fd, struct));
  }

  sync(fd: Fd): void {
    retrying(this.#libc, "fsync", undefined, () => this.#own.fsync(fd));
  }

  setMode(fd: Fd, mode: number): void {
    retrying(this.#libc, "fchmod", undefined, () => this.#own.fchmod(fd, mode));
  }

  setOwner(fd: Fd, uid: number, gid: number): void {
    retrying(this.#libc, "fchown", undefined, () => this.#own.fchown(fd, uid, gid));
  }

  copyXattrs(from: string, to: Fd, mode: number): boolean {
    this.#libc.checkRead("listxattr", from);
    try {
      if (from.length * 3 < PATH_MAX) copyXattrs(this.#libc, from, to, mode);
      else {
        // These calls take no directory, so a long path needs a short one in its place.
        closing(this, this.#open(CWD, from, O.PATH, 0), (fd: Fd): void => {
          copyXattrs(this.#libc, `/proc/self/fd/${fd}`, to, mode);
        });
      }
      return true;
    } catch (error) {
      if (hasCode(error, "EACCES", "EPERM", "ENOTSUP", "EINVAL", "ENOENT")) return false;
      throw error;
    }
  }

  access(file: string | Fd, use: "read" | "write" | "execute"): void {
    const isPath = typeof file === "string", mode = ACCESS_MODE[use];
    if (isPath) this.#libc[use === "write" ? "checkWrite" : "checkRead"]("faccessat", file);
    // A path in /proc would make ENOENT of a descriptor that is not open.
    else this.fstat(file);
    const calls = this.#accessCalls ??= this.#libc.bindLazily(ACCESS_SYMBOLS);
    const { faccessat, faccessat2 } = SYS_BY_ARCH[this.#libc.arch];
    const ask = (number: bigint, path: string): unknown =>
      this.#onPath("faccessat", path, ({ at, bytes }) => {
        if (path !== "" || isPath) return calls.syscall(number, at, bytes, mode, AT.EACCESS);
        return calls.syscall(number, file, bytes, mode, AT.EACCESS | AT.EMPTY_PATH);
      });
    try {
      return void ask(faccessat2, isPath ? file : "");
    } catch (error) {
      if (!hasCode(error, "ENOSYS", "EPERM")) throw error;
    }
    // The older call judges by the real ids, so it serves only where they are the effective ones.
    const uid = calls.geteuid(), gid = calls.getegid();
    if (uid === calls.getuid() && gid === calls.getgid()) {
      return void ask(faccessat, isPath ? file : `/proc/self/fd/${file}`);
    }
    const groups = new Uint32Array(MOST_GROUPS);
    const count = calls.getgroups(MOST_GROUPS, new Uint8Array(groups.buffer));
    const info = isPath ? this.stat(CWD, file, true) : this.fstat(file);
    if (!(allowedByMode(info, uid, [gid, ...groups.subarray(0, count)]) & mode)) {
      throw new SysError("EACCES", "faccessat", isPath ? file : undefined);
    }
  }

  #open(at: Fd, path: string, flags: number, mode: number): Fd {
    const name = this.#path;
    name.set(at, path, "openat");
    try {
      for (;;) {
        const fd = this.#calls.openat(name.at, name.bytes, flags | O.CLOEXEC, mode);
        if (fd >= 0) return fd;
        throwUnlessInterrupted(this.#libc, "openat", path);
      }
    } finally {
      name.release();
    }
  }

  #stat(at: Fd, path: string | undefined, flags: number): FileInfo {
    const name = this.#path;
    name.set(at, path ?? "", "statx");
    try {
      while (this.#calls.statx(name.at, name.bytes, flags, STATX_MASK, this.#statx) < 0) {
        throwUnlessInterrupted(this.#libc, "statx", path);
      }
    } finally {
      name.release();
    }
    return new StatxInfo(this.#statxWords, 0);
  }

  #transfer(
    atOffset: "read" | "write",
    atPosition: "pread" | "pwrite",
    fd: Fd,
    bytes: Uint8Array,
    position: number | undefined,
  ): number {
    if (bytes.length === 0) return 0;
    const length = BigInt(Math.min(bytes.length, LARGEST_TRANSFER));
    return retrying(this.#libc, atOffset, undefined, () => {
      if (position === undefined) return this.#own[atOffset](fd, bytes, length);
      return this.#own[atPosition](fd, bytes, length, BigInt(position));
    });
  }

  #onPath(syscall: string, path: string, call: (name: CPath) => number, at = CWD): number {
    const name = this.#path;
    name.set(at, path, syscall);
    try {
      return retrying(this.#libc, syscall, path, () => call(name));
    } finally {
      name.release();
    }
  }

  #changeTwo(
    syscall: string,
    source: string,
    target: string,
    call: (from: CPath, to: CPath) => number,
  ): void {
    this.#libc.checkRead(syscall, source);
    this.#libc.checkWrite(syscall, source, "tree");
    this.#libc.checkWrite(syscall, target, "tree");
    this.#otherPath.set(CWD, source, syscall);
    try {
      this.#onPath(syscall, target, (to) => call(this.#otherPath, to));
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

/** The three permission bits that apply to a user, without ACLs or mount options. */
function allowedByMode(info: FileInfo, uid: number, groups: readonly number[]): number {
  const mode = info.mode ?? 0;
  if (uid === 0) return info.type === "directory" || mode & 0o111 ? 7 : 6;
  return mode >> (info.uid === uid ? 6 : groups.includes(info.gid!) ? 3 : 0) & 7;
}
