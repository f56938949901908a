import { hasCode, ignoring, SysError } from "../../src/sys/errors.ts";
import { floorTo } from "../../src/sys/file-info.ts";
import {
  ACCESS_MODE,
  CWD,
  type Dir,
  type Fd,
  type FileRef,
  type FileSystemStats,
  type FileTimes,
  modeAllows,
  type Named,
  pathIn,
  type Use,
} from "../../src/sys/files.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import { AT, O, PATH_MAX, SYS_BY_ARCH, SYS_FACCESSAT2 } from "./constants.ts";
import { LinuxLookups } from "./lookups.ts";
import { bytesOf, type CPath, NULL, retrying } from "./syscall.ts";

const MAX_GROUPS = 65536;
/** The kernel's limit on an attribute's value, and on a list of names. */
const MAX_XATTR = 65536;
const UTIME_OMIT = (1n << 30n) - 2n, SECOND = 1_000_000_000n;

const SYMBOLS = {
  fchmod: [["i32", "u32"], "i32"],
  fchmodat: [["i32", "buffer", "u32", "i32"], "i32"],
  fchown: [["i32", "u32", "u32"], "i32"],
  fchownat: [["i32", "buffer", "u32", "u32", "i32"], "i32"],
  futimens: [["i32", "buffer"], "i32"],
  utimensat: [["i32", "buffer", "buffer", "i32"], "i32"],
  fstatfs: [["i32", "buffer"], "i32"],
  listxattr: [["buffer", "buffer", "usize"], "i32"],
  flistxattr: [["i32", "buffer", "usize"], "i32"],
  getxattr: [["buffer", "buffer", "buffer", "usize"], "i32"],
  fgetxattr: [["i32", "buffer", "buffer", "usize"], "i32"],
  setxattr: [["buffer", "buffer", "buffer", "usize", "i32"], "i32"],
  fsetxattr: [["i32", "buffer", "buffer", "usize", "i32"], "i32"],
  removexattr: [["buffer", "buffer"], "i32"],
  fremovexattr: [["i32", "buffer"], "i32"],
  // In the shape of faccessat2; the C library's function hides which call it made.
  syscall: [["i64", "i32", "buffer", "i32", "i32"], "i32"],
  getuid: [[], "u32"],
  geteuid: [[], "u32"],
  getgid: [[], "u32"],
  getegid: [[], "u32"],
  getgroups: [["i32", "buffer"], "i32"],
} as const;

let xattrBuffer: Uint8Array | undefined;

/** The calls of `Files` on permissions, owners, times and extended attributes. */
export class LinuxAttributes extends LinuxLookups {
  readonly #calls = this.libc.bindLazily(SYMBOLS);
  readonly #times = new BigInt64Array(4);
  readonly #timeBytes = bytesOf(this.#times);

  access(at: Dir | Fd, name: string, use: Use, follow: boolean = true): void {
    const isOpen = typeof at === "number", mode = ACCESS_MODE[use], calls = this.#calls;
    // A path in /proc would make ENOENT of a descriptor that is not open.
    if (isOpen) this.fstat(at);
    else if (use === "write") this.checkWrite("faccessat", at, name);
    else this.checkRead("faccessat", at, name);
    if (!isOpen && !follow) {
      return void this.#pinned(
        "faccessat",
        { at, name, follow },
        (fd) => (this.access(fd, "", use), 0),
      );
    }
    const { faccessat } = SYS_BY_ARCH[this.libc.arch];
    const ask = (number: bigint, dir: Dir, name: string, flags: number): void => {
      this.onName("faccessat", dir, name, ({ at, bytes }) => {
        return calls.syscall(number, at, bytes, mode, AT.EACCESS | flags);
      });
    };
    try {
      if (isOpen) return ask(SYS_FACCESSAT2, { fd: at, prefix: "" }, "", AT.EMPTY_PATH);
      return ask(SYS_FACCESSAT2, at, name, 0);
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

  setMode(file: FileRef, mode: number): void {
    const calls = this.#calls;
    if (typeof file === "number") return void this.#onFd("fchmod", () => calls.fchmod(file, mode));
    if (file.follow) {
      return this.#change("fchmodat", file, (at, path) => calls.fchmodat(at, path, mode, 0));
    }
    this.#checkChange("fchmodat", file);
    // Only from glibc 2.32 on can fchmodat leave a link alone, and it does so in this way.
    this.#pinned("fchmodat", file, (fd: Fd): number => {
      if (this.fstat(fd).type !== "symlink") return calls.fchmodat(-1, pathOfFd(fd), mode, 0);
      throw new SysError("ENOTSUP", "fchmodat", pathIn(file.at, file.name), "A link has no mode");
    });
  }

  setOwner(file: FileRef, uid: number, gid: number): void {
    const calls = this.#calls, ids = [uid >>> 0, gid >>> 0] as const;
    if (typeof file === "number") this.#onFd("fchown", () => calls.fchown(file, ...ids));
    else this.#change("fchownat", file, (at, path, how) => calls.fchownat(at, path, ...ids, how));
  }

  setTimes(file: FileRef, times?: Partial<FileTimes>): void {
    const calls = this.#calls, struct = times ? this.#timeBytes : NULL;
    this.#putTime(0, times?.atimeNs);
    this.#putTime(2, times?.mtimeNs);
    if (typeof file === "number") this.#onFd("futimens", () => calls.futimens(file, struct));
    else this.#change("utimensat", file, (at, path, how) => calls.utimensat(at, path, struct, how));
  }

  listXattrs(file: FileRef): string[] {
    const { listxattr, flistxattr } = this.#calls;
    // Most files have none, and for a size of 0 the kernel allocates no buffer.
    if (typeof file === "number" && flistxattr(file, NULL, 0n) === 0) return [];
    const names = this.#query("listxattr", file, listxattr, flistxattr);
    return names ? decodeName(names).split("\0").slice(0, -1) : [];
  }

  getXattr(file: FileRef, name: string): Uint8Array | undefined {
    const { getxattr, fgetxattr } = this.#calls;
    return this.#query("getxattr", file, getxattr, fgetxattr, xattrName(name));
  }

  setXattr(file: FileRef, name: string, value: Uint8Array | undefined): void {
    const calls = this.#calls, key = xattrName(name), syscall = value ? "setxattr" : "removexattr";
    if (typeof file !== "number") this.#checkChange(syscall, file);
    if (!value) return void this.#onFile(syscall, file, calls.removexattr, calls.fremovexattr, key);
    // Bun takes no pointer to an empty array.
    const args = [key, value.length ? value : key, BigInt(value.length), 0] as const;
    this.#onFile(syscall, file, calls.setxattr, calls.fsetxattr, ...args);
  }

  statfs(file: FileRef): FileSystemStats {
    const struct = new BigUint64Array(15);
    const call = (fd: Fd): number => this.#calls.fstatfs(fd, bytesOf(struct));
    if (typeof file === "number") this.#onFd("statfs", () => call(file));
    else {
      this.checkRead("statfs", file.at, file.name);
      this.#pinned("statfs", file, call);
    }
    const [magic, size, blocks, freeBlocks, availableBlocks, inodes, freeInodes, , , fragment] =
      Array.from(struct, Number);
    const blockSize = fragment || size;
    return { magic, blockSize, blocks, freeBlocks, availableBlocks, inodes, freeInodes };
  }

  #putTime(index: number, nanoseconds: bigint | undefined): void {
    const times = this.#times;
    if (nanoseconds === undefined) return void (times[index + 1] = UTIME_OMIT);
    const seconds = nanoseconds < 0n ? floorTo(SECOND, nanoseconds) : nanoseconds / SECOND;
    times[index] = seconds;
    times[index + 1] = nanoseconds - seconds * SECOND;
  }

  #onFd(syscall: string, call: () => number): number {
    return retrying(this.libc, syscall, undefined, call);
  }

  #checkChange(syscall: string, { at, name, follow }: Named): void {
    this.checkWrite(syscall, at, name, follow ? "open" : undefined);
  }

  #change(
    syscall: string,
    file: Named,
    call: (at: Fd, path: Uint8Array, how: number) => number,
  ): void {
    const how = file.follow ? 0 : AT.SYMLINK_NOFOLLOW;
    this.#checkChange(syscall, file);
    this.onName(syscall, file.at, file.name, ({ at, bytes }: CPath) => call(at, bytes, how));
  }

  /** Makes a call on a descriptor that only stands for the file, which can then not be swapped. */
  #pinned(syscall: string, { at, name, follow }: Named, call: (fd: Fd) => number): number {
    const fd = this.openat(at, name, O.PATH | (follow ? 0 : this.flags.NOFOLLOW), 0);
    try {
      return retrying(this.libc, syscall, pathIn(at, name), () => call(fd));
    } catch (error) {
      // The file is open, so what is missing is its path in /proc.
      if (syscall === "statfs" || !hasCode(error, "ENOENT")) throw error;
      throw new SysError("ENOENT", syscall, pathIn(at, name), "This call needs /proc mounted");
    } finally {
      this.close(fd);
    }
  }

  /** For the calls that take a path or a descriptor, but no directory and no long path. */
  #onFile<Args extends readonly unknown[]>(
    syscall: string,
    file: FileRef,
    byPath: (path: Uint8Array, ...args: Args) => number,
    byFd: (fd: Fd, ...args: Args) => number,
    ...args: Args
  ): number {
    if (typeof file === "number") return this.#onFd(syscall, () => byFd(file, ...args));
    const { at, name, follow } = file;
    if (at === CWD && follow && name.length * 3 < PATH_MAX) {
      return this.onName(syscall, at, name, ({ bytes }: CPath) => byPath(bytes, ...args));
    }
    return this.#pinned(syscall, file, (fd: Fd) => byPath(pathOfFd(fd), ...args));
  }

  /** The bytes that a call gives; nothing if there is no such attribute, or the file system has none. */
  #query<Key extends Uint8Array[]>(
    syscall: string,
    file: FileRef,
    byPath: (path: Uint8Array, ...args: [...Key, Uint8Array, bigint]) => number,
    byFd: (fd: Fd, ...args: [...Key, Uint8Array, bigint]) => number,
    ...key: Key
  ): Uint8Array | undefined {
    if (typeof file !== "number") this.checkRead(syscall, file.at, file.name, file.follow);
    const into = xattrBuffer ??= new Uint8Array(MAX_XATTR);
    const args: [...Key, Uint8Array, bigint] = [...key, into, BigInt(MAX_XATTR)];
    return ignoring(["ENODATA", "ENOTSUP", "ENOSYS"], (): Uint8Array => {
      return into.slice(0, this.#onFile(syscall, file, byPath, byFd, ...args));
    });
  }
}

function pathOfFd(fd: Fd): Uint8Array {
  return encodeName(`/proc/self/fd/${fd}\0`);
}

function xattrName(name: string): Uint8Array {
  if (!name.includes("\0")) return encodeName(`${name}\0`);
  throw new SysError("EINVAL", "xattr", undefined, "An attribute's name holds a NUL byte");
}
