// node:fs as the fallback's host needs it. Deno takes from here what its own API lacks.

import { hasCode, ifPossible } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import { ACCESS_MODE, type DirBatch, type OpenFlags, type Use } from "../../src/sys/files.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import { IS_MACOS, IS_WINDOWS } from "../../src/sys/platform.ts";
import { checkByMode } from "./access.ts";
import { NodeInfo } from "./file-info.ts";
import { attempt } from "./node-errors.ts";
import { listWhole, nextPart } from "./node-listing.ts";
import { fail } from "./preview1.ts";
import type { Runtime } from "./runtime.ts";

/** The module node:fs. */
export type Fs = ReturnType<Runtime["nodeFs"]>;

const BIGINT = { bigint: true } as const;
/** Linux's; Node has no name for it. */
const O_PATH = 0o10000000;
/** Below PATH_MAX by enough for a descriptor's path to go in front. */
const MAX_PART = 4000;
/** The size from which a directory is read in parts, which is slower for a small one. */
const LARGE_DIRECTORY = 256 * 1024;

/** What Deno has to grant for a path. */
export type Permission = "read" | "write";

/** The runtime's descriptor of a file, or its path. */
export type HostFile = number | { readonly path: string; readonly follow: boolean };

/** A directory's entries, all at once or in parts. */
export interface HostListing {
  next(): DirBatch;
  close?(): void;
}

/** The file API of Node and Bun. Paths are in the form of `decodeName`; failures are `SysError`s. */
export class NodeFiles {
  readonly rawNames: boolean;
  /** What goes before a descriptor's number to make a path to its file, where that can be done. */
  readonly descriptorPrefix: string | undefined;
  readonly runtime: Runtime;
  #fs: Fs | undefined;

  constructor(runtime: Runtime) {
    this.runtime = runtime;
    // The names of Windows and macOS are Unicode.
    this.rawNames = runtime.name !== "deno" && !IS_WINDOWS && !IS_MACOS;
    this.descriptorPrefix = this.runtime.name === "deno" ? undefined : this.#findDescriptorPrefix();
  }

  protected get fs(): Fs {
    return this.#fs ??= this.runtime.nodeFs();
  }

  /** With `mayStream`, it is worth a stat to learn whether the directory is large. */
  list(path: string, mayStream: boolean): HostListing {
    // Bun's opendir reads the whole directory too.
    if (
      mayStream && this.runtime.name === "node" && this.stat(path, true).size >= LARGE_DIRECTORY
    ) {
      return this.#stream(path);
    }
    const batch = this.onPath(path, "read", (path) => listWhole(this.fs, path));
    return { next: (): DirBatch => batch };
  }

  stat(path: string, follow: boolean): FileInfo {
    const stat = follow ? this.fs.statSync : this.fs.lstatSync;
    return new NodeInfo(this.onPath(path, "read", (path) => stat(path, BIGINT)));
  }

  fstat(fd: number): FileInfo {
    return new NodeInfo(attempt(() => this.fs.fstatSync(fd, BIGINT)));
  }

  open(path: string, flags: OpenFlags): number {
    const O = this.fs.constants;
    const bits = O.O_NOCTTY | (flags.write ? (flags.read ? O.O_RDWR : O.O_WRONLY) : 0) |
      (flags.create ? O.O_CREAT : 0) | (flags.exclusive ? O.O_EXCL : 0) |
      (flags.truncate ? O.O_TRUNC : 0) | (flags.nonBlocking ? O.O_NONBLOCK : 0) |
      (flags.append ? O.O_APPEND : 0) | (flags.noFollow ? O.O_NOFOLLOW : 0);
    const permission = flags.write || flags.create || flags.truncate ? "write" : "read";
    return this.onPath(
      path,
      permission,
      (path) => this.fs.openSync(path, bits, flags.mode ?? 0o666),
    );
  }

  /** Without `toRead` it is opened by O_PATH, which is quicker and asks for no permission. */
  openDir(path: string, follow: boolean, toRead: boolean): number {
    const { O_DIRECTORY, O_NOFOLLOW } = this.fs.constants;
    const bits = O_DIRECTORY | (follow ? 0 : O_NOFOLLOW) | (toRead ? 0 : O_PATH);
    return this.onPath(path, "read", (path) => this.fs.openSync(path, bits));
  }

  close(fd: number): void {
    attempt(() => this.fs.closeSync(fd), false);
  }

  read(fd: number, into: Uint8Array, position: number | null): number {
    return attempt(() => this.fs.readSync(fd, into, 0, into.length, position));
  }

  write(fd: number, bytes: Uint8Array, position: number | null): number {
    return attempt(() => this.fs.writeSync(fd, bytes, 0, bytes.length, position));
  }

  truncate(fd: number, size: number): void {
    attempt(() => this.fs.ftruncateSync(fd, size));
  }

  sync(fd: number): void {
    attempt(() => this.fs.fsyncSync(fd));
  }

  /** Calls `onFd` for a descriptor, or else `onPath`, once the runtime permits that. */
  onFile<T>(
    file: HostFile,
    permission: Permission,
    onFd: (fs: Fs, fd: number) => T,
    onPath: (fs: Fs, path: string) => T,
  ): T {
    const { fs } = this;
    if (typeof file === "number") return attempt(() => onFd(fs, file));
    return this.onPath(file.path, permission, (path) => onPath(fs, path));
  }

  link(existing: string, path: string): void {
    if (IS_MACOS && this.stat(existing, false).type === "symlink") {
      fail("ENOTSUP", "On macOS this would link the target, and not the link");
    }
    this.onPath(
      existing,
      "write",
      (from) => this.onPath(path, "write", (to) => this.fs.linkSync(from, to)),
    );
  }

  symlink(target: string, path: string, isToDirectory?: boolean): void {
    const type = isToDirectory ? "dir" : "file";
    this.onPath(path, "write", (path) => this.fs.symlinkSync(toNative(target), path, type));
  }

  readLink(path: string): string {
    return decodeName(this.onPath(path, "read", (path) => this.fs.readlinkSync(path, "buffer")));
  }

  rename(source: string, target: string): void {
    this.onPath(
      source,
      "write",
      (from) => this.onPath(target, "write", (to) => this.fs.renameSync(from, to)),
    );
  }

  /** As `Files.renameExclusive`. No runtime has the call. */
  renameExclusive(_source: string, _target: string): boolean {
    return false;
  }

  unlink(path: string): void {
    try {
      this.onPath(path, "write", (path) => this.fs.unlinkSync(path));
    } catch (error) {
      // Only Linux says EISDIR.
      const type = hasCode(error, "EPERM") && ifPossible(() => this.stat(path, false).type);
      throw type === "directory" ? fail("EISDIR") : error;
    }
  }

  mkdir(path: string, mode: number): void {
    this.onPath(path, "write", (path) => this.fs.mkdirSync(path, mode));
  }

  rmdir(path: string): void {
    this.onPath(path, "write", (path) => this.fs.rmdirSync(path));
  }

  access(file: string | number, use: Use): void {
    const process = this.runtime.nodeProcess(), prefix = this.descriptorPrefix;
    const path = typeof file === "string" ? file : prefix && prefix + file;
    // access(2) answers for the real ids.
    const isReal = process.getuid?.() === process.geteuid?.() &&
      process.getgid?.() === process.getegid?.();
    if (path === undefined || !isReal) return checkByMode(this, this.runtime.process, file, use);
    this.onPath(path, "read", (path) => this.fs.accessSync(path, ACCESS_MODE[use]));
  }

  /** `path` as the runtime must be given it. Throws if that lacks the permission. */
  protected prepare(path: string, _permission: Permission): string {
    return path;
  }

  /** Calls node:fs on `path`. */
  protected onPath<T>(given: string, permission: Permission, call: (path: string) => T): T {
    const path = this.prepare(given, permission);
    const isLong = path.length * 3 > MAX_PART;
    return attempt(() => isLong ? this.#onLong(path, call) : call(toNative(path)));
  }

  /** A path too long for the kernel is shortened by opening its start. */
  #onLong<T>(path: string, call: (path: string) => T): T {
    const bytes = encodeName(path), prefix = this.descriptorPrefix;
    const cut = bytes.length > MAX_PART ? bytes.lastIndexOf(0x2f, MAX_PART) : 0;
    if (prefix === undefined || cut <= prefix.length + 10) return call(toNative(path));
    const fd = this.fs.openSync(toNative(decodeName(bytes.subarray(0, cut + 1))), O_PATH);
    try {
      return this.#onLong(prefix + fd + decodeName(bytes.subarray(cut)), call);
    } finally {
      this.close(fd);
    }
  }

  #stream(path: string): HostListing {
    const options = { encoding: "buffer" as "utf8", bufferSize: 128 };
    const dir = this.onPath(path, "read", (path) => this.fs.opendirSync(toBuffer(path), options));
    // A second try would lose the names that the first one read.
    const next = (): DirBatch => attempt(() => nextPart(dir), false);
    return { next, close: () => dir.closeSync() };
  }

  #findDescriptorPrefix(): string | undefined {
    if (this.runtime.nodeProcess().platform !== "linux") return undefined;
    try {
      const fd = this.fs.openSync("/", O_PATH);
      try {
        // Following "self" once spares the kernel a link in every lookup.
        const prefix = `/proc/${this.fs.readlinkSync("/proc/self")}/fd/`;
        const works = this.fs.statSync(`${prefix}${fd}/.`).ino === this.fs.fstatSync(fd).ino;
        return works ? prefix : undefined;
      } finally {
        this.fs.closeSync(fd);
      }
    } catch {
      // /proc is not mounted, or Node's permission model hides it.
      return undefined;
    }
  }
}

/** node:fs takes a Buffer wherever it takes a string, which spares spelling that out in types. */
function toBuffer(path: string): string {
  const { Buffer } = globalThis as unknown as { Buffer: { from(bytes: unknown): string } };
  return Buffer.from(path);
}

function toNative(path: string): string {
  return (path as string & { isWellFormed(): boolean }).isWellFormed()
    ? path
    : toBuffer(encodeName(path) as unknown as string);
}
