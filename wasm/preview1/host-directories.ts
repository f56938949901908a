// Open directories, for runtimes whose file API takes only paths.

import { hasCode, SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, Files, OpenFlags } from "../../src/sys/files.ts";
import { joinPath, prefixOf } from "../../src/sys/path.ts";

/** A directory's entries, all at once or in parts. */
export interface HostListing {
  next(): DirBatch;
  close?(): void;
}

/** The calls that need no directory's descriptor, and so are the same as in `Files`. */
type OnPath = "link" | "symlink" | "readLink" | "rename" | "unlink" | "mkdir" | "rmdir" | "access";
type OnDescriptor = "fstat" | "close" | "truncate" | "sync" | "setMode" | "setOwner" | "setTimes";

/** A runtime's file API. Paths are in the form of `decodeName`, and failures are `SysError`s. */
export interface RuntimeFiles extends Required<Pick<Files, OnPath | OnDescriptor | "copyXattrs">> {
  readonly rawNames: boolean;
  /** What goes before a descriptor's number to make a path to its file, where that can be done. */
  readonly descriptorPrefix: string | undefined;
  cwd(): string | undefined;
  /** With `mayStream`, it is worth a stat to learn whether the directory is large. */
  list(path: string, mayStream: boolean): HostListing;
  stat(path: string, follow: boolean): FileInfo;
  open(path: string, flags: OpenFlags): number;
  /** Without `toRead` it is opened by O_PATH, which is quicker and asks for no permission. */
  openDir(path: string, follow: boolean, toRead: boolean): number;
  read(fd: number, into: Uint8Array, position: number | null): number;
  write(fd: number, bytes: Uint8Array, position: number | null): number;
}

/** A directory that paths can be relative to. */
export interface Directory {
  /** What to give the runtime for `path`, at once. */
  pathTo(path: string): string;
  openDir(path: string, follow: boolean): Directory;
  list(): HostListing;
  info(): FileInfo;
  close(): void;
}

/** A preopen, or with `""` the working directory. It is never closed, so it holds no descriptor. */
export class Preopened implements Directory {
  readonly #files: RuntimeFiles;
  readonly #path: string;
  readonly #opened: FileInfo | undefined;

  constructor(files: RuntimeFiles, path: string) {
    this.#files = files;
    this.#path = path;
    this.#opened = path === "" ? undefined : files.stat(path, true);
  }

  pathTo(path: string): string {
    if (this.#opened) findAgain(this.#files, this.#path, this.#opened);
    return joinPath(this.#path, path);
  }

  openDir(path: string, follow: boolean): Directory {
    const files = this.#files, whole = this.pathTo(path);
    if (files.descriptorPrefix !== undefined) return new HeldDirectory(files, whole, follow, true);
    return new NamedDirectory(files, anchored(files, whole), follow, undefined);
  }

  list(): HostListing {
    return this.#files.list(this.pathTo("."), true);
  }

  info(): FileInfo {
    return this.#files.stat(this.pathTo("."), true);
  }

  close(): void {}
}

/** `path` in a form that chdir does not change, if the working directory has a usable path. */
export function anchored(files: RuntimeFiles, path: string): string {
  const cwd = path.startsWith("/") ? undefined : files.cwd();
  if (!cwd?.startsWith("/") || cwd.includes("\ufffd")) return path;
  try {
    files.stat(joinPath(cwd, path), false);
    return joinPath(cwd, path);
  } catch {
    // A directory above it may not be searchable. Any other fault shows again with `path`.
    return path;
  }
}

/** The highest descriptor that was seen to have a free one after it. */
let highestWithRoom = -1;

/** A real descriptor, reached through /proc/self/fd. That is as good as openat(2). */
class HeldDirectory implements Directory {
  readonly #files: RuntimeFiles;
  readonly #fd: number;
  readonly #path: string;
  readonly #isRoot: boolean;

  /** Below a root speed counts most, so an unreadable directory fails only when it is listed. */
  constructor(files: RuntimeFiles, path: string, follow: boolean, isRoot: boolean) {
    this.#files = files;
    this.#isRoot = isRoot;
    this.#fd = files.openDir(path, follow, isRoot);
    this.#path = files.descriptorPrefix! + this.#fd;
    if (this.#fd > highestWithRoom) this.#checkRoomToList();
  }

  pathTo(path: string): string {
    return path.startsWith("/") ? path : `${this.#path}/${path}`;
  }

  openDir(path: string, follow: boolean): Directory {
    return new HeldDirectory(this.#files, this.pathTo(path), follow, false);
  }

  list(): HostListing {
    return this.#files.list(this.#path, this.#isRoot);
  }

  info(): FileInfo {
    return this.#files.fstat(this.#fd);
  }

  close(): void {
    this.#files.close(this.#fd);
  }

  /** Listing takes a second descriptor, and a walk can recover from EMFILE only when it opens. */
  #checkRoomToList(): void {
    try {
      this.#files.close(this.#files.openDir(this.#path, true, false));
      highestWithRoom = this.#fd;
    } catch (error) {
      this.close();
      throw error;
    }
  }
}

/**
 * A path and the inode it led to. Each use checks that it still does, so a directory that was moved,
 * or swapped for a link, counts as vanished. A swap between a check and its use goes unseen.
 */
class NamedDirectory implements Directory {
  readonly #files: RuntimeFiles;
  readonly #path: string;
  readonly #opened: FileInfo;
  /** Known if this is a plain name in it. Going up through it keeps paths from growing by "/..". */
  readonly #parent: NamedDirectory | undefined;

  constructor(files: RuntimeFiles, path: string, follow: boolean, parent?: NamedDirectory) {
    this.#files = files;
    this.#path = path;
    this.#opened = files.stat(path, follow);
    this.#parent = parent;
    const { type, mode = 0 } = this.#opened;
    if (type !== "directory") throw new SysError("ENOTDIR", "open");
    // Listing waits until it is asked for, but a refusal is due now.
    if ((mode & 0o444) !== 0o444) files.close(files.openDir(path, true, true));
  }

  pathTo(path: string): string {
    if (path.startsWith("/")) return path;
    this.info();
    return prefixOf(this.#path) + path;
  }

  openDir(path: string, follow: boolean): Directory {
    const whole = this.pathTo(path);
    if (path === ".." && this.#parent) return this.#parent;
    const isPlain = !follow && path !== "." && path !== ".." && !path.includes("/");
    return new NamedDirectory(this.#files, whole, follow, isPlain ? this : undefined);
  }

  list(): HostListing {
    this.info();
    return this.#files.list(this.#path, this.#parent === undefined);
  }

  info(): FileInfo {
    return findAgain(this.#files, this.#path, this.#opened);
  }

  close(): void {}
}

/** The directory's info, or ENOENT if `path` no longer leads to it. */
function findAgain(files: RuntimeFiles, path: string, opened: FileInfo): FileInfo {
  try {
    const now = files.stat(path, true);
    if (now.ino === opened.ino && now.dev === opened.dev) return now;
  } catch (error) {
    if (!hasCode(error, "ENOENT", "ENOTDIR", "ELOOP")) throw error;
  }
  throw new SysError("ENOENT", "stat", undefined, "Its directory was moved or removed");
}
