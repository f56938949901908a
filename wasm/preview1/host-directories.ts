// Open directories, for runtimes whose file API takes only paths.

import { ignoring } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import { isAbsolute, isName, joinPath, prefixOf } from "../../src/sys/path.ts";
import type { HostListing, NodeFiles } from "./node-files.ts";
import { fail } from "./preview1.ts";

/** A directory that paths can be relative to. */
export interface Directory {
  /** What to give the runtime for `path`, at once. */
  pathTo(path: string): string;
  openDir(path: string, follow: boolean, toRead: boolean): Directory;
  list(): HostListing;
  info(): FileInfo;
  close(): void;
}

/** A preopen, or with `""` the working directory. It is never closed, so it holds no descriptor. */
export class Preopened implements Directory {
  readonly #files: NodeFiles;
  readonly #path: string;
  readonly #opened: FileInfo | undefined;

  constructor(files: NodeFiles, path: string) {
    this.#files = files;
    this.#path = path;
    this.#opened = path === "" ? undefined : files.stat(path, true);
  }

  pathTo(path: string): string {
    if (this.#opened) checkUnmoved(this.#files, this.#path, this.#opened);
    return joinPath(this.#path, path);
  }

  openDir(path: string, follow: boolean, toRead: boolean): Directory {
    const files = this.#files, whole = this.pathTo(path);
    if (files.descriptorPrefix !== undefined) {
      return new FdDirectory(files, whole, follow, toRead, false);
    }
    return new PathDirectory(files, anchored(files, whole), follow, toRead);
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
export function anchored(files: NodeFiles, path: string): string {
  const cwd = isAbsolute(path) ? undefined : files.runtime.process.cwd();
  if (!cwd || !isAbsolute(cwd) || cwd.includes("\ufffd")) return path;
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
class FdDirectory implements Directory {
  readonly #files: NodeFiles;
  readonly #fd: number;
  readonly #path: string;
  readonly #toRead: boolean;
  readonly #isRoot: boolean;

  /** Below a root speed counts most, so an unreadable directory fails only when it is listed. */
  constructor(
    files: NodeFiles,
    path: string,
    follow: boolean,
    toRead: boolean,
    isBelowRoot: boolean,
  ) {
    this.#files = files;
    this.#toRead = toRead;
    this.#isRoot = toRead && !isBelowRoot;
    this.#fd = files.openDir(path, follow, this.#isRoot);
    this.#path = files.descriptorPrefix! + this.#fd;
    if (this.#fd > highestWithRoom) this.#checkRoomToList();
  }

  pathTo(path: string): string {
    return joinPath(this.#path, path);
  }

  openDir(path: string, follow: boolean, toRead: boolean): Directory {
    return new FdDirectory(this.#files, this.pathTo(path), follow, toRead, this.#toRead);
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
class PathDirectory implements Directory {
  readonly #files: NodeFiles;
  readonly #path: string;
  readonly #opened: FileInfo;
  /** Known if this is a plain name in it. Going up through it keeps paths from growing by "/..". */
  readonly #parent: PathDirectory | undefined;

  constructor(
    files: NodeFiles,
    path: string,
    follow: boolean,
    toRead: boolean,
    parent?: PathDirectory,
  ) {
    this.#files = files;
    this.#path = path;
    this.#opened = files.stat(path, follow);
    this.#parent = parent;
    const { type, mode = 0 } = this.#opened;
    if (type !== "directory") fail("ENOTDIR");
    // Listing waits until it is asked for, but a refusal is due now.
    if (toRead && (mode & 0o444) !== 0o444) files.close(files.openDir(path, true, true));
  }

  pathTo(path: string): string {
    if (isAbsolute(path)) return path;
    this.info();
    return prefixOf(this.#path) + path;
  }

  openDir(path: string, follow: boolean, toRead: boolean): Directory {
    const whole = this.pathTo(path);
    if (path === ".." && this.#parent) return this.#parent;
    const parent = !follow && isName(path) ? this : undefined;
    return new PathDirectory(this.#files, whole, follow, toRead, parent);
  }

  list(): HostListing {
    this.info();
    return this.#files.list(this.#path, this.#parent === undefined);
  }

  info(): FileInfo {
    return checkUnmoved(this.#files, this.#path, this.#opened);
  }

  close(): void {}
}

/** The directory's info, or ENOENT if `path` no longer leads to it. */
function checkUnmoved(files: NodeFiles, path: string, opened: FileInfo): FileInfo {
  const now = ignoring(["ENOENT", "ENOTDIR", "ELOOP"], (): FileInfo => files.stat(path, true));
  if (now && now.ino === opened.ino && now.dev === opened.dev) return now;
  return fail("ENOENT", "Its directory was moved or removed");
}
