import { SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import {
  CWD,
  type DirBatch,
  type Fd,
  type Files,
  type ListedType,
  type OpenFlags,
} from "../../src/sys/files.ts";
import { faultOf, toSysError } from "./errors.ts";
import { SECOND, TYPES, WasiInfo } from "./file-info.ts";
import { checkPath, locate, type Located, outsideError } from "./preopens.ts";
import type { Descriptor, EntryStream, NewTimestamp, PathFlags } from "./wasi.ts";

const BATCH_LENGTH = 512;
const LARGEST_TRANSFER = 2 ** 20;
const FIRST_FD = 3;
const FOLLOW: PathFlags = { symlinkFollow: true }, NO_FOLLOW: PathFlags = { symlinkFollow: false };
const AS_DIRECTORY = { directory: true }, TO_READ = { read: true };

type PathCall<T> = (directory: Descriptor, path: string) => T;

/** What stands behind an `Fd`. Its `root` and `path` are where it was opened. */
interface Handle extends Located {
  /** Missing for a FIFO that was opened without waiting, which WASI cannot do. It reads as empty. */
  readonly descriptor: Descriptor | undefined;
  offset: number;
  entries: EntryStream | undefined;
}

/** The file system of wasi:filesystem. */
export class WasiFiles implements Files {
  readonly #handles = new Map<Fd, Handle>();
  #nextFd = FIRST_FD;

  openDir(at: Fd, path: string, follow: boolean): Fd {
    const descriptor = this.#onPath("open", at, path, (directory, name) => {
      return directory.openAt(follow ? FOLLOW : NO_FOLLOW, name, AS_DIRECTORY, TO_READ);
    });
    return this.#register(descriptor, at, path);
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
    const flags = follow ? FOLLOW : NO_FOLLOW;
    // Identity first: if the file is replaced between the calls, an old lock looks fresh, which is
    // safe. The other way round, a fresh one would look stale.
    return this.#onPath("stat", at, path, (directory, name) => {
      return new WasiInfo(
        directory.metadataHashAt(flags, name).lower,
        directory.statAt(flags, name),
      );
    });
  }

  fstat(fd: Fd): FileInfo {
    const { descriptor, root, path } = this.#handle("fstat", fd);
    try {
      if (descriptor) return new WasiInfo(descriptor.metadataHash().lower, descriptor.stat());
      return new WasiInfo(root.metadataHashAt(FOLLOW, path).lower, root.statAt(FOLLOW, path));
    } catch (error) {
      throw toSysError(error, "fstat");
    }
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
    return this.#register(descriptor, at, path);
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

  link(existing: string, path: string): void {
    this.#onTwoPaths("link", existing, path, (from, directory, name) => {
      from.root.linkAt(NO_FOLLOW, from.path, directory, name);
    });
  }

  symlink(target: string, path: string): void {
    checkPath("symlink", target);
    if (target.startsWith("/")) throw absoluteLinkError("symlink", path);
    this.#onPath("symlink", CWD, path, (directory, name) => directory.symlinkAt(target, name));
  }

  readLink(path: string): string {
    return this.#onPath("readlink", CWD, path, (directory, name) => {
      try {
        return directory.readlinkAt(name);
      } catch (error) {
        const isAbsolute = faultOf(error) === "not-permitted" &&
          !leavesRoot(directory, name, false);
        throw isAbsolute ? absoluteLinkError("readlink", path) : error;
      }
    });
  }

  rename(source: string, target: string): void {
    this.#onTwoPaths("rename", source, target, (from, directory, name) => {
      from.root.renameAt(from.path, directory, name);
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

  setTimes(fd: Fd, times?: { readonly atimeNs: bigint; readonly mtimeNs: bigint }): void {
    this.#onFd("futimens", fd, (descriptor) => {
      descriptor.setTimes(timestamp(times?.atimeNs), timestamp(times?.mtimeNs));
    });
  }

  #register(descriptor: Descriptor | undefined, at: Fd, name: string): Fd {
    const { root, path } = this.#locate("open", at, name);
    this.#handles.set(this.#nextFd, { descriptor, root, path, offset: 0, entries: undefined });
    return this.#nextFd++;
  }

  #handle(syscall: string, fd: Fd): Handle {
    const handle = this.#handles.get(fd);
    if (!handle) throw new SysError("EBADF", syscall);
    return handle;
  }

  #locate(syscall: string, at: Fd, path: string): Located {
    if (at === CWD || path.startsWith("/")) return locate(syscall, path);
    const parent = this.#handle(syscall, at);
    return { root: parent.root, path: `${parent.path}/${path}` };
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
        if (faultOf(error) !== "not-permitted") throw toSysError(error, syscall, path);
      }
    }
    const located = this.#locate(syscall, at, path);
    try {
      return call(located.root, located.path);
    } catch (error) {
      const refused = faultOf(error) === "not-permitted";
      if (refused && leavesRoot(located.root, located.path, true)) {
        throw outsideError(syscall, path);
      }
      throw toSysError(error, syscall, path);
    }
  }

  #onTwoPaths(
    syscall: string,
    source: string,
    target: string,
    call: (from: Located, directory: Descriptor, name: string) => void,
  ): void {
    const from = locate(syscall, source);
    this.#onPath(syscall, CWD, target, (directory, name) => {
      try {
        call(from, directory, name);
      } catch (error) {
        const left = faultOf(error) === "not-permitted" && leavesRoot(from.root, from.path, false);
        throw left ? outsideError(syscall, source) : error;
      }
    });
  }
}

/** Tells the sandbox's refusal from the kernel's EPERM, which stat never gives. */
function leavesRoot(root: Descriptor, path: string, follow: boolean): boolean {
  try {
    root.statAt(follow ? FOLLOW : NO_FOLLOW, path);
    return false;
  } catch (error) {
    return faultOf(error) === "not-permitted";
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

function timestamp(nanoseconds: bigint | undefined): NewTimestamp {
  if (nanoseconds === undefined) return { tag: "now" };
  if (nanoseconds < 0n) {
    throw new SysError("EINVAL", "futimens", undefined, "WASI has no times before 1970");
  }
  const val = { seconds: nanoseconds / SECOND, nanoseconds: Number(nanoseconds % SECOND) };
  return { tag: "timestamp", val };
}
