import { ignoring, SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import {
  CWD,
  type Dir,
  type DirBatch,
  type Fd,
  type FileRef,
  type Files,
  type FileTimes,
  type ListedType,
  needsFfi,
  noPermissions,
  type OpenFlags,
  pathIn,
} from "../../src/sys/files.ts";
import { hasDirectory, isAbsolute, isName, joinPath, prefixOf } from "../../src/sys/path.ts";
import { toSysError, wasiCodeOf } from "./errors.ts";
import { timestamp, TYPES, WasiInfo } from "./file-info.ts";
import {
  escapes,
  FOLLOW,
  isRefusal,
  NO_FOLLOW,
  onLocated,
  openDirectory,
  type PathCall,
} from "./paths.ts";
import { checkPath, locate, type Located } from "./preopens.ts";
import type { Descriptor, EntryStream, PathFlags } from "./wasi.ts";

const BATCH_LENGTH = 512;
const MAX_TRANSFER = 2 ** 20;
const FIRST_FD = 3;

/** How a file was reached. */
interface Route extends Located {
  /** The route to its parent, if the last step was no link. */
  readonly above?: Route;
}

/** What stands behind an `Fd`. */
interface Handle {
  /** Missing for a FIFO that was opened without waiting, which WASI cannot do. It reads as empty. */
  readonly descriptor: Descriptor | undefined;
  readonly route: Route;
  readonly appends: boolean;
  offset: number;
  entries: EntryStream | undefined;
}

/** The file system of wasi:filesystem. */
export class ComponentFiles implements Files {
  readonly #handles = new Map<Fd, Handle>();
  #nextFd = FIRST_FD;

  readonly access = noPermissions;
  readonly copyXattrs = noPermissions;
  readonly setMode = noPermissions;
  readonly setOwner = noPermissions;
  readonly mknod = needsFfi("making special files");
  readonly listXattrs = needsFfi("extended attributes");
  readonly getXattr = this.listXattrs;
  readonly setXattr = this.listXattrs;
  readonly statfs = needsFfi("file system info");
  readonly mayHaveAcls = (): boolean => true;
  readonly windowsAcl = (): undefined => undefined;
  readonly renameExclusive = (): boolean => false;
  readonly copyRange = (): number => 0;
  readonly copyPlainFile = (): undefined => undefined;
  readonly seek = (): undefined => undefined;

  openDir(at: Dir, path: string, follow: boolean): Dir {
    const descriptor = this.#onPath("open", at, path, (directory, name) => {
      // wasmtime would wait for its other end. Below a root, a walk knows the type already.
      if (at === CWD && isFifo(directory, follow ? FOLLOW : NO_FOLLOW, name)) {
        throw new SysError("ENOTDIR", "open", path);
      }
      return openDirectory(directory, name, follow);
    });
    const fd = this.#register(descriptor, this.#route("open", at, path, follow));
    return { fd, prefix: prefixOf(path, at.prefix) };
  }

  openBeneath(at: Dir, path: string): Dir | undefined {
    return hasDirectory(path) ? undefined : this.openDir(at, path, false);
  }

  readDir(dir: Dir): DirBatch {
    const entries = this.#onFd("readdir", dir.fd, (descriptor, handle) => {
      return handle.entries ??= descriptor.readDirectory();
    });
    const names: string[] = [], types: ListedType[] = [];
    for (let count = 0; count < BATCH_LENGTH; count++) {
      try {
        const entry = entries.readDirectoryEntry();
        if (entry === null) return { names, types, last: true };
        names.push(entry.name);
        types.push(TYPES[entry.type]);
      } catch (error) {
        const fault = wasiCodeOf(error);
        // The host looks at each entry, and this one was removed meanwhile.
        if (fault === "no-entry") continue;
        if (fault !== "illegal-byte-sequence") throw toSysError(error, "readdir");
        names.push("\ufffd");
        types.push("unnamed");
      }
    }
    return { names, types, last: false };
  }

  stat(at: Dir, path: string, follow: boolean): FileInfo {
    return this.#onPath("stat", at, path, infoAt(follow ? FOLLOW : NO_FOLLOW));
  }

  fstat(fd: Fd): FileInfo {
    const { descriptor, route } = this.#handle("fstat", fd);
    if (!descriptor) return onLocated("fstat", route.path, route, infoAt(FOLLOW));
    return this.#onFd(
      "fstat",
      fd,
      () => new WasiInfo(descriptor.metadataHash().lower, descriptor.stat()),
    );
  }

  open(at: Dir, path: string, flags: OpenFlags): Fd {
    const { write = false, create = false, exclusive = false, truncate = false } = flags;
    const follow = flags.noFollow ? NO_FOLLOW : FOLLOW;
    const descriptor = this.#onPath("open", at, path, (directory, name) => {
      if (flags.nonBlocking && !exclusive && isFifo(directory, follow, name)) {
        if (write) throw new SysError("ENXIO", "open", pathIn(at, path));
        return undefined;
      }
      const access = { read: flags.read || !write, write };
      return directory.openAt(follow, name, { create, exclusive, truncate }, access);
    });
    return this.#register(descriptor, this.#route("open", at, path, true), flags.append);
  }

  close(fd: Fd): void {
    const { entries, descriptor } = this.#handle("close", fd);
    this.#handles.delete(fd);
    entries?.[Symbol.dispose]();
    descriptor?.[Symbol.dispose]();
  }

  read(fd: Fd, into: Uint8Array, position?: number): number {
    if (!this.#handle("read", fd).descriptor || into.length === 0) return 0;
    return this.#onFd("read", fd, (descriptor, handle) => {
      const length = BigInt(Math.min(into.length, MAX_TRANSFER));
      let bytes: Uint8Array;
      try {
        [bytes] = descriptor.read(length, BigInt(position ?? handle.offset));
      } catch (error) {
        throw descriptor.stat().type === "directory" ? new SysError("EISDIR", "read") : error;
      }
      into.set(bytes);
      if (position === undefined) handle.offset += bytes.length;
      return bytes.length;
    });
  }

  write(fd: Fd, bytes: Uint8Array, position?: number): number {
    return this.#onFd("write", fd, (descriptor, handle) => {
      const part = bytes.subarray(0, MAX_TRANSFER);
      if (handle.appends) return append(descriptor, part);
      const count = Number(descriptor.write(part, BigInt(position ?? handle.offset)));
      if (position === undefined) handle.offset += count;
      return count;
    });
  }

  truncate(fd: Fd, size: number): void {
    this.#onFd("ftruncate", fd, (descriptor) => descriptor.setSize(BigInt(size)));
  }

  link(fromAt: Dir, from: string, at: Dir, path: string): void {
    this.#onTwoPaths("link", fromAt, from, at, path, (from, to) => {
      from.root.linkAt(NO_FOLLOW, from.path, to.root, to.path);
    });
  }

  symlink(target: string, at: Dir, path: string): void {
    checkPath("symlink", target);
    if (isAbsolute(target)) throw absoluteLinkError("symlink", pathIn(at, path));
    this.#onPath("symlink", at, path, (directory, name) => directory.symlinkAt(target, name));
  }

  readLink(at: Dir, path: string): string {
    return this.#onPath("readlink", at, path, (directory, name) => {
      try {
        return directory.readlinkAt(name);
      } catch (error) {
        const hasRoot = isRefusal(error) && !escapes(directory, name, NO_FOLLOW);
        throw hasRoot ? absoluteLinkError("readlink", pathIn(at, path)) : error;
      }
    });
  }

  rename(fromAt: Dir, from: string, at: Dir, path: string): void {
    this.#onTwoPaths("rename", fromAt, from, at, path, (from, to) => {
      from.root.renameAt(from.path, to.root, to.path);
    });
  }

  mkdir(at: Dir, path: string, _mode: number): void {
    this.#onPath("mkdir", at, path, (directory, name) => directory.createDirectoryAt(name));
  }

  unlink(at: Dir, path: string, isDirectory?: boolean): boolean {
    return ignoring(["ENOTEMPTY", "EEXIST"], (): boolean => {
      this.#onPath(isDirectory ? "rmdir" : "unlink", at, path, (directory, name) => {
        return isDirectory ? directory.removeDirectoryAt(name) : directory.unlinkFileAt(name);
      });
      return true;
    }) ?? false;
  }

  sync(fd: Fd, all?: boolean): void {
    if (all) needsFfi("syncing a file system")();
    this.#onFd("fsync", fd, (descriptor) => descriptor.sync());
  }

  setTimes(file: FileRef, times?: Partial<FileTimes>): void {
    const [atime, mtime] = [times?.atimeNs, times?.mtimeNs].map((time) => timestamp(time, !times));
    if (typeof file === "number") {
      return this.#onFd("futimens", file, (descriptor) => descriptor.setTimes(atime, mtime));
    }
    this.#onPath("utimensat", file.at, file.name, (directory, name): void => {
      directory.setTimesAt(file.follow ? FOLLOW : NO_FOLLOW, name, atime, mtime);
    });
  }

  #register(descriptor: Descriptor | undefined, route: Route, appends = false): Fd {
    this.#handles.set(this.#nextFd, { descriptor, route, appends, offset: 0, entries: undefined });
    return this.#nextFd++;
  }

  #handle(syscall: string, fd: Fd): Handle {
    const handle = this.#handles.get(fd);
    if (!handle) throw new SysError("EBADF", syscall);
    return handle;
  }

  #route(syscall: string, at: Dir, path: string, follow: boolean): Route {
    if (at === CWD || isAbsolute(path)) return locate(syscall, path);
    const { route } = this.#handle(syscall, at.fd);
    if (path === ".." && route.above) return route.above;
    const isChild = !follow && isName(path);
    return {
      root: route.root,
      path: joinPath(route.path, path),
      above: isChild ? route : undefined,
    };
  }

  #onFd<T>(syscall: string, fd: Fd, call: (descriptor: Descriptor, handle: Handle) => T): T {
    const handle = this.#handle(syscall, fd);
    if (!handle.descriptor) throw new SysError("EBADF", syscall);
    try {
      return call(handle.descriptor, handle);
    } catch (error) {
      throw toSysError(error, syscall);
    }
  }

  #onPath<T>(syscall: string, at: Dir, path: string, call: PathCall<T>): T {
    if (at !== CWD && !isAbsolute(path)) {
      checkPath(syscall, path, at.prefix + path);
      try {
        return call(this.#handle(syscall, at.fd).descriptor!, path);
      } catch (error) {
        // A path may not leave the directory it starts from, so a link to a sibling has to be
        // followed from the top.
        if (!isRefusal(error)) throw toSysError(error, syscall, pathIn(at, path));
      }
    }
    return onLocated(syscall, pathIn(at, path), this.#route(syscall, at, path, true), call);
  }

  #onTwoPaths(
    syscall: string,
    fromAt: Dir,
    from: string,
    at: Dir,
    to: string,
    call: (from: Located, to: Located) => void,
  ): void {
    this.#onPath(syscall, fromAt, from, (root, path): void => {
      // Its refusal must not be taken for one of the second path.
      if (escapes(root, path, NO_FOLLOW)) root.statAt(NO_FOLLOW, path);
      this.#onPath(syscall, at, to, (directory, name): void => {
        try {
          call({ root, path }, { root: directory, path: name });
        } catch (error) {
          // wasmtime has no translation for EXDEV, which is far more likely here than a real EIO.
          throw wasiCodeOf(error) === "io" ? new SysError("EXDEV", syscall, pathIn(at, to)) : error;
        }
      });
    });
  }
}

function infoAt(flags: PathFlags): PathCall<FileInfo> {
  // Identity first: if the file is replaced between the calls, an old lock looks fresh, which is
  // safe. The other way round, a fresh one would look stale.
  return (directory: Descriptor, path: string): FileInfo =>
    new WasiInfo(directory.metadataHashAt(flags, path).lower, directory.statAt(flags, path));
}

/** Only a stream writes at the end in one step. */
function append(descriptor: Descriptor, bytes: Uint8Array): number {
  const stream = descriptor.appendViaStream();
  try {
    const part = bytes.subarray(0, Number(stream.checkWrite()));
    stream.write(part);
    stream.blockingFlush();
    return part.length;
  } finally {
    stream[Symbol.dispose]();
  }
}

function isFifo(directory: Descriptor, flags: PathFlags, path: string): boolean {
  try {
    return TYPES[directory.statAt(flags, path).type] === "fifo";
  } catch {
    // Opening it tells what is wrong, or creates it.
    return false;
  }
}

function absoluteLinkError(syscall: string, path: string): SysError {
  return new SysError("EPERM", syscall, path, "wasmtime allows no link with an absolute target");
}
