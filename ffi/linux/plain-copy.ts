// Copying a plain file in one function, with no objects or bigints. Most files are plain, and the
// general code takes a sixth longer for them, much of it in the JIT. This decides nothing: it makes
// an exact copy, or leaves no trace and the file to that code.

import type { Fd } from "../../src/sys/files.ts";
import { AT, O, O_BY_ARCH, STATX_MASK, STATX_SIZE } from "./constants.ts";
import type { Calls, Libc } from "./libc.ts";
import { ATIME, BASIC_STATS, BLOCKS, GID, MASK, MODE, MTIME, NLINK, SIZE, UID } from "./statx.ts";
import { NULL, Struct } from "./syscall.ts";

const SYMBOLS = {
  read: [["i32", "buffer", "usize"], "i32"],
  copy_file_range: [["i32", "buffer", "i32", "buffer", "usize", "u32"], "i32"],
  flistxattr: [["i32", "buffer", "usize"], "i32"],
  futimens: [["i32", "buffer"], "i32"],
  unlinkat: [["i32", "buffer", "i32"], "i32"],
} as const;

const MAX_SIZE = 2 ** 20, LENGTH = /* @__PURE__ */ BigInt(MAX_SIZE), S_IFREG = 0o100000;
const TO_WRITE = O.WRONLY | O.CREAT | O.EXCL | O.CLOEXEC;
const COMPARED = [MODE, UID, GID, MTIME, MTIME + 1, MTIME + 2];

/** Does `Files.copyPlainFile`. */
export class PlainCopier {
  readonly #libc: Libc;
  readonly #calls: Calls<typeof SYMBOLS>;
  readonly #toRead: number;
  readonly #source = new Struct(STATX_SIZE);
  readonly #copy = new Struct(STATX_SIZE);
  readonly #times = new Struct(32);
  readonly #noName = new Uint8Array(1);

  constructor(libc: Libc) {
    this.#libc = libc;
    this.#calls = libc.bindLazily(SYMBOLS);
    this.#toRead = O_BY_ARCH[libc.arch].NOFOLLOW | O.NONBLOCK | O.NOCTTY | O.CLOEXEC;
  }

  copy(fromAt: Fd, at: Fd, name: Uint8Array, uid: number): number | undefined {
    const { openat, close } = this.#libc.calls, { words } = this.#source;
    const from = openat(fromAt, name, this.#toRead, 0);
    if (from < 0) return undefined;
    const to = this.#isPlain(from, uid) ? openat(at, name, TO_WRITE, words[MODE] & 0o777) : -1;
    let isExact = to >= 0 && this.#fill(from, to);
    close(from);
    if (to < 0) return undefined;
    // Some file systems report a failed write only now.
    isExact = close(to) === 0 && isExact;
    if (isExact) return words[SIZE];
    this.#calls.unlinkat(at, name, 0);
  }

  #isPlain(from: Fd, uid: number): boolean {
    const { words } = this.#source;
    if (!this.#stat(from, this.#source)) return false;
    const mode = words[MODE] & 0xffff, size = words[SIZE] >>> 0;
    // Where the group has what others have, it does not matter which group the copy starts with.
    return (mode & ~0o777) === S_IFREG && (mode >> 3 & 7) === (mode & 7) &&
      words[NLINK] === 1 && words[UID] >>> 0 === uid &&
      size < MAX_SIZE && words[SIZE + 1] === 0 && words[BLOCKS] * 512 >= size &&
      this.#calls.flistxattr(from, NULL, 0n) === 0;
  }

  /** Copies contents and times, and then looks whether the copy is exact. */
  #fill(from: Fd, to: Fd): boolean {
    const calls = this.#calls, source = this.#source.words, copy = this.#copy.words;
    const size = source[SIZE], times = this.#times;
    // A file in /proc claims to be empty, and only a read shows that it is not.
    const count = size === 0
      ? calls.read(from, times.bytes, 1n)
      : calls.copy_file_range(from, NULL, to, NULL, LENGTH, 0);
    times.words[3] = times.words[7] = 0;
    for (let i = 0; i < 3; i++) {
      times.words[i] = source[ATIME + i];
      times.words[4 + i] = source[MTIME + i];
    }
    if (count !== size || calls.futimens(to, times.bytes) < 0 || !this.#stat(to, this.#copy)) {
      return false;
    }
    for (const field of COMPARED) if (copy[field] !== source[field]) return false;
    return true;
  }

  /** False also if the file system left out a field. */
  #stat(fd: Fd, { bytes, words }: Struct): boolean {
    return this.#libc.calls.statx(fd, this.#noName, AT.EMPTY_PATH, STATX_MASK, bytes) === 0 &&
      (words[MASK] & BASIC_STATS) === BASIC_STATS;
  }
}
