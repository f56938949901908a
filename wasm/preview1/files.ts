import { SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import {
  CWD,
  type DirBatch,
  type Fd,
  type Files,
  type OpenFlags,
  unlessNotEmpty,
  type Use,
} from "../../src/sys/files.ts";
import { joinPath } from "../../src/sys/path.ts";
import { DirReader } from "./dir-reader.ts";
import { type Call, checkPath, errorOf, type Guest, READ_DIR } from "./guest.ts";
import type { RuntimeFiles } from "./host-directories.ts";
import type { Mounts, Target } from "./mounts.ts";
import { FIRST_PREOPEN, NONBLOCK, OFLAG } from "./preview1.ts";

/** Added to the host's descriptors, to keep them apart from those the runtime opened. */
const HANDLE_BASE = 2 ** 30;
const LARGEST_TRANSFER = 2 ** 20;
const NEW_FILE = OFLAG.CREATE | OFLAG.EXCLUSIVE;
const READ_ONLY: OpenFlags = { read: true };

interface Handle {
  readonly fd: number;
  readonly target: Target;
  reader: DirReader | undefined;
}

/** `Files` through the module. Errors name the same calls as the FFI backends' do. */
export class WasiFiles implements Files {
  readonly access: Files["access"];
  readonly setMode: Files["setMode"];
  readonly setOwner: Files["setOwner"];
  readonly copyXattrs: Files["copyXattrs"];
  readonly #guest: Guest;
  readonly #mounts: Mounts | undefined;
  /** For descriptors that the runtime opened. */
  readonly #runtime: RuntimeFiles;
  /** By the host's descriptor. */
  readonly #handles: (Handle | undefined)[] = [];

  /** Without `mounts`, the host's first preopen is the working directory and takes any path. */
  constructor(guest: Guest, mounts: Mounts | undefined, runtime: RuntimeFiles) {
    this.#guest = guest;
    this.#mounts = mounts;
    this.#runtime = runtime;
    const { side } = guest;
    if (!side) return;
    this.access = this.#access;
    this.setMode = (fd, mode) => this.#changeOpen("fchmod", fd, (fd) => side.setMode(fd, mode));
    this.setOwner = (fd, uid, gid) => {
      this.#changeOpen("fchown", fd, (fd) => side.setOwner(fd, uid, gid));
    };
    this.copyXattrs = (from, to, mode) => {
      const call = { syscall: "listxattr", path: from },
        source = this.#find(call, CWD, from, false);
      return side.copyXattrs(source.at, source.path, this.#handle(call, to).fd, mode);
    };
  }

  openDir(at: Fd, path: string, follow: boolean): Fd {
    return this.#open(at, path, follow, OFLAG.DIRECTORY, READ_ONLY);
  }

  readDir(dir: Fd): DirBatch {
    const handle = this.#handle(READ_DIR, dir);
    return (handle.reader ??= new DirReader(this.#guest, handle.fd)).next();
  }

  stat(at: Fd, path: string, follow: boolean): FileInfo {
    const call = { syscall: "statx", path }, target = this.#find(call, at, path, follow);
    return this.#guest.stat(call, target.at, target.path, hostFollows(target, follow));
  }

  fstat(fd: Fd): FileInfo {
    if (fd < HANDLE_BASE) return this.#runtime.fstat(fd);
    const call = { syscall: "statx" };
    return this.#guest.fstat(call, this.#handle(call, fd).fd);
  }

  open(at: Fd, path: string, flags: OpenFlags): Fd {
    const oflags = (flags.create ? OFLAG.CREATE : 0) | (flags.exclusive ? OFLAG.EXCLUSIVE : 0) |
      (flags.truncate ? OFLAG.TRUNCATE : 0);
    if (this.#guest.side) this.#guest.side.mode = flags.mode ?? 0o666;
    const follow = !flags.noFollow && !(flags.create && flags.exclusive);
    return this.#open(at, path, follow, oflags, flags);
  }

  close(fd: Fd): void {
    const call = { syscall: "close" }, handle = this.#handle(call, fd);
    this.#handles[handle.fd] = undefined;
    this.#guest.run(call, () => this.#guest.exports.close(handle.fd));
  }

  read(fd: Fd, into: Uint8Array, position?: number): number {
    const guest = this.#guest, call = { syscall: "read" }, handle = this.#handle(call, fd);
    const { length } = guest.buffer(Math.min(into.length, LARGEST_TRANSFER));
    if (length === 0) return 0;
    const count = guest.run(call, () => guest.exports.read(handle.fd, length, position ?? -1));
    into.set(guest.buffer(count));
    return count;
  }

  write(fd: Fd, bytes: Uint8Array, position?: number): number {
    const guest = this.#guest, call = { syscall: "write" }, handle = this.#handle(call, fd);
    const part = bytes.subarray(0, LARGEST_TRANSFER);
    if (part.length === 0) return 0;
    guest.buffer(part.length).set(part);
    return guest.run(call, () => guest.exports.write(handle.fd, part.length, position ?? -1));
  }

  truncate(fd: Fd, size: number): void {
    const guest = this.#guest, call = { syscall: "ftruncate" }, handle = this.#handle(call, fd);
    guest.run(call, () => guest.exports.truncate(handle.fd, size));
  }

  link(existing: string, path: string): void {
    this.#changeTwo("link", existing, path);
  }

  symlink(text: string, path: string): void {
    const guest = this.#guest, call = { syscall: "symlinkat", path };
    const target = this.#findToChange(call, path), textLength = guest.put(call, text);
    const length = guest.put(call, target.path, textLength);
    guest.run(call, () => guest.exports.symlink(textLength, target.at, length));
  }

  readLink(path: string, at: Fd = CWD): string {
    const call = { syscall: "readlinkat", path }, target = this.#find(call, at, path, false);
    return this.#guest.readLink(call, target.at, target.path);
  }

  rename(from: string, to: string): void {
    this.#changeTwo("rename", from, to);
  }

  unlink(path: string): void {
    this.#change("unlink", { syscall: "unlinkat", path }, path);
  }

  mkdir(path: string, mode: number): void {
    if (this.#guest.side) this.#guest.side.mode = mode;
    this.#change("mkdir", { syscall: "mkdirat", path }, path);
  }

  rmdir(path: string): void {
    this.#change("rmdir", { syscall: "unlinkat", path }, path);
  }

  unlinkAt(dir: Fd, name: string, isDirectory: boolean): boolean {
    const call = { syscall: "unlinkat", path: name };
    return unlessNotEmpty(() => this.#change(isDirectory ? "rmdir" : "unlink", call, name, dir));
  }

  sync(fd: Fd): void {
    const guest = this.#guest, call = { syscall: "fsync" }, handle = this.#handle(call, fd);
    guest.run(call, () => guest.exports.sync(handle.fd));
  }

  setTimes(fd: Fd, times?: { readonly atimeNs: bigint; readonly mtimeNs: bigint }): void {
    const guest = this.#guest, call = { syscall: "futimens" }, handle = this.#handle(call, fd);
    const { atimeNs = 0n, mtimeNs = 0n } = times ?? {};
    checkWritable(call, handle.target);
    if ([atimeNs, mtimeNs].some((time: bigint) => BigInt.asIntN(64, time) !== time)) {
      throw new SysError("EOVERFLOW", call.syscall);
    }
    guest.run(call, () => guest.exports.setTimes(handle.fd, atimeNs, mtimeNs, !times));
  }

  #access(file: string | Fd, use: Use): void {
    const side = this.#guest.side!, path = typeof file === "string" ? file : undefined;
    const call = { syscall: "faccessat", path };
    if (typeof file === "number") {
      if (file < HANDLE_BASE) return naming(call, () => this.#runtime.access(file, use));
      return naming(call, () => side.access(this.#handle(call, file).fd, undefined, use));
    }
    const target = this.#find(call, CWD, file, true);
    checkPath(call, target.path, this.#guest.rawNames);
    naming(call, () => side.access(target.at, target.path, use));
    if (use === "write") checkWritable(call, target);
  }

  /** A change to an open file that preview 1 has no call for. */
  #changeOpen(syscall: string, fd: Fd, change: (fd: number) => void): void {
    const call = { syscall }, handle = this.#handle(call, fd);
    checkWritable(call, handle.target);
    naming(call, () => change(handle.fd));
  }

  #handle(call: Call, fd: Fd): Handle {
    const handle = this.#handles[fd - HANDLE_BASE];
    if (handle === undefined) throw new SysError("EBADF", call.syscall, call.path);
    return handle;
  }

  #find(call: Call, at: Fd, path: string, follow: boolean): Target {
    const directory = at === CWD ? undefined : this.#handle(call, at), mounts = this.#mounts;
    if (!mounts) return { at: directory?.fd ?? FIRST_PREOPEN, path };
    if (!directory || path === "") return mounts.find(call, path, follow);
    if (follow || path === "." || path === ".." || path.includes("/")) {
      return mounts.find(call, joinPath(directory.target.resolved!, path), follow);
    }
    return mounts.child(directory.target, directory.fd, path);
  }

  #open(at: Fd, path: string, follow: boolean, oflags: number, flags: OpenFlags): Fd {
    const guest = this.#guest, call = { syscall: "openat", path };
    const target = this.#find(call, at, path, follow), follows = hostFollows(target, follow);
    if (flags.write || flags.create || flags.truncate) checkWritable(call, target);
    guest.checkType?.(call, target.at, target.path, hostFollows(target, false), oflags);
    const length = guest.put(call, target.path), fdflags = flags.nonBlocking ? NONBLOCK : 0;
    const writes = !!flags.write, reads = !!flags.read || !writes;
    const fd = guest.run(call, () => {
      return guest.exports.open(target.at, length, follows, oflags, fdflags, reads, writes);
    });
    this.#handles[fd] = { fd, target, reader: undefined };
    return HANDLE_BASE + fd;
  }

  #findToChange(call: Call, path: string, at = CWD): Target {
    const target = at === CWD && this.#mounts?.findName(call, path) ||
      this.#find(call, at, path, false);
    checkWritable(call, target);
    return target;
  }

  #change(name: "unlink" | "mkdir" | "rmdir", call: Call, path: string, at = CWD): void {
    const guest = this.#guest, target = this.#findToChange(call, path, at);
    if (name === "rmdir") this.#checkMovable(call, target);
    const length = guest.put(call, target.path);
    guest.run(call, () => guest.exports[name](target.at, length));
  }

  #changeTwo(name: "link" | "rename", source: string, path: string): void {
    const guest = this.#guest, call = { syscall: `${name}at`, path };
    const from = this.#findToChange(call, source), to = this.#findToChange(call, path);
    if (name === "rename") [from, to].forEach((target: Target) => this.#checkMovable(call, target));
    else guest.checkType?.(call, to.at, to.path, hostFollows(to, false), NEW_FILE);
    const fromLength = guest.put(call, from.path), toLength = guest.put(call, to.path, fromLength);
    guest.run(call, () => guest.exports[name](from.at, fromLength, to.at, toLength));
  }

  /** A read-only preopen inside a writable one would be writable under a new name. */
  #checkMovable(call: Call, { resolved }: Target): void {
    if (this.#mounts?.holdsMount(resolved!)) throw new SysError("EBUSY", call.syscall, call.path);
  }
}

/** Among preopens no link is left to follow, unless a preopen itself was given as one. */
function hostFollows({ mount, path }: Target, follow: boolean): boolean {
  return mount ? path === "." : follow;
}

function checkWritable(call: Call, { mount }: Target): void {
  if (!mount?.readOnly) return;
  throw new SysError("EROFS", call.syscall, call.path, `The preopen ${mount.path} is read-only`);
}

/** Runs `action`; its error names the caller's call and path. */
function naming(call: Call, action: () => void): void {
  try {
    action();
  } catch (error) {
    throw errorOf(call, error);
  }
}
