import { SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import {
  CWD,
  type DirBatch,
  type Fd,
  type Files,
  type ListedType,
  type OpenFlags,
  unlessNotEmpty,
} from "../../src/sys/files.ts";
import { faultOf, toSysError } from "./errors.ts";
import { SECOND, TYPES, WasiInfo } from "./file-info.ts";
import {
  FOLLOW,
  isRefusal,
  leaves,
  NO_FOLLOW,
  onLocated,
  openDirectory,
  type PathCall,
} from "./paths.ts";
import { checkPath, locate, type Located, outsideError } from "./preopens.ts";
import type { Descriptor, EntryStream, NewTimestamp, PathFlags } from "./wasi.ts";

const BATCH_LENGTH = 512;
const LARGEST_TRANSFER = 2 ** 20;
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
  offset: number;
  entries: EntryStream | undefined;
}

/** The file system of wasi:filesystem. */
export class WasiFiles implements Files {
  readonly #handles = new Map<Fd, Handle>();
  #nextFd = FIRST_FD;

  openDir(at: Fd, path: string, follow: boolean): Fd {
    const descriptor = this.#onPath("open", at, path, (directory, name) => {
      return openDirectory(directory, name, follow);
    });
    return this.#register(descriptor, this.#route("open", at, path, follow));
  }

  readDir(dir: Fd): DirBatch {
    const entries = this.#onFd("readdir", dir, (descriptor, handle) => {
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
        const fault = faultOf(error);
        // The host looks at each entry, and this one was removed meanwhile.
        if (fault === "no-entry") continue;
        if (fault !== "illegal-byte-sequence") throw toSysError(error, "readdir");
        names.push("\ufffd");
        types.push("unnamed");
      }
    }
    return { names, types, last: false };
  }

  stat(at: Fd, path: string, follow: boolean): FileInfo {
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

  open(at: Fd, path: string, flags: OpenFlags): Fd {
    const { write = false, create = false, exclusive = false, truncate = false } = flags;
    const follow = flags.noFollow ? NO_FOLLOW : FOLLOW;
    const descriptor = this.#onPath("open", at, path, (directory, name) => {
      if (flags.nonBlocking && !exclusive && isFifo(directory, follow, name)) {
        if (write) throw new SysError("ENXIO", "open", path);
        return undefined;
      }
      const access = { read: flags.read || !write, write };
      return directory.openAt(follow, name, { create, exclusive, truncate }, access);
    });
    return this.#register(descriptor, this.#route("open", at, path, true));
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
      const length = BigInt(Math.min(into.length, LARGEST_TRANSFER));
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
      const part = bytes.subarray(0, LARGEST_TRANSFER);
      const count = Number(descriptor.write(part, BigInt(position ?? handle.offset)));
      if (position === undefined) handle.offset += count;
      return count;
    });
  }

  truncate(fd: Fd, size: number): void {
    this.#onFd("ftruncate", fd, (descriptor) => descriptor.setSize(BigInt(size)));
  }

  link(existing: string, path: string): void {
    onTwoPaths("link", existing, path, (from, to) => {
      from.root.linkAt(NO_FOLLOW, from.path, to.root, to.path);
    });
  }

  symlink(target: string, path: string): void {
    checkPath("symlink", target);
    if (target.startsWith("/")) throw absoluteLinkError("symlink", path);
    this.#onPath("symlink", CWD, path, (directory, name) => directory.symlinkAt(target, name));
  }

  readLink(path: string, at: Fd = CWD): string {
    return this.#onPath("readlink", at, path, (directory, name) => {
      try {
        return directory.readlinkAt(name);
      } catch (error) {
        const isAbsolute = isRefusal(error) && !leaves(directory, name, NO_FOLLOW);
        throw isAbsolute ? absoluteLinkError("readlink", path) : error;
      }
    });
  }

  rename(source: string, target: string): void {
    onTwoPaths("rename", source, target, (from, to) => {
      from.root.renameAt(from.path, to.root, to.path);
    });
  }

  unlink(path: string): void {
    this.#onPath("unlink", CWD, path, (directory, name) => directory.unlinkFileAt(name));
  }

  mkdir(path: string, _mode: number): void {
    this.#onPath("mkdir", CWD, path, (directory, name) => directory.createDirectoryAt(name));
  }

  rmdir(path: string): void {
    this.#onPath("rmdir", CWD, path, (directory, name) => directory.removeDirectoryAt(name));
  }

  unlinkAt(dir: Fd, name: string, isDirectory: boolean): boolean {
    return unlessNotEmpty((): void => {
      this.#onPath(isDirectory ? "rmdir" : "unlink", dir, name, (directory, name) => {
        return isDirectory ? directory.removeDirectoryAt(name) : directory.unlinkFileAt(name);
      });
    });
  }

  sync(fd: Fd): void {
    this.#onFd("fsync", fd, (descriptor) => descriptor.sync());
  }

  setTimes(fd: Fd, times?: { readonly atimeNs: bigint; readonly mtimeNs: bigint }): void {
    this.#onFd("futimens", fd, (descriptor) => {
      descriptor.setTimes(timestamp(times?.atimeNs), timestamp(times?.mtimeNs));
    });
  }

  #register(descriptor: Descriptor | undefined, route: Route): Fd {
    this.#handles.set(this.#nextFd, { descriptor, route, offset: 0, entries: undefined });
    return this.#nextFd++;
  }

  #handle(syscall: string, fd: Fd): Handle {
    const handle = this.#handles.get(fd);
    if (!handle) throw new SysError("EBADF", syscall);
    return handle;
  }

  #route(syscall: string, at: Fd, path: string, follow: boolean): Route {
    if (at === CWD || path.startsWith("/")) return locate(syscall, path);
    const { route } = this.#handle(syscall, at);
    if (path === ".." && route.above) return route.above;
    const isChild = !follow && !path.includes("/") && path !== "." && path !== "..";
    return { root: route.root, path: `${route.path}/${path}`, above: isChild ? route : undefined };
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

  #onPath<T>(syscall: string, at: Fd, path: string, call: PathCall<T>): T {
    if (at !== CWD && !path.startsWith("/")) {
      checkPath(syscall, path);
      try {
        return call(this.#handle(syscall, at).descriptor!, path);
      } catch (error) {
        // A path may not leave the directory it starts from, so a link to a sibling has to be
        // followed from the top.
        if (!isRefusal(error)) throw toSysError(error, syscall, path);
      }
    }
    return onLocated(syscall, path, this.#route(syscall, at, path, true), call);
  }
}

function infoAt(flags: PathFlags): PathCall<FileInfo> {
  // Identity first: if the file is replaced between the calls, an old lock looks fresh, which is
  // safe. The other way round, a fresh one would look stale.
  return (directory: Descriptor, path: string): FileInfo =>
    new WasiInfo(directory.metadataHashAt(flags, path).lower, directory.statAt(flags, path));
}

function onTwoPaths(
  syscall: string,
  source: string,
  target: string,
  call: (from: Located, to: Located) => void,
): void {
  onLocated(syscall, source, locate(syscall, source), (root, path): void => {
    if (leaves(root, path, NO_FOLLOW)) throw outsideError(syscall, source);
    onLocated(syscall, target, locate(syscall, target), (directory, name): void => {
      call({ root, path }, { root: directory, path: name });
    });
  });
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

function timestamp(nanoseconds: bigint | undefined): NewTimestamp {
  if (nanoseconds === undefined) return { tag: "now" };
  if (nanoseconds < 0n) {
    throw new SysError("EINVAL", "futimens", undefined, "WASI has no times before 1970");
  }
  const val = { seconds: nanoseconds / SECOND, nanoseconds: Number(nanoseconds % SECOND) };
  return { tag: "timestamp", val };
}
