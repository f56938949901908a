// A runtime's file API on Windows, made to answer as POSIX does wherever the callers depend on it.
// What is said here of Windows was read in the source of libuv and Deno.

import { hasCode, ifPossible, NotPermittedError, type SysError } from "../../src/sys/errors.ts";
import { type EntryType, type FileInfo, identityOf } from "../../src/sys/file-info.ts";
import { type DirBatch, noPermissions, type OpenFlags, type Use } from "../../src/sys/files.ts";
import { IN_USE, retryInUse } from "../../src/sys/in-use.ts";
import {
  baseName,
  dirName,
  endsInName,
  joinPath,
  namesOf,
  pathBelow,
  prefixOf,
  toNativePath,
  toPath,
  trimSeparators,
} from "../../src/sys/path.ts";
import { programExtensions } from "../../src/sys/windows-names.ts";
import { DenoInfo } from "./file-info.ts";
import type { HostListing, NodeFiles, Permission } from "./node-files.ts";
import { fail } from "./preview1.ts";
import { checkNewName, foldedPath, windowsPath } from "./windows-paths.ts";

const MAX_NAME = 255, WRITABLE = 0o200;
const DEVICE = { mode: 0o020000, size: 0, dev: 0 } as Deno.FileInfo;

/** `Base`, for Windows. */
export function onWindows(Base: typeof NodeFiles): typeof NodeFiles {
  return class extends Base {
    protected override prepare(path: string, permission: Permission): string {
      return super.prepare(windowsPath(this.runtime, path), permission);
    }

    /** libuv lists every reparse point as a link, even a folder of OneDrive. A stat tells them apart. */
    override list(path: string, mayStream: boolean): HostListing {
      const listing = this.#explained(path, () => super.list(path, mayStream));
      const next = (): DirBatch => {
        const batch = listing.next();
        return { ...batch, types: batch.types.map((t) => t === "symlink" ? "unknown" : t) };
      };
      return { ...listing, next };
    }

    override stat(path: string, follow: boolean): FileInfo {
      // Deno cannot stat one, and to open a pipe would use up a connection.
      if (isDevice(path)) return new DenoInfo(DEVICE);
      const mustBeDirectory = namesDirectory(path);
      const info = this.#explained(path, () => super.stat(path, follow || mustBeDirectory));
      return mustBeDirectory && info.type !== "directory" ? fail("ENOTDIR") : info;
    }

    override open(path: string, flags: OpenFlags): number {
      const { create, exclusive, noFollow, truncate, write, mode = WRITABLE } = flags;
      if (namesDirectory(path)) this.stat(path, true);
      else if (noFollow && this.#typeAt(path) === "symlink") fail(exclusive ? "EEXIST" : "ELOOP");
      if (create) this.#checkNew(path);
      let fd: number;
      try {
        // Opening with truncation fails on a hidden file. Without it, one to append cannot be cut.
        const cuts = truncate && flags.append;
        fd = this.#retried(path, () => super.open(path, { ...flags, truncate: cuts }), "EBUSY");
      } catch (error) {
        if (error instanceof NotPermittedError || this.#typeAt(path) !== "directory") throw error;
        return fail(create && exclusive ? "EEXIST" : write ? "EISDIR" : "EACCES");
      }
      try {
        const info = write && !isDevice(path) ? this.fstat(fd) : undefined;
        if (info?.type === "directory") fail("EISDIR");
        if (truncate && info?.size) this.truncate(fd, 0);
        // Node does this by itself.
        if (create && exclusive && !(mode & WRITABLE)) this.#setReadOnly(path, true);
        return fd;
      } catch (error) {
        this.close(fd);
        throw error;
      }
    }

    /** Listing is what a directory is opened for. */
    override openDir(path: string): number {
      return this.open(path, { read: true });
    }

    /** A device or a directory is "denied", where POSIX says that it cannot be synced. */
    override sync(fd: number): void {
      try {
        super.sync(fd);
      } catch (error) {
        throw ifPossible(() => this.fstat(fd).type) === "file" ? error : fail("EINVAL");
      }
    }

    override link(existing: string, path: string): void {
      if (this.stat(existing, false).type === "directory") fail("EPERM");
      this.#checkNew(path);
      try {
        this.#explained(path, () => super.link(existing, path));
      } catch (error) {
        // FAT answers ERROR_INVALID_FUNCTION, which the runtimes call EISDIR.
        if (hasCode(error, "EISDIR")) fail("ENOTSUP", "This file system has no hard links");
        throw error;
      }
    }

    /** A link is to a file or to a directory from the start, and its text takes only backslashes. */
    override symlink(target: string, path: string, isToDirectory?: boolean): void {
      this.#checkNew(path);
      isToDirectory ??= this.#typeAt(joinPath(dirName(path), target), true) === "directory";
      try {
        this.#explained(path, () => super.symlink(toNativePath(target), path, isToDirectory));
      } catch (error) {
        if (!hasCode(error, "EPERM")) throw error;
        fail("EPERM", "Windows makes links only in Developer Mode, or for an administrator");
      }
    }

    override readLink(path: string): string {
      if (this.stat(path, false).type !== "symlink") fail("EINVAL");
      return toPath(super.readLink(path));
    }

    /** Windows would put a directory in the place of a file, and not in that of an empty directory. */
    override rename(source: string, target: string): void {
      const { from, foldAlike } = this.#checkMove(source, target), old = this.#infoAt(target);
      if (old && (!foldAlike || old.type !== from.type)) {
        if (from.nlink! > 1 && from.ino !== undefined && identityOf(from) === identityOf(old)) {
          return;
        }
        if (old.type === "directory" && from.type !== "directory") fail("EISDIR");
        if (old.type !== "directory" && from.type === "directory") fail("ENOTDIR");
        if (old.type === "directory") return this.#replaceDirectory(source, target, from, old);
        if (old.nlink === 1 && this.#isReadOnly(target)) {
          return this.#whileWritable(target, () => this.#move(source, target));
        }
      }
      this.#move(source, target);
    }

    /** A file takes the name, since a directory replaces that in one step. */
    override renameExclusive(source: string, target: string): boolean {
      if (this.#checkMove(source, target).from.type !== "directory") return false;
      const name = trimSeparators(target);
      this.close(this.open(name, { write: true, create: true, exclusive: true, noFollow: true }));
      try {
        return this.#move(source, target), true;
      } catch (error) {
        ifPossible(() => this.unlink(name));
        throw error;
      }
    }

    override unlink(path: string): void {
      if (namesDirectory(path)) this.stat(path, true), fail("EISDIR");
      try {
        this.#retried(path, () => super.unlink(path), "EBUSY");
      } catch (error) {
        // Deno removes a read-only file only on NTFS.
        if (!hasCode(error, "EPERM") || !this.#isReadOnly(path)) throw error;
        this.#whileWritable(path, () => super.unlink(path));
      }
    }

    override mkdir(path: string, mode: number): void {
      this.#checkNew(path);
      try {
        this.#explained(path, () => super.mkdir(path, mode));
      } catch (error) {
        // The root of a drive answers that access is denied.
        throw hasCode(error, "EPERM") && this.#typeAt(path) ? fail("EEXIST") : error;
      }
    }

    /** Windows would remove a link to a directory. */
    override rmdir(path: string): void {
      if (super.stat(path, false).type !== "directory") fail("ENOTDIR");
      this.#retried(path, () => super.rmdir(path), "EBUSY");
    }

    /** Only trying tells what an ACL allows. */
    override access(file: string | number, use: Use): void {
      if (typeof file === "number") noPermissions();
      const { type } = this.stat(file, true);
      if (type === "directory") return use === "execute" ? undefined : noPermissions();
      if (use === "execute") {
        const known = programExtensions(this.runtime.process.env("PATHEXT"));
        if (!known.some((end: string) => file.toLowerCase().endsWith(end))) fail("EACCES");
      }
      try {
        if (type === "file") {
          this.close(super.open(file, { [use === "write" ? use : "read"]: true }));
        }
      } catch (error) {
        // Sharing is looked at only once the permissions have passed.
        if (!hasCode(error, "EBUSY")) throw hasCode(error, "EPERM") ? fail("EACCES") : error;
      }
    }

    /** The source's info, and whether the paths differ only in case. Throws where POSIX would. */
    #checkMove(source: string, target: string): { from: FileInfo; foldAlike: boolean } {
      const info = this.stat(source, false);
      if (info.type !== "directory" && namesDirectory(target)) fail("ENOTDIR");
      if ([source, target].some((path) => /^\.\.?$/.test(baseName(path)))) fail("EBUSY");
      const [a, b] = [source, target].map((path) => foldedPath(this.runtime.process, path));
      if (a !== b && pathBelow(prefixOf(a), b)) {
        fail(info.type === "directory" ? "EINVAL" : "ENOTDIR");
      }
      this.#checkNew(target);
      return { from: info, foldAlike: a === b };
    }

    /** A rename over an open file, or of a directory with one inside, is denied and not "busy". */
    #move(source: string, target: string): void {
      this.#retried(target, () => super.rename(source, target), "EBUSY", "EPERM");
    }

    #replaceDirectory(source: string, target: string, from: FileInfo, old: FileInfo): void {
      // Siblings share a volume, whatever a stat says of one that is just being removed.
      if (from.dev !== old.dev && dirName(source) !== dirName(target)) fail("EXDEV");
      this.rmdir(target);
      try {
        this.#move(source, target);
      } catch (error) {
        ifPossible(() => super.mkdir(target, 0o777));
        throw error;
      }
    }

    /** For an `action` that does away with the file, unless it fails. */
    #whileWritable(path: string, action: () => void): void {
      this.#setReadOnly(path, false);
      try {
        action();
      } catch (error) {
        ifPossible(() => this.#setReadOnly(path, true));
        throw error;
      }
    }

    #isReadOnly(path: string): boolean {
      const stats = ifPossible(() => this.onPath(path, "read", (path) => this.fs.lstatSync(path)));
      return !!stats?.isFile() && !(stats.mode & WRITABLE);
    }

    #setReadOnly(path: string, isReadOnly: boolean): void {
      this.onPath(path, "write", (path) => this.fs.chmodSync(path, isReadOnly ? 0o444 : 0o666));
    }

    #checkNew(path: string): void {
      if (!isDevice(path)) checkNewName(path, (file: string) => this.#typeAt(file) !== undefined);
    }

    #infoAt(path: string, follow: boolean = false): FileInfo | undefined {
      return ifPossible((): FileInfo => super.stat(path, follow));
    }

    #typeAt(path: string, follow: boolean = false): EntryType | undefined {
      return this.#infoAt(path, follow)?.type;
    }

    #retried<T>(path: string, action: () => T, ...codes: string[]): T {
      return retryInUse(this.runtime.clock, (): T => {
        try {
          return this.#explained(path, action);
        } catch (error) {
          throw hasCode(error, ...codes) ? fail((error as SysError).code, IN_USE) : error;
        }
      });
    }

    /** Windows says ENOENT also for a name that is too long, and for a file on the way. */
    #explained<T>(path: string, action: () => T): T {
      try {
        return action();
      } catch (error) {
        if (!hasCode(error, "ENOENT", "EINVAL")) throw error;
        if (namesOf(path).some((name: string) => name.length > MAX_NAME)) fail("ENAMETOOLONG");
        for (let below = toPath(path); dirName(below) !== below; below = dirName(below)) {
          const type = this.#typeAt(dirName(below), true);
          if (type === "directory") break;
          if (type) fail("ENOTDIR");
        }
        throw error;
      }
    }
  };
}

function isDevice(path: string): boolean {
  return /^\/\/\.\/(pipe\/.|[^/]+$)/i.test(toPath(path));
}

function namesDirectory(path: string): boolean {
  return !endsInName(path) && !isDevice(path);
}
