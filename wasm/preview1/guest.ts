import type { FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, OpenFlags } from "../../src/sys/files.ts";
import { BINARY } from "./binary.ts";
import { checkPath, ERROR_CODES, fail, getName, putName, type WasiHost } from "./preview1.ts";

/** The module's exports; assembly/index.ts describes them. */
export interface Exports {
  readonly memory: WebAssembly.Memory;
  result(): number;
  reserve(size: number): number;
  preopenName(fd: number, size: number): number;
  open(
    at: number,
    length: number,
    follow: boolean,
    oflags: number,
    fdflags: number,
    reads: boolean,
    writes: boolean,
  ): number;
  close(fd: number): number;
  readDir(fd: number, cookie: bigint, size: number): number;
  stat(at: number, length: number, follow: boolean): number;
  fstat(fd: number): number;
  read(fd: number, length: number, position: number): number;
  write(fd: number, length: number, position: number): number;
  truncate(fd: number, size: number): number;
  sync(fd: number): number;
  setTimes(fd: number, atime: bigint, mtime: bigint, now: boolean): number;
  link(fromAt: number, fromLength: number, toAt: number, toLength: number): number;
  rename(fromAt: number, fromLength: number, toAt: number, toLength: number): number;
  symlink(targetLength: number, at: number, length: number): number;
  readLink(at: number, length: number, size: number): number;
  unlink(at: number, length: number): number;
  mkdir(at: number, length: number): number;
  rmdir(at: number, length: number): number;
}

/** Room for any link's target, or any preopen's name. */
export const MAX_LINK_BYTES = 4096;

const MAX_TRANSFER = 2 ** 20;
const EINTR = ERROR_CODES.indexOf("EINTR"), ENOSYS = ERROR_CODES.indexOf("ENOSYS");

type Import = (...args: never[]) => number;

let compiled: WebAssembly.Module | undefined;

/** One instance of the module. Its methods are the calls that pass through it on every host. */
export class Guest {
  readonly exports: Exports;
  /** Where the module's buffer is. */
  readonly start: number;
  readonly #rawNames: boolean;
  #bytes: Uint8Array = new Uint8Array(0);

  constructor(host: WasiHost) {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(BINARY), (c) => c.charCodeAt(0)));
    const functions: Record<string, Import> = {};
    for (const { name } of WebAssembly.Module.imports(compiled)) {
      // A host may have been written for an earlier release of the module, or for a part of it.
      const call = (host.wasiImport as typeof functions)[name] ?? ((): number => ENOSYS);
      functions[name] = name === "fd_close" ? call : retrying(call);
    }
    const instance = new WebAssembly.Instance(compiled, { wasi_snapshot_preview1: functions });
    if (host.initialize) host.initialize(instance as never);
    else host.setMemory!(instance.exports.memory as never);
    this.exports = instance.exports as unknown as Exports;
    this.#rawNames = host.rawNames === true;
    this.start = this.exports.reserve(0);
  }

  /** The module's memory. Growing it empties the views made before. */
  get bytes(): Uint8Array {
    if (this.#bytes.length === 0) this.#bytes = new Uint8Array(this.exports.memory.buffer);
    return this.#bytes;
  }

  get view(): DataView {
    return new DataView(this.exports.memory.buffer);
  }

  readLink(at: number, path: string): string {
    const offset = this.put(path);
    this.reserve(offset + MAX_LINK_BYTES);
    return this.text(offset, checked(this.exports.readLink(at, offset, MAX_LINK_BYTES)));
  }

  symlink(target: string, at: number, path: string): void {
    const offset = this.put(target);
    checked(this.exports.symlink(offset, at, this.put(path, offset)));
  }

  onTwoPaths(call: "link" | "rename", fromAt: number, from: string, at: number, to: string): void {
    const offset = this.put(from);
    checked(this.exports[call](fromAt, offset, at, this.put(to, offset)));
  }

  onPath(call: "unlink" | "rmdir" | "mkdir", at: number, path: string): void {
    checked(this.exports[call](at, this.put(path)));
  }

  read(fd: number, into: Uint8Array, position: number = -1): number {
    const length = Math.min(into.length, MAX_TRANSFER);
    if (length === 0) return 0;
    this.reserve(length);
    const count = checked(this.exports.read(fd, length, position));
    into.set(this.bytes.subarray(this.start, this.start + count));
    return count;
  }

  write(fd: number, bytes: Uint8Array, position: number = -1): number {
    const part = bytes.subarray(0, MAX_TRANSFER);
    if (part.length === 0) return 0;
    this.reserve(part.length).set(part, this.start);
    return checked(this.exports.write(fd, part.length, position));
  }

  /** Writes `path` into the buffer at `offset`, and returns its length. */
  put(path: string, offset: number = 0): number {
    checkPath(path, this.#rawNames);
    return putName(this.reserve(offset + path.length * 3), this.start + offset, path);
  }

  /** The name at `offset` in the buffer. Some hosts count a closing NUL as part of it. */
  text(offset: number, length: number): string {
    return getName(this.bytes, this.start + offset, length).replace(/\0$/, "");
  }

  /** Makes the buffer hold `size` bytes, and returns all the memory. */
  reserve(size: number): Uint8Array {
    return this.exports.reserve(size) === 0 ? fail("ENOMEM") : this.bytes;
  }
}

function retrying(call: Import): Import {
  return (...args: never[]): number => {
    for (;;) {
      const errno = call(...args);
      if (errno !== EINTR) return errno;
    }
  };
}

/** The result of an export, unless it is an errno, which is thrown. */
export function checked(result: number): number {
  if (result >= 0) return result;
  const code = ERROR_CODES[-result] ?? "EIO";
  return code === "ENOTCAPABLE" ? fail("EACCES", "The WASI host does not allow it") : fail(code);
}

/**
 * A host of the module, with the calls whose route depends on the host. They carry more than preview 1
 * can say, so our own host takes them directly; the caller's gets them through the module.
 */
export interface Host {
  readonly guest: Guest;
  readonly rawNames: boolean;
  /** In the order of their descriptors. */
  readonly preopenNames: readonly string[];
  /** Without `toRead`, names are only to be looked up in it. */
  openDir(at: number, path: string, follow: boolean, toRead: boolean, isListed?: boolean): number;
  /** A function that gives the next entries of an open directory each time it is called. */
  lister(fd: number): () => DirBatch;
  open(at: number, path: string, flags: OpenFlags): number;
  close(fd: number): void;
  mkdir(at: number, path: string, mode: number): void;
  stat(at: number, path: string, follow: boolean): FileInfo;
  fstat(fd: number): FileInfo;
}
