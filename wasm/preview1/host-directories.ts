// Open directories, for runtimes whose file API takes only paths.

import { hasCode, ignoring } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import { isAbsolute, isName, joinPath, prefixOf } from "../../src/sys/path.ts";
import type { HostListing, NodeFiles } from "./node-files.ts";
import { fail } from "./preview1.ts";

const GONE = ["ENOENT", "ENOTDIR", "ELOOP"], MOVED = "Its directory was moved or removed";

/** A directory that paths can be relative to. */
export interface Directory {
  /** What to give the runtime for `path`, at once. */
  pathTo(path: string): string;
  /** `isListed` is as for `Files.openDir`. */
  openDir(path: string, follow: boolean, toRead: boolean, isListed?: boolean): Directory;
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
    return new PathDirectory(files, anchored(files, whole)).open(follow, toRead);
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
  if (!cwd || !isAbsolute(cwd)) return path;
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

/** How long a check or a listing is believed, in milliseconds, where `isListed` allows that. */
const TRUST_MS = 10;

/**
 * A path and the inode it led to. Each use checks that it still does, so a directory that was moved,
 * or swapped for a link, counts as vanished. A swap between a check and its use goes unseen.
 *
 * Checks cost as much as the listing itself. So a directory that is opened as `isListed` takes its
 * parent's listing for its first check, and is checked again only once that is TRUST_MS old.
 */
class PathDirectory implements Directory {
  readonly #files: NodeFiles;
  readonly #path: string;
  /** Known if this is a plain name in it. Going up through it keeps paths from growing by "/..". */
  readonly #parent: PathDirectory | undefined;
  /** Nothing while it is known only from its parent's listing. */
  #opened: FileInfo | undefined;
  #prefix: string | undefined;
  #isListed = false;
  /** When all of the path was last known to be right, and that time as of the listing. */
  #checkedAt = -Infinity;
  #listedAt = -Infinity;

  constructor(files: NodeFiles, path: string, parent?: PathDirectory) {
    this.#files = files;
    this.#path = path;
    this.#parent = parent;
  }

  /** Learns its inode, and fails as open(2) would. */
  open(follow: boolean, toRead: boolean): this {
    const files = this.#files, { type, mode = 0 } = this.#opened = files.stat(this.#path, follow);
    if (type !== "directory") fail("ENOTDIR");
    // Listing waits until it is asked for, but a refusal is due now.
    if (toRead && (mode & 0o444) !== 0o444) files.close(files.openDir(this.#path, true, true));
    return this;
  }

  pathTo(path: string): string {
    if (isAbsolute(path)) return path;
    this.#check(this.#isListed);
    return prefixOf(this.#path) + path;
  }

  openDir(path: string, follow: boolean, toRead: boolean, isListed?: boolean): Directory {
    if (isListed && !follow) return this.#openListed(path);
    const whole = this.pathTo(path);
    if (path === ".." && this.#parent) return this.#parent;
    const parent = !follow && isName(path) ? this : undefined;
    return new PathDirectory(this.#files, whole, parent).open(follow, toRead);
  }

  list(): HostListing {
    this.#check(this.#isListed);
    this.#listedAt = this.#checkedAt;
    try {
      return this.#files.list(this.#path, this.#parent === undefined);
    } catch (error) {
      throw hasCode(error, "ENOTDIR", "ELOOP") ? fail("ENOENT", MOVED) : error;
    }
  }

  info(): FileInfo {
    return this.#check(false)!;
  }

  close(): void {}

  #openListed(name: string): PathDirectory {
    const child = new PathDirectory(
      this.#files,
      (this.#prefix ??= prefixOf(this.#path)) + name,
      this,
    );
    child.#isListed = true;
    child.#checkedAt = this.#listedAt;
    return child;
  }

  /** Throws ENOENT if the path no longer leads here. Gives the info, unless it `trusts` an old one. */
  #check(trusts: boolean): FileInfo | undefined {
    const now = performance.now(), files = this.#files, parent = this.#parent!;
    if (trusts && now - this.#checkedAt < TRUST_MS) return undefined;
    if (this.#opened) {
      const info = checkUnmoved(files, this.#path, this.#opened);
      this.#checkedAt = now;
      return info;
    }
    parent.#check(true);
    const info = ignoring(GONE, (): FileInfo => files.stat(this.#path, false));
    if (info?.type !== "directory") return fail("ENOENT", MOVED);
    this.#checkedAt = parent.#checkedAt;
    return this.#opened = info;
  }
}

/** The directory's info, or ENOENT if `path` no longer leads to it. */
function checkUnmoved(files: NodeFiles, path: string, opened: FileInfo): FileInfo {
  const now = ignoring(GONE, (): FileInfo => files.stat(path, true));
  if (now && now.ino === opened.ino && now.dev === opened.dev) return now;
  return fail("ENOENT", MOVED);
}
