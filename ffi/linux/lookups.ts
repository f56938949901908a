// The first of three classes that make up `Files`: the calls that open a name or look at it.
// attributes.ts and files.ts each add theirs.

import { ERRNO } from "../../src/sys/errno.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import {
  CWD,
  type Dir,
  type DirBatch,
  type Fd,
  type OpenFlags,
  pathIn,
} from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import { hasDirectory, isAbsolute, prefixOf } from "../../src/sys/path.ts";
import { AT, O, O_BY_ARCH, PATH_MAX, STATX_MASK, STATX_SIZE, SYS_OPENAT2 } from "./constants.ts";
import { readDirents } from "./dirents.ts";
import type { Calls, Libc, WriteKind } from "./libc.ts";
import { StatxInfo } from "./statx.ts";
import { bytesOf, CPath, retrying, throwUnlessInterrupted } from "./syscall.ts";

const NO_NAME = /* @__PURE__ */ new Uint8Array(1);
/** RESOLVE_NO_SYMLINKS and RESOLVE_BENEATH. */
const RESOLVE = 0x4n | 0x8n;

const SYMBOLS = { readlinkat: [["i32", "buffer", "buffer", "usize"], "i32"] } as const;

/** The calls that walks and removals make for each entry spell out their retry loop, to allocate no closure. */
export class LinuxLookups {
  protected readonly libc: Libc;
  protected readonly flags: { DIRECTORY: number; NOFOLLOW: number };
  protected readonly path: CPath;
  readonly #calls: Calls<typeof SYMBOLS>;
  readonly #statx = new Uint8Array(STATX_SIZE);
  readonly #statxWords = new Int32Array(this.#statx.buffer);
  #linkTarget: Uint8Array | undefined;
  #openHow: Uint8Array | undefined;

  constructor(libc: Libc) {
    this.libc = libc;
    this.flags = O_BY_ARCH[libc.arch];
    this.path = new CPath(libc);
    this.#calls = libc.bindLazily(SYMBOLS);
  }

  openDir(at: Dir, name: string, follow: boolean): Dir {
    this.checkLookup("openat", at, name);
    const fd = this.openat(at, name, this.flags.DIRECTORY | (follow ? 0 : this.flags.NOFOLLOW), 0);
    return this.#dir(fd, at, name);
  }

  openBeneath(at: Dir, path: string): Dir | undefined {
    this.checkLookup("openat", at, path);
    const { libc } = this, flags = O.PATH | O.CLOEXEC | this.flags.DIRECTORY;
    if (!hasDirectory(path)) {
      return this.#dir(this.openat(at, path, flags | this.flags.NOFOLLOW, 0), at, path);
    }
    // The leading parts of a longer path would be opened through links.
    if (path.length * 3 >= PATH_MAX) return undefined;
    const how = this.#openHow ??= bytesOf(BigUint64Array.of(BigInt(flags), 0n, RESOLVE));
    this.path.set(at, path, "openat");
    const fd = libc.calls.syscall(SYS_OPENAT2, at.fd, this.path.bytes, how, 24n);
    if (fd >= 0) return this.#dir(fd, at, path);
    // A seccomp profile may refuse the call with any error, so only this one is believed.
    if (libc.errno[0] === ERRNO.ENOENT[0]) throwUnlessInterrupted(libc, "openat", pathIn(at, path));
  }

  readDir(dir: Dir): DirBatch {
    return readDirents(this.libc, dir.fd);
  }

  stat(at: Dir, name: string, follow: boolean, isFresh?: boolean): FileInfo {
    this.checkLookup("statx", at, name);
    const path = this.path;
    const flags = AT.NO_AUTOMOUNT | (follow ? 0 : AT.SYMLINK_NOFOLLOW) |
      (isFresh ? AT.STATX_FORCE_SYNC : 0);
    path.set(at, name, "statx");
    try {
      while (this.libc.calls.statx(path.at, path.bytes, flags, STATX_MASK, this.#statx) < 0) {
        throwUnlessInterrupted(this.libc, "statx", pathIn(at, name));
      }
    } finally {
      path.release();
    }
    return new StatxInfo(this.#statxWords, 0);
  }

  open(at: Dir, name: string, flags: OpenFlags): Fd {
    if (flags.write || flags.create || flags.truncate) this.checkWrite("openat", at, name, "open");
    if (flags.read || !flags.write) this.checkRead("openat", at, name, true);
    const bits = O.NOCTTY | (flags.write ? (flags.read ? O.RDWR : O.WRONLY) : 0) |
      (flags.create ? O.CREAT : 0) | (flags.exclusive ? O.EXCL : 0) |
      (flags.truncate ? O.TRUNC : 0) | (flags.append ? O.APPEND : 0) |
      (flags.nonBlocking ? O.NONBLOCK : 0) | (flags.noFollow ? this.flags.NOFOLLOW : 0);
    return this.openat(at, name, bits, flags.mode ?? 0o666);
  }

  readLink(at: Dir, name: string): string {
    this.checkLookup("readlinkat", at, name);
    const target = this.#linkTarget ??= new Uint8Array(PATH_MAX);
    const length = this.onName("readlinkat", at, name, ({ at, bytes }) => {
      return this.#calls.readlinkat(at, bytes, target, BigInt(PATH_MAX));
    });
    return decodeName(target.subarray(0, length));
  }

  fstat(fd: Fd): FileInfo {
    while (this.libc.calls.statx(fd, NO_NAME, AT.EMPTY_PATH, STATX_MASK, this.#statx) < 0) {
      throwUnlessInterrupted(this.libc, "statx");
    }
    return new StatxInfo(this.#statxWords, 0);
  }

  close(fd: Fd): void {
    // Never made again: Linux frees the descriptor even when the call is interrupted.
    if (this.libc.calls.close(fd) < 0) throwUnlessInterrupted(this.libc, "close");
  }

  /**
   * FFI is chosen only with permission to read everything, so the entries below an open directory may
   * be looked at. Scanners, which cannot ask the runtime, rely on that.
   */
  protected checkLookup(syscall: string, at: Dir, name: string): void {
    if (at.prefix === "") this.libc.checkRead(syscall, name, false, at.cwd);
  }

  protected checkRead(syscall: string, at: Dir, name: string, opens?: boolean): void {
    this.libc.checkRead(syscall, pathIn(at, name), opens, at.cwd);
  }

  protected checkWrite(syscall: string, at: Dir, name: string, how?: WriteKind): void {
    this.libc.checkWrite(syscall, pathIn(at, name), how, at.cwd);
  }

  protected openat(at: Dir, name: string, flags: number, mode: number): Fd {
    const path = this.path;
    path.set(at, name, "openat");
    try {
      for (;;) {
        const fd = this.libc.calls.openat(path.at, path.bytes, flags | O.CLOEXEC, mode);
        if (fd >= 0) return fd;
        throwUnlessInterrupted(this.libc, "openat", pathIn(at, name));
      }
    } finally {
      path.release();
    }
  }

  protected onName(syscall: string, at: Dir, name: string, call: (path: CPath) => number): number {
    const path = this.path;
    path.set(at, name, syscall);
    try {
      return retrying(this.libc, syscall, pathIn(at, name), () => call(path));
    } finally {
      path.release();
    }
  }

  #dir(fd: Fd, at: Dir, name: string): Dir {
    const cwd = at === CWD && !isAbsolute(name) ? this.libc.workingDirectory() : at.cwd;
    return { fd, prefix: prefixOf(name, at.prefix), cwd };
  }
}
