import { hasCode, ignoring, SysError, withPath } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import {
  closing,
  CWD,
  type Dir,
  type DirBatch,
  type Fd,
  type FileRef,
  type Files,
  type FileSystemStats,
  type FileTimes,
  infoOf,
  needsFfi,
  noPermissions,
  type OpenFlags,
  openNoFifoWait,
  pathIn,
  type Use,
} from "../../src/sys/files.ts";
import { hasDirectory, joinPath, prefixOf } from "../../src/sys/path.ts";
import { IS_MACOS, IS_WINDOWS } from "../../src/sys/platform.ts";
import { DirReader } from "./dir-reader.ts";
import { checked, type Host } from "./guest.ts";
import { setMode, setOwner, setTimes, statfs } from "./node-attributes.ts";
import type { HostFile, NodeFiles } from "./node-files.ts";
import { fail, FIRST_PREOPEN } from "./preview1.ts";
import { RuntimeHost } from "./runtime-host.ts";
import { aclOf } from "./windows-acl.ts";
import { copyXattrs, mayHaveAcls } from "./xattrs.ts";

/** Added to the host's descriptors, to keep them apart from those the runtime opened. */
const HANDLE_BASE = 2 ** 30;
/** For a directory that a `wasiHost` may search but not open. Its handle comes from SPARE_BASE on. */
const NOT_OPEN = -1, SPARE_BASE = HANDLE_BASE + 2 ** 29;

/** A path as the host takes it. */
interface Target {
  readonly at: number;
  readonly path: string;
}

interface Handle {
  /** The host's descriptor, or NOT_OPEN. */
  readonly fd: number;
  /** On a `wasiHost`: a directory's path from its preopen. */
  readonly route?: Target;
  reader?: DirReader;
  mayHaveAcls?: boolean;
}

/** `Files` on a preview 1 host. Errors name the same calls as the FFI backends' do. */
export class Preview1Files implements Files {
  readonly #host: Host;
  /** For descriptors that the runtime opened. */
  readonly #runtime: NodeFiles;
  /** From HANDLE_BASE on. A Map would be rebuilt again and again as a walk opens and closes. */
  readonly #handles: (Handle | undefined)[] = [];
  /** The host's preopens, in order. They are never closed. */
  readonly preopens: readonly Dir[];

  readonly mknod = needsFfi("making special files");
  readonly listXattrs = needsFfi("extended attributes");
  readonly getXattr = this.listXattrs;
  readonly setXattr = this.listXattrs;
  readonly copyRange = (): number => 0;
  readonly copyPlainFile = (): undefined => undefined;
  readonly seek = (): undefined => undefined;

  /** For `CWD` it gives the host its first preopen, which on our own is the working directory. */
  constructor(host: Host, runtime: NodeFiles) {
    this.#host = host;
    this.#runtime = runtime;
    this.preopens = host.preopenNames.map((name: string, index: number): Dir => {
      const fd = FIRST_PREOPEN + index;
      const route = host instanceof RuntimeHost ? undefined : { at: fd, path: "" };
      return { fd: this.#add({ fd, route }), prefix: prefixOf(name) };
    });
  }

  openDir(at: Dir, name: string, follow: boolean, isListed?: boolean): Dir {
    return this.#openDir(at, name, follow, true, isListed);
  }

  openBeneath(at: Dir, path: string): Dir | undefined {
    return hasDirectory(path) ? undefined : this.#openDir(at, path, false, false);
  }

  readDir(dir: Dir): DirBatch {
    return this.#onFd("getdents64", dir.fd, (handle): DirBatch => {
      return (handle.reader ??= new DirReader(this.#host, handle.fd)).next();
    });
  }

  stat(at: Dir, name: string, follow: boolean): FileInfo {
    return this.#onName("statx", at, name, (to) => this.#host.stat(to.at, to.path, follow));
  }

  open(at: Dir, name: string, flags: OpenFlags): Fd {
    return call("openat", at, name, (): Fd => {
      const target = this.#find(at, name);
      const noFollow = flags.noFollow || (flags.create && flags.exclusive);
      return this.#add({ fd: this.#host.open(target.at, target.path, { ...flags, noFollow }) });
    });
  }

  readLink(at: Dir, name: string): string {
    return this.#onName("readlinkat", at, name, (to) => this.#host.guest.readLink(to.at, to.path));
  }

  symlink(text: string, at: Dir, name: string, isToDirectory?: boolean): void {
    const host = this.#host;
    this.#onName("symlinkat", at, name, (to): void => {
      if (!(host instanceof RuntimeHost)) return host.guest.symlink(text, to.at, to.path);
      host.files.symlink(host.checked(text), host.pathTo(to.at, to.path), isToDirectory);
    });
  }

  link(fromAt: Dir, fromName: string, at: Dir, name: string): void {
    const host = this.#host;
    this.#onName("linkat", at, name, (to): void => {
      const from = this.#find(fromAt, fromName);
      // One host links over a name that is taken, which would give a lock to two holders.
      const existing = (): FileInfo => host.stat(to.at, to.path, false);
      if (!(host instanceof RuntimeHost) && ignoring(["ENOENT"], existing)) fail("EEXIST");
      host.guest.onTwoPaths("link", from.at, from.path, to.at, to.path);
    });
  }

  rename(fromAt: Dir, fromName: string, at: Dir, name: string): void {
    this.#onName("renameat", at, name, (to): void => {
      const from = this.#find(fromAt, fromName);
      this.#host.guest.onTwoPaths("rename", from.at, from.path, to.at, to.path);
    });
  }

  renameExclusive(fromAt: Dir, fromName: string, at: Dir, name: string): boolean {
    const host = this.#host;
    return (IS_WINDOWS || IS_MACOS) && host instanceof RuntimeHost &&
      this.#onName("renameat", at, name, (to): boolean => {
        const from = this.#find(fromAt, fromName);
        return host.files.renameExclusive(
          host.pathTo(from.at, from.path),
          host.pathTo(to.at, to.path),
        );
      });
  }

  mkdir(at: Dir, name: string, mode: number): void {
    this.#onName("mkdirat", at, name, ({ at, path }) => this.#host.mkdir(at, path, mode));
  }

  unlink(at: Dir, name: string, isDirectory?: boolean): boolean {
    return this.#onName("unlinkat", at, name, (target): boolean => {
      return ignoring(["ENOTEMPTY", "EEXIST"], (): boolean => {
        this.#host.guest.onPath(isDirectory ? "rmdir" : "unlink", target.at, target.path);
        return true;
      }) ?? false;
    });
  }

  access(at: Dir | Fd, name: string, use: Use): void {
    const host = this.#direct();
    call("faccessat", typeof at === "number" ? undefined : at, name, (): void => {
      if (typeof at === "number") {
        return host.files.access(at < HANDLE_BASE ? at : host.fileOrPath(this.#handle(at).fd), use);
      }
      const target = this.#find(at, name);
      host.files.access(host.pathTo(target.at, target.path), use);
    });
  }

  copyXattrs(at: Dir, name: string, to: Fd, mode: number): void {
    const host = IS_WINDOWS ? noPermissions() : this.#direct();
    call("listxattr", at, name, (): void => {
      const from = this.#find(at, name), file = host.fileOf(this.#handle(to).fd);
      copyXattrs(host.files, host.pathTo(from.at, from.path), file, mode);
    });
  }

  mayHaveAcls({ fd }: Dir): boolean {
    const host = this.#host, handle = this.#handle(fd);
    if (IS_WINDOWS || !(host instanceof RuntimeHost)) return true;
    return handle.mayHaveAcls ??= mayHaveAcls(host.files, host.pathTo(handle.fd, "."));
  }

  windowsAcl(at: Dir, name: string): string | undefined {
    const host = this.#host;
    if (!IS_WINDOWS || !(host instanceof RuntimeHost)) return undefined;
    return this.#onName(
      "icacls",
      at,
      name,
      (to) => aclOf(host.files.runtime, host.pathTo(to.at, to.path)),
    );
  }

  fstat(fd: Fd): FileInfo {
    if (fd < HANDLE_BASE) return this.#runtime.fstat(fd);
    return this.#onFd("statx", fd, ({ fd }) => this.#host.fstat(fd));
  }

  close(fd: Fd): void {
    this.#onFd("close", fd, (handle): void => {
      this.#handles[fd - HANDLE_BASE] = undefined;
      // Never made again: the descriptor is free even when the call is interrupted.
      if (handle.fd !== NOT_OPEN) ignoring(["EINTR"], () => this.#host.close(handle.fd));
    });
  }

  read(fd: Fd, into: Uint8Array, position?: number): number {
    return this.#onFd("read", fd, ({ fd }) => this.#host.guest.read(fd, into, position));
  }

  write(fd: Fd, bytes: Uint8Array, position?: number): number {
    return this.#onFd("write", fd, ({ fd }) => this.#host.guest.write(fd, bytes, position));
  }

  truncate(fd: Fd, size: number): void {
    this.#onFd("ftruncate", fd, ({ fd }) => checked(this.#host.guest.exports.truncate(fd, size)));
  }

  sync(fd: Fd, all?: boolean): void {
    if (all) needsFfi("syncing a file system")();
    this.#onFd("fsync", fd, ({ fd }) => checked(this.#host.guest.exports.sync(fd)));
  }

  setMode(file: FileRef, mode: number): void {
    if (IS_WINDOWS) noPermissions();
    this.#onFile("fchmod", file, (files, file) => setMode(files, file, mode));
  }

  setOwner(file: FileRef, uid: number, gid: number): void {
    if (IS_WINDOWS) noPermissions();
    this.#onFile("fchown", file, (files, file) => setOwner(files, file, uid, gid));
  }

  setTimes(file: FileRef, times?: Partial<FileTimes>): void {
    if ([times?.atimeNs, times?.mtimeNs].some((time = 0n) => BigInt.asIntN(64, time) !== time)) {
      throw new SysError("EOVERFLOW", "futimens");
    }
    if (this.#host instanceof RuntimeHost) {
      return this.#onFile("futimens", file, (files, file) => setTimes(files, file, times));
    }
    if ([times?.atimeNs, times?.mtimeNs].some((time = 0n) => time < 0n)) {
      throw new SysError("EINVAL", "futimens", undefined, "WASI has no times before 1970");
    }
    // The module sets times only on what it can open.
    if (typeof file !== "number") {
      const flags = { read: true, noFollow: !file.follow };
      if (infoOf(this, file).type === "symlink") needsFfi("a link's own times on a wasiHost")();
      return closing(
        this,
        openNoFifoWait(this, file.at, file.name, flags),
        (fd) => this.setTimes(fd, times),
      );
    }
    const old = times && this.fstat(file);
    const { atimeNs = old?.atimeNs ?? 0n, mtimeNs = old?.mtimeNs ?? 0n } = times ?? {};
    this.#onFd("futimens", file, ({ fd }): void => {
      checked(this.#host.guest.exports.setTimes(fd, atimeNs, mtimeNs, !times));
    });
  }

  statfs(file: FileRef): FileSystemStats {
    if (!(this.#host instanceof RuntimeHost)) needsFfi("file system info")();
    return this.#onFile("statfs", file, statfs);
  }

  /** The runtime's own descriptor of an open file. There is none on a `wasiHost`. */
  runtimeFd(fd: Fd): number | undefined {
    const host = this.#host;
    if (!(host instanceof RuntimeHost)) return undefined;
    return this.#onFd("read", fd, ({ fd }) => host.fileOf(fd));
  }

  /** The host, for a call that preview 1 does not have. Only our own can take one. */
  #direct(): RuntimeHost {
    return this.#host instanceof RuntimeHost ? this.#host : noPermissions();
  }

  #openDir(at: Dir, name: string, follow: boolean, toRead: boolean, isListed?: boolean): Dir {
    return this.#onName("openat", at, name, (target): Dir => {
      const host = this.#host, above = at === CWD ? undefined : this.#handle(at.fd).route;
      const route = above && { at: above.at, path: joinPath(above.path, name) };
      let fd = NOT_OPEN;
      try {
        fd = host.openDir(target.at, target.path, follow, toRead, isListed);
      } catch (error) {
        // Preview 1 opens a directory only to read it.
        if (toRead || !route || !hasCode(error, "EACCES")) throw error;
        if (host.stat(target.at, target.path, false).type !== "directory") throw error;
      }
      return { fd: this.#add({ fd, route }), prefix: prefixOf(name, at.prefix) };
    });
  }

  #add(handle: Handle): Fd {
    let fd = HANDLE_BASE + handle.fd;
    if (handle.fd === NOT_OPEN) { for (fd = SPARE_BASE; this.#handles[fd - HANDLE_BASE];) fd++; }
    this.#handles[fd - HANDLE_BASE] = handle;
    return fd;
  }

  #handle(fd: Fd): Handle {
    return this.#handles[fd - HANDLE_BASE] ?? fail("EBADF");
  }

  #onFd<T>(syscall: string, fd: Fd, action: (handle: Handle) => T): T {
    try {
      return action(this.#handle(fd));
    } catch (error) {
      throw withPath(error, undefined, syscall);
    }
  }

  /** Takes the direct route with a file or directory that is open, or with a name. */
  #onFile<T>(
    syscall: string,
    file: FileRef,
    action: (files: NodeFiles, file: HostFile) => T,
  ): T {
    const host = this.#direct(), named = typeof file === "number" ? undefined : file;
    return call(syscall, named?.at, named?.name ?? "", (): T => {
      if (named) {
        const target = this.#find(named.at, named.name);
        const path = host.pathTo(target.at, target.path);
        return action(host.files, { path, follow: named.follow });
      }
      const open = host.fileOrPath(this.#handle(file as Fd).fd);
      return action(host.files, typeof open === "number" ? open : { path: open, follow: true });
    });
  }

  #onName<T>(syscall: string, at: Dir, name: string, action: (target: Target) => T): T {
    try {
      return action(this.#find(at, name));
    } catch (error) {
      throw withPath(error, pathIn(at, name), syscall);
    }
  }

  #find(at: Dir, name: string): Target {
    if (at === CWD) return { at: FIRST_PREOPEN, path: name };
    const { fd, route } = this.#handle(at.fd);
    return fd === NOT_OPEN
      ? { at: route!.at, path: joinPath(route!.path, name) }
      : { at: fd, path: name };
  }
}

/** Runs `action`, whose error gets the name of the call and its path. */
function call<T>(syscall: string, at: Dir | undefined, name: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw withPath(error, at && pathIn(at, name), syscall);
  }
}
