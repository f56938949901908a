// What goes around a system call: its paths and structs on the way in, and errno on the way out.

import { codeOfErrno, ERRNO } from "../../src/sys/errno.ts";
import { SysError } from "../../src/sys/errors.ts";
import { type Dir, type Fd, pathIn } from "../../src/sys/files.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import { O, PATH_MAX } from "./constants.ts";
import type { Libc } from "./libc.ts";

const EINTR = ERRNO.EINTR[0], SLASH = 0x2f;

/** To be called right after a call failed: returns if it should be retried, else throws. */
export function throwUnlessInterrupted(libc: Libc, syscall: string, path?: string): void {
  const errno = libc.errno[0];
  if (errno !== EINTR) throw new SysError(codeOfErrno(errno), syscall, path);
}

/** The result of `call`, retried for as long as a signal interrupts it. */
export function retrying(
  libc: Libc,
  syscall: string,
  path: string | undefined,
  call: () => number,
): number {
  for (;;) {
    const result = call();
    if (result >= 0) return result;
    throwUnlessInterrupted(libc, syscall, path);
  }
}

/** The working directory's path. glibc also finds one that is longer than PATH_MAX. */
export function getcwd(libc: Libc): string {
  for (let size = 256;; size *= 16) {
    const bytes = new Uint8Array(size);
    if (libc.calls.getcwd(bytes, BigInt(size))) {
      return decodeName(bytes.subarray(0, bytes.indexOf(0)));
    }
    if (codeOfErrno(libc.errno[0]) !== "ERANGE") throwUnlessInterrupted(libc, "getcwd");
  }
}

/**
 * A reusable path argument: a C string and the directory it is relative to. A path too long for
 * the kernel is shortened by opening its leading directories, so `release` must follow each `set`.
 */
export class CPath {
  readonly bytes: Uint8Array = new Uint8Array(PATH_MAX);
  at: Fd = -1;
  #opened = false;
  readonly #libc: Libc;

  constructor(libc: Libc) {
    this.#libc = libc;
  }

  set(at: Dir, name: string, syscall: string): void {
    this.at = at.fd;
    if (name.length < PATH_MAX && copyAscii(name, this.bytes)) return;
    const path = pathIn(at, name);
    if (name.includes("\0")) throw new SysError("EINVAL", syscall, path, "Path holds a NUL byte");
    let rest = encodeName(name);
    while (rest.length >= PATH_MAX) rest = this.#descend(rest, syscall, path);
    this.#copy(rest);
  }

  release(): void {
    if (!this.#opened) return;
    this.#opened = false;
    this.#libc.calls.close(this.at);
  }

  #copy(encoded: Uint8Array): void {
    this.bytes.set(encoded);
    this.bytes[encoded.length] = 0;
  }

  /** Opens as many leading directories as fit in one call, and returns what is left of the path. */
  #descend(rest: Uint8Array, syscall: string, path: string): Uint8Array {
    let next: Fd, cut = rest.lastIndexOf(SLASH, PATH_MAX - 2);
    try {
      if (cut < 0) throw new SysError("ENAMETOOLONG", syscall, path);
      this.#copy(rest.subarray(0, cut + 1));
      const { calls } = this.#libc;
      const open = (): number => calls.openat(this.at, this.bytes, O.PATH | O.CLOEXEC, 0);
      next = retrying(this.#libc, syscall, path, open);
    } finally {
      this.release();
    }
    this.at = next;
    this.#opened = true;
    while (rest[cut] === SLASH) cut++;
    return cut < rest.length ? rest.subarray(cut) : encodeName(".");
  }
}

/** Writes `path` as a C string, if it is all ASCII and holds no NUL; there must be room. */
function copyAscii(path: string, into: Uint8Array): boolean {
  for (let i = 0; i < path.length; i++) {
    const code = path.charCodeAt(i);
    if (code === 0 || code > 0x7f) return false;
    into[i] = code;
  }
  into[path.length] = 0;
  return true;
}

/** A null pointer, where a parameter is a buffer. */
export const NULL = null as unknown as Uint8Array;

/** The bytes of a struct that is read and written as `words`. */
export function bytesOf(words: ArrayBufferView): Uint8Array {
  return new Uint8Array(words.buffer);
}

/** A struct as 32-bit words and as bytes. Making one costs microseconds, so hot calls keep theirs. */
export class Struct {
  readonly words: Int32Array;
  readonly bytes: Uint8Array;

  constructor(size: number) {
    const buffer = new ArrayBuffer(size);
    this.words = new Int32Array(buffer);
    this.bytes = new Uint8Array(buffer);
  }
}
