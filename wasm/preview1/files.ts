import { ignoring, SysError, withPath } from "../../src/sys/errors.ts";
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
  pathIn,
  type Use,
} from "../../src/sys/files.ts";
import { hasDirectory, isName, joinPath, prefixOf } from "../../src/sys/path.ts";
import { DirReader } from "./dir-reader.ts";
import { checked, type Host } from "./guest.ts";
import type { Mounts, Target } from "./mounts.ts";
import { setMode, setOwner, setTimes, statfs } from "./node-attributes.ts";
import type { HostFile, NodeFiles } from "./node-files.ts";
import { fail, FIRST_PREOPEN } from "./preview1.ts";
import { RuntimeHost } from "./runtime-host.ts";
import { copyXattrs, mayHaveAcls } from "./xattrs.ts";

/** Added to the host's descriptors, to keep them apart from those the runtime opened. */
const HANDLE_BASE = 2 ** 30;

interface Handle {
  readonly fd: number;
  readonly target: Target;
  reader: DirReader | undefined;
  mayHaveAcls?: boolean;
}

/** `Files` on a preview 1 host. Errors name the same calls as the FFI backends' do. */
export class Preview1Files implements Files {
  readonly #host: Host;
  readonly #mounts: Mounts | undefined;
  /** For descriptors that the runtime opened. */
  readonly #runtime: NodeFiles;
  /** By the host's descriptor. */
  readonly #handles: (Handle | undefined)[] = [];

  readonly mknod = needsFfi("making special files");
  readonly listXattrs = needsFfi("extended attributes");
  readonly getXattr = this.listXattrs;
  readonly setXattr = this.listXattrs;
  readonly renameExclusive = (): boolean => false;
  readonly copyRange = (): number => 0;
  readonly seek = (): undefined => undefined;

  /** Without `mounts`, the host's first preopen is the working directory and takes any path. */
  constructor(host: Host, mounts: Mounts | undefined, runtime: NodeFiles) {
    this.#host = host;
    this.#mounts = mounts;
    this.#runtime = runtime;
  }

  openDir(at: Dir, name: string, follow: boolean): Dir {
    return call("openat", at, name, (): Dir => {
      const target = this.#find(at, name, follow);
      const fd = this.#host.openDir(target.at, target.path, hostFollows(target, follow));
      return { fd: this.#add(fd, target), prefix: prefixOf(name, at.prefix) };
    });
  }

  openBeneath(at: Dir, path: string): Dir | undefined {
    return hasDirectory(path) ? undefined : this.openDir(at, path, false);
  }

  readDir(dir: Dir): DirBatch {
    return this.#onFd("getdents64", dir.fd, (handle): DirBatch => {
      return (handle.reader ??= new DirReader(this.#host, handle.fd)).next();
    });
  }

  stat(at: Dir, name: string, follow: boolean): FileInfo {
    return call("statx", at, name, (): FileInfo => {
      const target = this.#find(at, name, follow);
      return this.#host.stat(target.at, target.path, hostFollows(target, follow));
    });
  }

  open(at: Dir, name: string, flags: OpenFlags): Fd {
    return call("openat", at, name, (): Fd => {
      const follow = !flags.noFollow && !(flags.create && flags.exclusive);
      const target = this.#find(at, name, follow), noFollow = !hostFollows(target, follow);
      if (flags.write || flags.create || flags.truncate) checkWritable(target);
      return this.#add(this.#host.open(target.at, target.path, { ...flags, noFollow }), target);
    });
  }

  readLink(at: Dir, name: string): string {
    return call("readlinkat", at, name, (): string => {
      const target = this.#find(at, name, false);
      return this.#host.guest.readLink(target.at, target.path);
    });
  }

  symlink(text: string, at: Dir, name: string): void {
    this.#change("symlinkat", at, name, (to) => this.#host.guest.symlink(text, to.at, to.path));
  }

  link(fromAt: Dir, fromName: string, at: Dir, name: string): void {
    const host = this.#host;
    this.#change("linkat", at, name, (to): void => {
      const from = this.#findToChange(fromAt, fromName);
      // One host links over a name that is taken, which would give a lock to two holders.
      const existing = (): FileInfo => host.stat(to.at, to.path, hostFollows(to, false));
      if (!(host instanceof RuntimeHost) && ignoring(["ENOENT"], existing)) fail("EEXIST");
      host.guest.onTwoPaths("link", from.at, from.path, to.at, to.path);
    });
  }

  rename(fromAt: Dir, fromName: string, at: Dir, name: string): void {
    this.#change("renameat", at, name, (to): void => {
      const from = this.#findToChange(fromAt, fromName);
      this.#checkMovable(from);
      this.#checkMovable(to);
      this.#host.guest.onTwoPaths("rename", from.at, from.path, to.at, to.path);
    });
  }

  mkdir(at: Dir, name: string, mode: number): void {
    this.#change("mkdirat", at, name, ({ at, path }) => this.#host.mkdir(at, path, mode));
  }

  unlink(at: Dir, name: string, isDirectory?: boolean): boolean {
    return this.#change("unlinkat", at, name, (target): boolean => {
      if (isDirectory) this.#checkMovable(target);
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
      const target = this.#find(at, name, true);
      host.files.access(host.pathTo(target.at, target.path), use);
      if (use === "write") checkWritable(target);
    });
  }

  copyXattrs(at: Dir, name: string, to: Fd, mode: number): void {
    const host = this.#direct();
    call("listxattr", at, name, (): void => {
      const from = this.#find(at, name, false), file = host.fileOf(this.#handle(to).fd);
      copyXattrs(host.files, host.pathTo(from.at, from.path), file, mode);
    });
  }

  mayHaveAcls({ fd }: Dir): boolean {
    const host = this.#host, handle = this.#handle(fd);
    if (!(host instanceof RuntimeHost)) return true;
    return handle.mayHaveAcls ??= mayHaveAcls(host.files, host.pathTo(handle.fd, "."));
  }

  fstat(fd: Fd): FileInfo {
    if (fd < HANDLE_BASE) return this.#runtime.fstat(fd);
    return this.#onFd("statx", fd, ({ fd }) => this.#host.fstat(fd));
  }

  close(fd: Fd): void {
    this.#onFd("close", fd, ({ fd }): void => {
      this.#handles[fd] = undefined;
      // Never made again: the descriptor is free even when the call is interrupted.
      ignoring(["EINTR"], () => this.#host.close(fd));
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
    this.#onFile("fchmod", file, true, (files, file) => setMode(files, file, mode));
  }

  setOwner(file: FileRef, uid: number, gid: number): void {
    this.#onFile("fchown", file, true, (files, file) => setOwner(files, file, uid, gid));
  }

  setTimes(file: FileRef, times?: Partial<FileTimes>): void {
    if ([times?.atimeNs, times?.mtimeNs].some((time = 0n) => BigInt.asIntN(64, time) !== time)) {
      throw new SysError("EOVERFLOW", "futimens");
    }
    if (this.#host instanceof RuntimeHost) {
      return this.#onFile("futimens", file, true, (files, file) => setTimes(files, file, times));
    }
    // The module sets times only on what it can open.
    if (typeof file !== "number") {
      const flags = { read: true, nonBlocking: true, noFollow: !file.follow };
      if (infoOf(this, file).type === "symlink") needsFfi("a link's own times on a wasiHost")();
      return closing(this, this.open(file.at, file.name, flags), (fd) => this.setTimes(fd, times));
    }
    const old = times && this.fstat(file);
    const { atimeNs = old?.atimeNs ?? 0n, mtimeNs = old?.mtimeNs ?? 0n } = times ?? {};
    this.#onFd("futimens", file, ({ fd, target }): void => {
      checkWritable(target);
      checked(this.#host.guest.exports.setTimes(fd, atimeNs, mtimeNs, !times));
    });
  }

  statfs(file: FileRef): FileSystemStats {
    if (!(this.#host instanceof RuntimeHost)) needsFfi("file system info")();
    return this.#onFile("statfs", file, false, statfs);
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

  #add(fd: number, target: Target): Fd {
    this.#handles[fd] = { fd, target, reader: undefined };
    return HANDLE_BASE + fd;
  }

  #handle(fd: Fd): Handle {
    return this.#handles[fd - HANDLE_BASE] ?? fail("EBADF");
  }

  #onFd<T>(syscall: string, fd: Fd, action: (handle: Handle) => T): T {
    return call(syscall, undefined, "", (): T => action(this.#handle(fd)));
  }

  /** Takes the direct route with a file or directory that is open, or with a name. */
  #onFile<T>(
    syscall: string,
    file: FileRef,
    changes: boolean,
    action: (files: NodeFiles, file: HostFile) => T,
  ): T {
    const host = this.#direct(), named = typeof file === "number" ? undefined : file;
    return call(syscall, named?.at, named?.name ?? "", (): T => {
      if (named) {
        const target = this.#find(named.at, named.name, named.follow);
        if (changes) checkWritable(target);
        const path = host.pathTo(target.at, target.path);
        return action(host.files, { path, follow: hostFollows(target, named.follow) });
      }
      const { fd, target } = this.#handle(file as Fd), open = host.fileOrPath(fd);
      if (changes) checkWritable(target);
      return action(host.files, typeof open === "number" ? open : { path: open, follow: true });
    });
  }

  #change<T>(syscall: string, at: Dir, name: string, action: (target: Target) => T): T {
    return call(syscall, at, name, (): T => action(this.#findToChange(at, name)));
  }

  #find(at: Dir, name: string, follow: boolean): Target {
    const directory = at === CWD ? undefined : this.#handle(at.fd), mounts = this.#mounts;
    if (!mounts) return { at: directory?.fd ?? FIRST_PREOPEN, path: name };
    if (directory && !follow && isName(name)) {
      return mounts.child(directory.target, directory.fd, name);
    }
    return mounts.find(this.#amongMounts(at, name), follow);
  }

  #findToChange(at: Dir, name: string): Target {
    const target = this.#mounts && (at === CWD || !isName(name))
      ? this.#mounts.findName(this.#amongMounts(at, name))
      : this.#find(at, name, false);
    checkWritable(target);
    return target;
  }

  #amongMounts(at: Dir, name: string): string {
    return at === CWD || name === "" ? name : joinPath(this.#handle(at.fd).target.resolved!, name);
  }

  /** A read-only preopen inside a writable one would be writable under a new name. */
  #checkMovable({ resolved }: Target): void {
    if (this.#mounts?.holdsMount(resolved!)) fail("EBUSY");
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

/** Among preopens no link is left to follow, unless a preopen itself was given as one. */
function hostFollows({ mount, path }: Target, follow: boolean): boolean {
  return mount ? path === "." : follow;
}

function checkWritable({ mount }: Target): void {
  if (mount?.readOnly) fail("EROFS", `The preopen ${mount.path} is read-only`);
}
