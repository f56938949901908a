import { ignoring, SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import {
  closing,
  type Dir,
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
  type Use,
} from "../../src/sys/files.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { checked } from "./guest.ts";
import { call, HANDLE_BASE, Handles } from "./handles.ts";
import { setMode, setOwner, setTimes, statfs } from "./node-attributes.ts";
import { fail } from "./preview1.ts";
import { RuntimeHost } from "./runtime-host.ts";
import { aclOf } from "./windows-acl.ts";
import { copyXattrs, mayHaveAcls } from "./xattrs.ts";

/** `Files` on a preview 1 host. Errors name the same calls as the FFI backends' do. */
export class Preview1Files extends Handles implements Files {
  readonly mknod = needsFfi("making special files");
  readonly listXattrs = needsFfi("extended attributes");
  readonly getXattr = this.listXattrs;
  readonly setXattr = this.listXattrs;
  readonly copyRange = (): number => 0;
  readonly copyPlainFile = (): undefined => undefined;
  readonly seek = (): undefined => undefined;

  stat(at: Dir, name: string, follow: boolean): FileInfo {
    return this.onName("statx", at, name, (to) => this.host.stat(to.at, to.path, follow));
  }

  open(at: Dir, name: string, flags: OpenFlags): Fd {
    return call("openat", at, name, (): Fd => {
      const target = this.find(at, name);
      const noFollow = flags.noFollow || (flags.create && flags.exclusive);
      return this.add({ fd: this.host.open(target.at, target.path, { ...flags, noFollow }) });
    });
  }

  readLink(at: Dir, name: string): string {
    return this.onName("readlinkat", at, name, (to) => this.host.guest.readLink(to.at, to.path));
  }

  symlink(text: string, at: Dir, name: string, isToDirectory?: boolean): void {
    const host = this.host;
    this.onName("symlinkat", at, name, (to): void => {
      if (!(host instanceof RuntimeHost)) return host.guest.symlink(text, to.at, to.path);
      host.files.symlink(host.checked(text), host.pathTo(to.at, to.path), isToDirectory);
    });
  }

  link(fromAt: Dir, fromName: string, at: Dir, name: string): void {
    const host = this.host;
    this.onName("linkat", at, name, (to): void => {
      const from = this.find(fromAt, fromName);
      // One host links over a name that is taken, which would give a lock to two holders.
      const existing = (): FileInfo => host.stat(to.at, to.path, false);
      if (!(host instanceof RuntimeHost) && ignoring(["ENOENT"], existing)) fail("EEXIST");
      host.guest.onTwoPaths("link", from.at, from.path, to.at, to.path);
    });
  }

  rename(fromAt: Dir, fromName: string, at: Dir, name: string): void {
    this.onName("renameat", at, name, (to): void => {
      const from = this.find(fromAt, fromName);
      this.host.guest.onTwoPaths("rename", from.at, from.path, to.at, to.path);
    });
  }

  renameExclusive(fromAt: Dir, fromName: string, at: Dir, name: string): boolean {
    const host = this.host;
    return IS_WINDOWS && host instanceof RuntimeHost &&
      this.onName("renameat", at, name, (to): boolean => {
        const from = this.find(fromAt, fromName);
        return host.files.renameExclusive(
          host.pathTo(from.at, from.path),
          host.pathTo(to.at, to.path),
        );
      });
  }

  mkdir(at: Dir, name: string, mode: number): void {
    this.onName("mkdirat", at, name, ({ at, path }) => this.host.mkdir(at, path, mode));
  }

  unlink(at: Dir, name: string, isDirectory?: boolean): boolean {
    return this.onName("unlinkat", at, name, (target): boolean => {
      return ignoring(["ENOTEMPTY", "EEXIST"], (): boolean => {
        this.host.guest.onPath(isDirectory ? "rmdir" : "unlink", target.at, target.path);
        return true;
      }) ?? false;
    });
  }

  access(at: Dir | Fd, name: string, use: Use): void {
    const host = this.direct();
    call("faccessat", typeof at === "number" ? undefined : at, name, (): void => {
      if (typeof at === "number") {
        return host.files.access(at < HANDLE_BASE ? at : host.fileOrPath(this.handle(at).fd), use);
      }
      const target = this.find(at, name);
      host.files.access(host.pathTo(target.at, target.path), use);
    });
  }

  copyXattrs(at: Dir, name: string, to: Fd, mode: number): void {
    const host = IS_WINDOWS ? noPermissions() : this.direct();
    call("listxattr", at, name, (): void => {
      const from = this.find(at, name), file = host.fileOf(this.handle(to).fd);
      copyXattrs(host.files, host.pathTo(from.at, from.path), file, mode);
    });
  }

  mayHaveAcls({ fd }: Dir): boolean {
    const host = this.host, handle = this.handle(fd);
    if (IS_WINDOWS || !(host instanceof RuntimeHost)) return true;
    return handle.mayHaveAcls ??= mayHaveAcls(host.files, host.pathTo(handle.fd, "."));
  }

  windowsAcl(at: Dir, name: string): string | undefined {
    const host = this.host;
    if (!IS_WINDOWS || !(host instanceof RuntimeHost)) return undefined;
    return this.onName(
      "icacls",
      at,
      name,
      (to) => aclOf(host.files.runtime, host.pathTo(to.at, to.path)),
    );
  }

  read(fd: Fd, into: Uint8Array, position?: number): number {
    return this.onFd("read", fd, ({ fd }) => this.host.guest.read(fd, into, position));
  }

  write(fd: Fd, bytes: Uint8Array, position?: number): number {
    return this.onFd("write", fd, ({ fd }) => this.host.guest.write(fd, bytes, position));
  }

  truncate(fd: Fd, size: number): void {
    this.onFd("ftruncate", fd, ({ fd }) => checked(this.host.guest.exports.truncate(fd, size)));
  }

  sync(fd: Fd, all?: boolean): void {
    if (all) needsFfi("syncing a file system")();
    this.onFd("fsync", fd, ({ fd }) => checked(this.host.guest.exports.sync(fd)));
  }

  setMode(file: FileRef, mode: number): void {
    if (IS_WINDOWS) noPermissions();
    this.onFile("fchmod", file, (files, file) => setMode(files, file, mode));
  }

  setOwner(file: FileRef, uid: number, gid: number): void {
    if (IS_WINDOWS) noPermissions();
    this.onFile("fchown", file, (files, file) => setOwner(files, file, uid, gid));
  }

  setTimes(file: FileRef, times?: Partial<FileTimes>): void {
    if ([times?.atimeNs, times?.mtimeNs].some((time = 0n) => BigInt.asIntN(64, time) !== time)) {
      throw new SysError("EOVERFLOW", "futimens");
    }
    if (this.host instanceof RuntimeHost) {
      return this.onFile("futimens", file, (files, file) => setTimes(files, file, times));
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
    this.onFd("futimens", file, ({ fd }): void => {
      checked(this.host.guest.exports.setTimes(fd, atimeNs, mtimeNs, !times));
    });
  }

  statfs(file: FileRef): FileSystemStats {
    if (!(this.host instanceof RuntimeHost)) needsFfi("file system info")();
    return this.onFile("statfs", file, statfs);
  }
}
