import { NotPermittedError, SysError } from "../../src/sys/errors.ts";
import { BaseFileInfo, type EntryType, type FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, ListedType } from "../../src/sys/files.ts";
import { hasEscapedBytes } from "../../src/sys/names.ts";
import { BINARY } from "./binary.ts";
import {
  ERROR_CODES,
  FILE_TYPES,
  FILESTAT,
  FIRST_PREOPEN,
  getName,
  Memory,
  putName,
  type SideChannel,
  type WasiHost,
} from "./preview1.ts";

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

const LONGEST_LINK = 4096;
const EINTR = 27, ENOSYS = 52;

let compiled: WebAssembly.Module | undefined;

/** One instance of the module, and the passing of names and results to and from it. */
export class Guest {
  readonly exports: Exports;
  readonly rawNames: boolean;
  readonly side: SideChannel | undefined;
  readonly #memory: Memory;
  readonly #result: number;
  readonly #buffer: number;

  constructor(host: WasiHost, side?: SideChannel) {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(BINARY), (c) => c.charCodeAt(0)));
    const functions = Object.create(host.wasiImport);
    // A host that was written for an earlier release of the module may lack it.
    functions.fd_sync ??= (): number => ENOSYS;
    const instance = new WebAssembly.Instance(compiled, { wasi_snapshot_preview1: functions });
    if (host.initialize) host.initialize(instance as never);
    else host.setMemory!(instance.exports.memory as never);
    this.exports = instance.exports as unknown as Exports;
    this.rawNames = host.rawNames === true;
    this.side = side;
    this.#memory = new Memory(this.exports.memory);
    this.#result = this.exports.result();
    this.#buffer = this.exports.reserve(0);
  }

  /** What `attempt` returns, made again while it is interrupted. An errno becomes a `SysError`. */
  run(call: Call, attempt: () => number): number {
    let result: number;
    do result = attempt(); while (result === -EINTR);
    if (result >= 0) return result;
    if (this.side) throw errorOf(call, this.side.failure);
    const code = ERROR_CODES[-result] ?? "EIO";
    if (code !== "ENOTCAPABLE") throw new SysError(code, call.syscall, call.path);
    throw new SysError("EACCES", call.syscall, call.path, "The WASI host does not allow it");
  }

  /** The first `size` bytes of the module's buffer. */
  buffer(size: number): Uint8Array {
    return this.#reserve(size).subarray(this.#buffer, this.#buffer + size);
  }

  /** Writes `path` into the buffer at `offset`, and returns its length. */
  put(call: Call, path: string, offset = 0): number {
    checkPath(call, path, this.rawNames);
    return putName(this.#reserve(offset + path.length * 3), this.#buffer + offset, path);
  }

  /** The names of the host's preopened directories, in the order of their descriptors. */
  preopenNames(): string[] {
    const names: string[] = [];
    for (;;) {
      const length = this.exports.preopenName(FIRST_PREOPEN + names.length, LONGEST_LINK);
      if (length < 0) return names;
      names.push(this.#text(0, length));
    }
  }

  stat(call: Call, at: number, path: string, follow: boolean): FileInfo {
    this.run(call, () => this.exports.stat(at, this.put(call, path), follow));
    return this.#info();
  }

  fstat(call: Call, fd: number): FileInfo {
    this.run(call, () => this.exports.fstat(fd));
    return this.#info();
  }

  readLink(call: Call, at: number, path: string): string {
    const offset = this.put(call, path);
    this.#reserve(offset + LONGEST_LINK);
    const length = this.run(call, () => this.exports.readLink(at, offset, LONGEST_LINK));
    return this.#text(offset, length);
  }

  /** The next entries of a directory on our own host. */
  readOwnDir(call: Call, fd: number): DirBatch {
    this.run(call, () => this.exports.readDir(fd, 0n, 0));
    const side = this.side!, batch = side.batch!;
    // It may be large, and must not outlive the directory.
    side.batch = undefined;
    return batch;
  }

  /** Up to `size` bytes' worth of a directory's entries on another host, and the `next` cookie. */
  readDir(call: Call, fd: number, cookie: bigint, size: number): DirBatch & { next: bigint } {
    this.#reserve(size + (size >> 4));
    const count = this.run(call, () => this.exports.readDir(fd, cookie, size));
    const { bytes, view } = this.#memory, result = this.#result, typesAt = this.#buffer + size;
    const types: ListedType[] = [];
    for (let i = 0; i < count; i++) types.push(FILE_TYPES[bytes[typesAt + i]] ?? "unknown");
    const length = view.getUint32(result + 8, true) - 1;
    const names = count === 0 ? [] : getName(bytes, this.#buffer, length).split("/");
    const next = view.getBigUint64(result, true);
    // Room to spare should mean the end, but Deno's node:wasi also stops at the last whole entry.
    return { names, types, last: next === cookie, next };
  }

  #reserve(size: number): Uint8Array {
    const fits = this.#buffer + size <= this.#memory.bytes.length;
    if (!fits && this.exports.reserve(size) === 0) throw new SysError("ENOMEM", "memory.grow");
    return this.#memory.bytes;
  }

  /** Some hosts count a closing NUL as part of a name. */
  #text(offset: number, length: number): string {
    return getName(this.#memory.bytes, this.#buffer + offset, length).replace(/\0$/, "");
  }

  #info(): FileInfo {
    return this.side?.info ?? new FilestatInfo(this.#memory.view, this.#result);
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

/** A `filestat`. Hosts write 0 for what they do not know. */
class FilestatInfo extends BaseFileInfo {
  readonly type: EntryType;
  readonly size: number;
  readonly mode: undefined;
  readonly uid: undefined;
  readonly gid: undefined;
  readonly nlink: number | undefined;
  readonly blocks: undefined;
  readonly dev: bigint | undefined;
  readonly ino: bigint | undefined;
  readonly atimeNs: bigint | undefined;
  readonly mtimeNs: bigint | undefined;
  readonly ctimeNs: bigint | undefined;
  readonly birthtimeNs: undefined;

  constructor(view: DataView, at: number) {
    super();
    const unsigned = (field: number): bigint => view.getBigUint64(at + field, true);
    // Read as signed, since that is how hosts pass on a time before 1970.
    const time = (field: number): bigint => view.getBigInt64(at + field, true);
    const type = FILE_TYPES[view.getUint8(at + FILESTAT.TYPE)] ?? "unknown";
    // The one kind of file that preview 1 has no number for.
    this.type = type === "unknown" ? "fifo" : type as EntryType;
    this.size = Number(unsigned(FILESTAT.SIZE));
    this.nlink = Number(unsigned(FILESTAT.NLINK)) || undefined;
    this.dev = unsigned(FILESTAT.DEV) || undefined;
    this.ino = unsigned(FILESTAT.INO) || undefined;
    this.ctimeNs = time(FILESTAT.CTIME) || undefined;
    // A file can be dated 0, but its inode was not changed then.
    const unknown = this.ctimeNs === undefined ? undefined : 0n;
    this.atimeNs = time(FILESTAT.ATIME) || unknown;
    this.mtimeNs = time(FILESTAT.MTIME) || unknown;
  }
}
