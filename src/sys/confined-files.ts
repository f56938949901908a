import type { Backend, Mount } from "./backend.ts";
import { type ConfinedDir, type Ending, Lookup, type Mounts, refuse } from "./confined-lookup.ts";
import { ifPossible, SysError, withPath } from "./errors.ts";
import type { FileInfo } from "./file-info.ts";
import {
  CWD,
  type Dir,
  type Fd,
  type FileRef,
  type Files,
  type FileSystemStats,
  type FileTimes,
  type OpenFlags,
  pathIn,
  type Use,
} from "./files.ts";
import {
  dirName,
  hasDirectory,
  isAbsolute,
  joinPath,
  prefixOf,
  ROOT,
  trimSeparators,
} from "./path.ts";
import { knownCwd } from "./real-path.ts";
import { IS_WINDOWS } from "./platform.ts";
import { copyXattrs } from "./xattrs.ts";

const TYPE_BITS = 0o170000, DEVICES = [0o020000, 0o060000];

/** What `ConfinedFiles` needs of the backend underneath. */
export type InnerBackend = Pick<Backend, "files" | "process" | "capabilities">;

/**
 * Files that see only some directories of other files. A call on a name finds the directory that
 * holds it, and makes the call there without following a link. Descriptors pass through unchanged.
 */
export class ConfinedFiles implements Files {
  readonly #backend: InnerBackend;
  readonly #files: Files;
  readonly #mounts: Mounts;
  readonly #isClosed: () => boolean;
  /** The descriptors in read-only mounts, kept only if some mounts are and some are not. */
  readonly #readOnly: Map<Fd, Mount> | undefined;

  constructor(backend: InnerBackend, mounts: Mounts, isClosed: () => boolean) {
    this.#backend = backend;
    this.#files = backend.files;
    this.#mounts = mounts;
    this.#isClosed = isClosed;
    if (new Set(mounts.all.map(({ readOnly }) => readOnly)).size > 1) this.#readOnly = new Map();
  }

  openDir(at: Dir, name: string, follow: boolean): Dir {
    return this.#on("openat", at, name, follow ? "follow" : "link", (to): Dir => {
      if (to.info && to.info.type !== "directory") refuse("ENOTDIR");
      return this.#confined(this.#files.openDir(to.dir, to.name, follows(to)), to, at, name);
    });
  }

  openBeneath(at: Dir, path: string): Dir | undefined {
    if (hasDirectory(path)) return undefined;
    return this.#on("openat", at, path, "link", (to): Dir => {
      return this.#confined(this.#files.openBeneath(to.dir, to.name)!, to, at, path);
    });
  }

  stat(at: Dir, name: string, follow: boolean): FileInfo {
    return this.#on("statx", at, name, follow ? "follow" : "link", (to): FileInfo => {
      return to.info ?? this.#files.stat(to.dir, to.name, follows(to));
    });
  }

  open(at: Dir, name: string, flags: OpenFlags): Fd {
    const ending = flags.create && flags.exclusive ? "name" : flags.noFollow ? "link" : "follow";
    return this.#on("openat", at, name, ending, (to): Fd => {
      if (flags.write || flags.create || flags.truncate) this.#checkWritable(to);
      if (flags.create && to.hasSlash) refuse("EISDIR");
      const fd = this.#files.open(to.dir, to.name, { ...flags, noFollow: !follows(to) });
      this.#note(fd, to);
      return fd;
    });
  }

  readLink(at: Dir, name: string): string {
    return this.#on("readlinkat", at, name, "link", (to) => this.#files.readLink(to.dir, to.name));
  }

  symlink(target: string, at: Dir, name: string, isToDirectory?: boolean): void {
    // The files underneath would look at a target that is out of view.
    isToDirectory ??= IS_WINDOWS &&
      ifPossible(() => this.stat(at, joinPath(dirName(name), target), true).type) === "directory";
    this.#create(
      "symlinkat",
      at,
      name,
      (to) => this.#files.symlink(target, to.dir, to.name, isToDirectory),
    );
  }

  link(fromAt: Dir, from: string, at: Dir, name: string): void {
    this.#create("linkat", at, name, (to): void => {
      this.#on("linkat", fromAt, from, "link", (source): void => {
        // The file could be changed under its new name.
        this.#checkWritable(source);
        this.#files.link(source.dir, source.name, to.dir, to.name);
      });
    });
  }

  rename(fromAt: Dir, from: string, at: Dir, name: string): void {
    this.#rename("rename", fromAt, from, at, name);
  }

  renameExclusive(fromAt: Dir, from: string, at: Dir, name: string): boolean {
    return this.#rename("renameExclusive", fromAt, from, at, name) === true;
  }

  mkdir(at: Dir, name: string, mode: number): void {
    this.#change("mkdirat", at, name, (to) => this.#files.mkdir(to.dir, to.name, mode));
  }

  mknod(at: Dir, name: string, mode: number, rdev: bigint): void {
    this.#create("mknodat", at, name, (to): void => {
      if (DEVICES.includes(mode & TYPE_BITS)) {
        refuse("EPERM", "A device would lead out of the root");
      }
      this.#files.mknod(to.dir, to.name, mode, rdev);
    });
  }

  unlink(at: Dir, name: string, isDirectory?: boolean): boolean {
    return this.#change("unlinkat", at, name, (to): boolean => {
      if (isDirectory) this.#checkMovable(to, "EINVAL");
      if (to.hasSlash) this.#checkDirectory(to);
      return this.#files.unlink(to.dir, to.name, isDirectory);
    });
  }

  access(at: Dir | Fd, name: string, use: Use): void {
    if (typeof at === "number") {
      this.#files.access(at, name, use);
      if (use === "write") this.#checkWritableFd("faccessat", at);
      return;
    }
    this.#on("faccessat", at, name, "follow", (to): void => {
      this.#files.access(to.dir, to.name, use, follows(to));
      if (use === "write") this.#checkWritable(to);
    });
  }

  copyXattrs(at: Dir, name: string, fd: Fd, mode: number): void {
    this.#checkWritableFd("listxattr", fd);
    this.#on("listxattr", at, name, "follow", ({ dir, name }): void => {
      // The backend's own method would follow a link that took the file's place.
      if (!this.#backend.capabilities.xattrs) this.#files.copyXattrs(dir, name, fd, mode);
      else copyXattrs(this.#files, { at: dir, name, follow: false }, fd, mode);
    });
  }

  windowsAcl(at: Dir, name: string): string | undefined {
    return this.#on("icacls", at, name, "follow", (to) => this.#files.windowsAcl(to.dir, to.name));
  }

  copyPlainFile(from: Dir, at: Dir, name: string, uid: number): number | undefined {
    return this.#change("openat", at, name, (to) => {
      return this.#on("openat", from, name, "name", (source) => {
        const isNamed = source.name === name && to.name === name;
        return isNamed ? this.#files.copyPlainFile(source.dir, to.dir, name, uid) : undefined;
      });
    });
  }

  setMode(file: FileRef, mode: number): void {
    this.#onFile("fchmod", file, true, (file) => this.#files.setMode(file, mode));
  }

  setOwner(file: FileRef, uid: number, gid: number): void {
    this.#onFile("fchown", file, true, (file) => this.#files.setOwner(file, uid, gid));
  }

  setTimes(file: FileRef, times?: Partial<FileTimes>): void {
    this.#onFile("futimens", file, true, (file) => this.#files.setTimes(file, times));
  }

  listXattrs(file: FileRef): string[] {
    return this.#onFile("listxattr", file, false, (file) => this.#files.listXattrs(file));
  }

  getXattr(file: FileRef, name: string): Uint8Array | undefined {
    return this.#onFile("getxattr", file, false, (file) => this.#files.getXattr(file, name));
  }

  setXattr(file: FileRef, name: string, value: Uint8Array | undefined): void {
    this.#onFile("setxattr", file, true, (file) => this.#files.setXattr(file, name, value));
  }

  statfs(file: FileRef): FileSystemStats {
    return this.#onFile("statfs", file, false, (file) => this.#files.statfs(file));
  }

  close(fd: Fd): void {
    this.#readOnly?.delete(fd);
    this.#files.close(fd);
  }

  // These take only what is open, and change nothing that was not opened for writing.
  readonly readDir: Files["readDir"] = (dir) => this.#files.readDir(dir);
  readonly mayHaveAcls: Files["mayHaveAcls"] = (dir) => this.#files.mayHaveAcls(dir);
  readonly fstat: Files["fstat"] = (fd) => this.#files.fstat(fd);
  readonly read: Files["read"] = (...args) => this.#files.read(...args);
  readonly write: Files["write"] = (...args) => this.#files.write(...args);
  readonly truncate: Files["truncate"] = (...args) => this.#files.truncate(...args);
  readonly copyRange: Files["copyRange"] = (...args) => this.#files.copyRange(...args);
  readonly seek: Files["seek"] = (...args) => this.#files.seek(...args);
  readonly sync: Files["sync"] = (...args) => this.#files.sync(...args);

  /** Runs `action` where `name` leads. An error gets the caller's path in place of the real one. */
  #on<T>(syscall: string, at: Dir, name: string, ending: Ending, action: (to: Lookup) => T): T {
    const lookup = new Lookup(this.#files, this.#mounts);
    let isFound = false;
    try {
      if (this.#isClosed()) refuse("EBADF", "The root is closed");
      if (at === CWD) lookup.find(undefined, this.#fromWorkingDirectory(name), ending);
      else if ("resolved" in at) lookup.find(at as ConfinedDir, name, ending);
      else refuse("EBADF", "The directory was opened by other files");
      isFound = true;
      return action(lookup);
    } catch (error) {
      const keepsCall = isFound && error instanceof SysError && error.syscall !== "";
      throw withPath(error, pathIn(at, name), keepsCall ? undefined : syscall);
    } finally {
      lookup.close();
    }
  }

  /** A preopen named `/` that lacks the working directory takes its place. */
  #fromWorkingDirectory(path: string): string {
    const mounts = this.#mounts;
    if (mounts.isRoot || path === "" || isAbsolute(path)) return path;
    const cwd = knownCwd(this.#backend.process) ?? ROOT;
    const isUsed = !mounts.byPath.has(ROOT) || mounts.holds(prefixOf(cwd)) ||
      ifPossible(() => this.stat(CWD, cwd, true).type) === "directory";
    return joinPath(isUsed ? cwd : ROOT, path);
  }

  #onFile<T>(syscall: string, file: FileRef, changes: boolean, action: (file: FileRef) => T): T {
    if (typeof file === "number") {
      if (changes) this.#checkWritableFd(syscall, file);
      return action(file);
    }
    return this.#on(syscall, file.at, file.name, file.follow ? "follow" : "link", (to): T => {
      if (changes) this.#checkWritable(to);
      return action({ at: to.dir, name: to.name, follow: follows(to) });
    });
  }

  #change<T>(syscall: string, at: Dir, name: string, action: (to: Lookup) => T): T {
    return this.#on(syscall, at, name, "name", (to): T => {
      this.#checkWritable(to);
      return action(to);
    });
  }

  /** Makes what is not a directory. */
  #create(syscall: string, at: Dir, name: string, action: (to: Lookup) => void): void {
    this.#change(syscall, at, name, (to): void => {
      if (to.hasSlash && this.#files.stat(to.dir, to.name, false)) refuse("EEXIST");
      action(to);
    });
  }

  #rename(
    method: "rename" | "renameExclusive",
    fromAt: Dir,
    from: string,
    at: Dir,
    name: string,
  ): boolean | void {
    return this.#change("renameat", at, name, (to) => {
      return this.#change("renameat", fromAt, from, (source) => {
        this.#checkMovable(source, "EBUSY");
        this.#checkMovable(to, method === "rename" ? "EBUSY" : "EEXIST");
        if (source.hasSlash || to.hasSlash) this.#checkDirectory(source);
        return this.#files[method](source.dir, source.name, to.dir, to.name);
      });
    });
  }

  #confined({ fd, prefix, cwd }: Dir, to: Lookup, at: Dir, name: string): ConfinedDir {
    this.#note(fd, to);
    return {
      fd,
      prefix: prefixOf(name, at.prefix),
      cwd,
      innerPrefix: to.name === "." ? to.dir.prefix : prefix,
      resolved: resolvedPath(to),
      mount: to.mount!,
    };
  }

  #note(fd: Fd, to: Lookup): void {
    const mount = this.#mounts.all[to.mount!];
    if (mount.readOnly) this.#readOnly?.set(fd, mount);
  }

  #checkWritable(to: Lookup): void {
    const mount = this.#mounts.all[to.mount!];
    if (mount.readOnly) refuse("EROFS", this.#whyReadOnly(mount));
  }

  #checkWritableFd(syscall: string, fd: Fd): void {
    const mount = this.#readOnly ? this.#readOnly.get(fd) : this.#mounts.all[0];
    if (mount?.readOnly) throw new SysError("EROFS", syscall, undefined, this.#whyReadOnly(mount));
  }

  #whyReadOnly({ path }: Mount): string {
    return `The ${this.#mounts.isRoot ? "root" : `preopen ${trimSeparators(path)}`} is read-only`;
  }

  /** `code` is for a path that ends in a dot, which Deno would drop. */
  #checkMovable(to: Lookup, code: string): void {
    const mounts = this.#mounts;
    // A read-only mount inside a writable one would be writable under a new name.
    if ((to.name === "." || mounts.all.length > 1) && mounts.holds(resolvedPath(to))) {
      refuse("EBUSY");
    }
    if (to.name === ".") refuse(code);
  }

  /** No slash is passed on, since some systems follow a link before one. */
  #checkDirectory(to: Lookup): void {
    if (this.#files.stat(to.dir, to.name, follows(to)).type !== "directory") refuse("ENOTDIR");
  }
}

/** No link is left to follow, but Deno drops a `.`, and a mount itself may have been given as a link. */
function follows({ name }: Lookup): boolean {
  return name === ".";
}

function resolvedPath({ name, resolved }: Lookup): string {
  return name === "." ? resolved : prefixOf(name, resolved);
}
