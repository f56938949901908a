import { hasCode, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Fd, type Files } from "../sys/files.ts";
import type { DirEntry } from "./entry.ts";
import type { Guide } from "./guide.ts";
import { Listing } from "./listing.ts";
import { mayBeSameFile, type Rules } from "./rules.ts";

/** A directory the walk is inside. */
export interface Frame {
  readonly entry: DirEntry;
  readonly listing: Listing;
  readonly guide: Guide | undefined;
  /** In a sorted walk: the entries gathered so far, and once `sorted` those left, last first. */
  held: DirEntry[] | undefined;
  sorted: boolean;
  /** Taken when its descriptor was given up, to know the directory again. */
  seenAs: FileInfo | undefined;
}

/**
 * The directories from a root down to where the walk is. At most `maxOpen` are open, the deepest;
 * the others' remaining names wait in memory, and they are reopened on the way back up.
 */
export class DirStack {
  top: Frame | undefined;
  readonly #frames: Frame[] = [];
  readonly #files: Files;
  readonly #rules: Rules;
  /** Frames below this index are closed. */
  #firstOpen = 0;

  constructor(files: Files, rules: Rules) {
    this.#files = files;
    this.#rules = rules;
  }

  /** Opens `entry`, a root or an entry of the top directory, and makes it the top. */
  push(entry: DirEntry, follow: boolean, guide: Guide | undefined): Frame {
    if (this.#openCount() >= Math.max(this.#rules.maxOpen, 2)) this.#closeOldest();
    const fd = this.#open(entry, follow);
    const listing = new Listing(this.#files, fd, entry.path, entry.depth + 1);
    listing.endings = guide?.endings;
    const held = this.#rules.sort ? [] : undefined;
    this.top = { entry, listing, guide, held, sorted: false, seenAs: undefined };
    this.#frames.push(this.top);
    if (this.#openCount() > this.#rules.maxOpen) this.#closeOldest();
    return this.top;
  }

  /** Leaves the top directory. */
  pop(): void {
    const { listing } = this.#frames.pop()!;
    const top = this.top = this.#frames[this.#frames.length - 1];
    if (top === undefined || this.#firstOpen < this.#frames.length) return listing.close();
    this.#firstOpen--;
    // ".." costs the same at any depth, but leads elsewhere if the child was moved or is linked to.
    const { fd } = listing.place;
    let found = false;
    try {
      found = fd !== CWD && this.#reopen(top, fd, "..");
    } catch {
      // The whole path is tried next, and tells better what is wrong.
    }
    listing.close();
    if (!found) this.#reopenByPath(top);
  }

  close(): void {
    for (const frame of this.#frames.splice(0)) frame.listing.close();
    this.top = undefined;
  }

  #openCount(): number {
    return this.#frames.length - this.#firstOpen;
  }

  #open(entry: DirEntry, follow: boolean): Fd {
    for (;;) {
      try {
        if (this.top === undefined) return this.#files.openDir(CWD, entry.path, follow);
        return this.#files.openDir(this.top.listing.place.fd, entry.name, follow);
      } catch (error) {
        const canMakeRoom = hasCode(error, "EMFILE", "ENFILE") && this.#openCount() > 1;
        if (!canMakeRoom) throw withPath(error, entry.path);
      }
      this.#closeOldest();
    }
  }

  #closeOldest(): void {
    const frame = this.#frames[this.#firstOpen++];
    try {
      frame.seenAs ??= this.#files.fstat(frame.listing.place.fd);
      frame.listing.drain();
    } catch (error) {
      this.#rules.report(withPath(error, frame.entry.path));
    } finally {
      frame.listing.close();
    }
  }

  /** Gives `frame` a descriptor again, if `path` still leads to the same directory. */
  #reopen(frame: Frame, at: Fd, path: string): boolean {
    const fd = this.#files.openDir(at, path, true);
    let same = false;
    try {
      same = frame.seenAs !== undefined && mayBeSameFile(frame.seenAs, this.#files.fstat(fd));
    } finally {
      if (same) frame.listing.place.fd = fd;
      else this.#files.close(fd);
    }
    return same;
  }

  /** If the directory is no longer there, the rest of it counts as vanished. */
  #reopenByPath(frame: Frame): void {
    try {
      if (this.#reopen(frame, CWD, frame.entry.path)) return;
    } catch (error) {
      if (!hasCode(error, "ENOENT", "ENOTDIR")) this.#rules.report(error);
    }
    frame.listing.skipRest();
    frame.held = undefined;
  }
}
