import { ERRNO } from "../../src/sys/errno.ts";
import { hasCode, SysError } from "../../src/sys/errors.ts";
import { type Dir, type Fd, type Files, pathIn } from "../../src/sys/files.ts";
import { encodeName } from "../../src/sys/names.ts";
import { copyXattrs } from "../../src/sys/xattrs.ts";
import { LinuxAttributes } from "./attributes.ts";
import { AT, SYS_BY_ARCH } from "./constants.ts";
import { PlainCopier } from "./plain-copy.ts";
import { bytesOf, CPath, retrying, throwUnlessInterrupted } from "./syscall.ts";

const MAX_TRANSFER = 2 ** 30, RENAME_NOREPLACE = 1, SEEK = { data: 3, hole: 4 };

const SYMBOLS = {
  read: [["i32", "buffer", "usize"], "i32"],
  pread: [["i32", "buffer", "usize", "i64"], "i32"],
  write: [["i32", "buffer", "usize"], "i32"],
  pwrite: [["i32", "buffer", "usize", "i64"], "i32"],
  copy_file_range: [["i32", "buffer", "i32", "buffer", "usize", "u32"], "i32"],
  lseek: [["i32", "i64", "i32"], "i64"],
  linkat: [["i32", "buffer", "i32", "buffer", "i32"], "i32"],
  symlinkat: [["buffer", "i32", "buffer"], "i32"],
  renameat: [["i32", "buffer", "i32", "buffer"], "i32"],
  unlinkat: [["i32", "buffer", "i32"], "i32"],
  mkdirat: [["i32", "buffer", "u32"], "i32"],
  ftruncate: [["i32", "i64"], "i32"],
  fsync: [["i32"], "i32"],
  syncfs: [["i32"], "i32"],
  // In the shape of renameat2, for which musl has no function.
  syscall: [["i64", "i32", "buffer", "i32", "buffer", "u32"], "i32"],
} as const;

/** `syscall` in the shape of mknodat, for which glibc before 2.33 has no function. */
const RAW_MKNOD = { syscall: [["i64", "i32", "buffer", "u32", "u32"], "i32"] } as const;

/** `Files` on Linux. This class adds the calls that make and remove names, and those on contents. */
export class LinuxFiles extends LinuxAttributes implements Files {
  readonly #calls = this.libc.bindLazily(SYMBOLS);
  readonly #rawMknod = this.libc.bindLazily(RAW_MKNOD);
  readonly #otherPath = new CPath(this.libc);
  #plain: PlainCopier | undefined;
  /** The two offsets of copy_file_range. */
  readonly #offsets = new BigInt64Array(2);
  readonly #offsetBytes = [0, 8].map((start: number) => bytesOf(this.#offsets).subarray(start));

  symlink(target: string, at: Dir, name: string): void {
    if (target.includes("\0")) {
      throw new SysError("EINVAL", "symlinkat", target, "Holds a NUL byte");
    }
    const text = encodeName(target + "\0");
    this.checkWrite("symlinkat", at, name, "link");
    this.onName("symlinkat", at, name, ({ at, bytes }) => this.#calls.symlinkat(text, at, bytes));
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

  renameExclusive(fromAt: Dir, from: string, at: Dir, name: string): boolean {
    const { renameat2 } = SYS_BY_ARCH[this.libc.arch];
    try {
      this.#onTwoNames("renameat", fromAt, from, at, name, (from, to) => {
        return this.#calls.syscall(
          renameat2,
          from.at,
          from.bytes,
          to.at,
          to.bytes,
          RENAME_NOREPLACE,
        );
      });
      return true;
    } catch (error) {
      // From NFS, an old kernel or a seccomp profile. A real EINVAL or EPERM comes again by other means.
      if (hasCode(error, "EINVAL", "ENOSYS", "ENOTSUP", "EPERM")) return false;
      throw error;
    }
  }

  mkdir(at: Dir, name: string, mode: number): void {
    this.checkWrite("mkdirat", at, name);
    this.onName("mkdirat", at, name, ({ at, bytes }) => this.#calls.mkdirat(at, bytes, mode));
  }

  mknod(at: Dir, name: string, mode: number, rdev: bigint): void {
    const { mknodat } = SYS_BY_ARCH[this.libc.arch];
    // Like a link, a device gives access to more than its own path.
    this.checkWrite("mknodat", at, name, rdev === 0n ? undefined : "link");
    this.onName("mknodat", at, name, ({ at, bytes }) => {
      return this.#rawMknod.syscall(mknodat, at, bytes, mode, Number(rdev));
    });
  }

  unlink(at: Dir, name: string, isDirectory?: boolean): boolean {
    // Deno's own removal refuses a directory that has a denied path below it.
    this.checkWrite("unlinkat", at, name, isDirectory ? "tree" : undefined);
    const path = this.path;
    path.set(at, name, "unlinkat");
    try {
      while (this.#calls.unlinkat(path.at, path.bytes, isDirectory ? AT.REMOVEDIR : 0) < 0) {
        const errno = this.libc.errno[0];
        if (errno === ERRNO.ENOTEMPTY[0] || errno === ERRNO.EEXIST[0]) return false;
        throwUnlessInterrupted(this.libc, "unlinkat", pathIn(at, name));
      }
      return true;
    } finally {
      path.release();
    }
  }

  copyXattrs(at: Dir, name: string, to: Fd, mode: number): void {
    copyXattrs(this, { at, name, follow: true }, to, mode);
  }

  copyPlainFile(from: Dir, to: Dir, name: string, uid: number): number | undefined {
    this.checkRead("openat", from, name, true);
    this.checkWrite("openat", to, name, "open");
    this.path.set(from, name, "openat");
    return (this.#plain ??= new PlainCopier(this.libc)).copy(from.fd, to.fd, this.path.bytes, uid);
  }

  windowsAcl(): undefined {}

  mayHaveAcls(): boolean {
    return true;
  }

  read(fd: Fd, into: Uint8Array, position?: number): number {
    return this.#transfer("read", "pread", fd, into, position);
  }

  write(fd: Fd, bytes: Uint8Array, position?: number): number {
    return this.#transfer("write", "pwrite", fd, bytes, position);
  }

  truncate(fd: Fd, size: number): void {
    retrying(this.libc, "ftruncate", undefined, () => this.#calls.ftruncate(fd, BigInt(size)));
  }

  copyRange(from: Fd, to: Fd, position: number, length: number): number {
    const [source, target] = this.#offsetBytes;
    this.#offsets.fill(BigInt(position));
    // A failure that is not just this call's comes again with `read` or `write`.
    return Math.max(this.#calls.copy_file_range(from, source, to, target, BigInt(length), 0), 0);
  }

  seek(fd: Fd, position: number, to: "data" | "hole"): number | undefined {
    const found = Number(this.#calls.lseek(fd, BigInt(position), SEEK[to]));
    if (found >= 0) return found;
    return this.libc.errno[0] === ERRNO.ENXIO[0] ? Infinity : undefined;
  }

  sync(fd: Fd, all?: boolean): void {
    const syscall = all ? "syncfs" : "fsync";
    retrying(this.libc, syscall, undefined, () => this.#calls[syscall](fd));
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
    return retrying(this.libc, atOffset, undefined, () => {
      if (position === undefined) return this.#calls[atOffset](fd, bytes, length);
      return this.#calls[atPosition](fd, bytes, length, BigInt(position));
    });
  }

  #onTwoNames(
    syscall: string,
    fromAt: Dir,
    from: string,
    at: Dir,
    name: string,
    call: (from: CPath, to: CPath) => number,
  ): void {
    this.checkRead(syscall, fromAt, from);
    this.checkWrite(syscall, fromAt, from, "tree");
    this.checkWrite(syscall, at, name, "tree");
    this.#otherPath.set(fromAt, from, syscall);
    try {
      this.onName(syscall, at, name, (to) => call(this.#otherPath, to));
    } finally {
      this.#otherPath.release();
    }
  }
}
