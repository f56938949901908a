import { NotPermittedError, SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch } from "../../src/sys/files.ts";
import { hasEscapedBytes } from "../../src/sys/names.ts";
import { BINARY } from "./binary.ts";
import { EINTR, getName, Memory, putName, type SideChannel, type WasiHost } from "./preview1.ts";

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

/** The call and the caller's path, to name in an error. */
export interface Call {
  readonly syscall: string;
  readonly path?: string;
}

/** Room for any link's target, or any preopen's name. */
export const LONGEST_LINK = 4096;

/** The call to name when listing fails. */
export const READ_DIR: Call = { syscall: "getdents64" };

let compiled: WebAssembly.Module | undefined;

/** One instance of the module, and the passing of names and results to and from it. */
export abstract class Guest {
  readonly exports: Exports;
  readonly rawNames: boolean;
  /** Only on our own host. */
  abstract readonly side: SideChannel | undefined;
  protected readonly memory: Memory;
  /** Where the module's buffer is. */
  protected readonly start: number;

  constructor(host: WasiHost, functions: object = host.wasiImport) {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(BINARY), (c) => c.charCodeAt(0)));
    const imports = { wasi_snapshot_preview1: functions as WebAssembly.ModuleImports };
    const instance = new WebAssembly.Instance(compiled, imports);
    if (host.initialize) host.initialize(instance as never);
    else host.setMemory!(instance.exports.memory as never);
    this.exports = instance.exports as unknown as Exports;
    this.rawNames = host.rawNames === true;
    this.memory = new Memory(this.exports.memory);
    this.start = this.exports.reserve(0);
  }

  /** A function that gives the next entries of an open directory each time it is called. */
  abstract lister(fd: number): () => DirBatch;
  /** Makes the checks that come before opening or linking, on a host that may leave them out. */
  checkType?(call: Call, at: number, path: string, follow: boolean, oflags: number): void;
  protected abstract lastError(call: Call, errno: number): unknown;
  protected abstract lastInfo(): FileInfo;

  /** What `attempt` returns, made again while it is interrupted. An errno becomes a `SysError`. */
  run(call: Call, attempt: () => number): number {
    let result: number;
    do result = attempt(); while (result === -EINTR);
    if (result < 0) throw this.lastError(call, -result);
    return result;
  }

  /** The first `size` bytes of the module's buffer. */
  buffer(size: number): Uint8Array {
    return this.reserve(size).subarray(this.start, this.start + size);
  }

  /** Writes `path` into the buffer at `offset`, and returns its length. */
  put(call: Call, path: string, offset = 0): number {
    checkPath(call, path, this.rawNames);
    return putName(this.reserve(offset + path.length * 3), this.start + offset, path);
  }

  /** The name at `offset` in the buffer. Some hosts count a closing NUL as part of it. */
  text(offset: number, length: number): string {
    return getName(this.memory.bytes, this.start + offset, length).replace(/\0$/, "");
  }

  stat(call: Call, at: number, path: string, follow: boolean): FileInfo {
    this.run(call, () => this.exports.stat(at, this.put(call, path), follow));
    return this.lastInfo();
  }

  fstat(call: Call, fd: number): FileInfo {
    this.run(call, () => this.exports.fstat(fd));
    return this.lastInfo();
  }

  readLink(call: Call, at: number, path: string): string {
    const offset = this.put(call, path);
    this.reserve(offset + LONGEST_LINK);
    const length = this.run(call, () => this.exports.readLink(at, offset, LONGEST_LINK));
    return this.text(offset, length);
  }

  protected reserve(size: number): Uint8Array {
    const fits = this.start + size <= this.memory.bytes.length;
    if (!fits && this.exports.reserve(size) === 0) throw new SysError("ENOMEM", "memory.grow");
    return this.memory.bytes;
  }
}

/** The module on our own host, which leaves results and errors in its side channel. */
export class OwnGuest extends Guest {
  readonly side: SideChannel;

  constructor(host: WasiHost & SideChannel) {
    super(host);
    this.side = host;
  }

  lister(fd: number): () => DirBatch {
    return (): DirBatch => {
      this.run(READ_DIR, () => this.exports.readDir(fd, 0n, 0));
      const batch = this.side.batch!;
      // It may be large, and must not outlive the directory.
      this.side.batch = undefined;
      return batch;
    };
  }

  protected lastError(call: Call): unknown {
    return errorOf(call, this.side.failure);
  }

  protected lastInfo(): FileInfo {
    return this.side.info!;
  }
}

/** A runtime's failure under the name of the caller's call and path. */
export function errorOf({ syscall, path }: Call, error: unknown): unknown {
  if (error instanceof NotPermittedError) return new NotPermittedError(syscall, path, error.reason);
  return error instanceof SysError ? new SysError(error.code, syscall, path, error.reason) : error;
}

/** Throws if no host could be given `path`, or one without `rawNames` would take it for another. */
export function checkPath(call: Call, path: string, rawNames: boolean): void {
  if (path.includes("\0")) {
    throw new SysError("EINVAL", call.syscall, call.path, "Path holds a NUL byte");
  }
  if (!rawNames && hasEscapedBytes(path)) {
    const reason = "Path is not UTF-8, which this backend cannot carry (the FFI backends can)";
    throw new SysError("EILSEQ", call.syscall, call.path, reason);
  }
}
