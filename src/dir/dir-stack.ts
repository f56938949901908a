import type { Anchor } from "../sys/anchor.ts";
import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import { CWD, type Fd } from "../sys/files.ts";
import { unlessVanished } from "../sys/links.ts";
import { compareNames } from "../sys/names.ts";
import type { Directory } from "./directory.ts";
import type { DirEntry, Entry } from "./entry.ts";
import { Listing } from "./listing.ts";
import type { Rules } from "./rules.ts";
import type { Visitor } from "./visitor.ts";

const ROOT_LOST = "The root has left its path, and there was no descriptor to keep it open";

/** A directory the walk is inside. */
interface Frame {
  readonly directory: Directory;
  readonly listing: Listing;
  /** In a sorted walk: the entries gathered so far, and once `sorted` those left, last first. */
  held: DirEntry[] | undefined;
  sorted: boolean;
  /** Taken when its descriptor was given up, to know the directory again. */
  seenAs: FileInfo | undefined;
}

/**
 * Reads depth first on this thread. Of the directories down to where the walk is, at most `maxOpen`
 * are open, the deepest; the others' remaining names wait in memory, and they are reopened on the
 * way back up.
 */
export class DirStack {
  top: Frame | undefined;
  #maxOpen = 1;
  readonly #frames: Frame[] = [];
  /** Where the first frame is a root. */
  #root: Anchor | undefined;
  readonly #rules: Rules;
  readonly #visitor: Visitor;
  /** Frames below this index are closed. */
  #firstOpen = 0;

  constructor(rules: Rules, visitor: Visitor) {
    this.#rules = rules;
    this.#visitor = visitor;
  }

  /** Begins with a directory that is open as `fd`. `root` is given up if descriptors run out. */
  start(directory: Directory, fd: Fd, maxOpen: number, root?: Anchor): void {
    this.#maxOpen = maxOpen;
    this.#root = root;
    this.#push(directory, fd);
  }

  /** Opens a subdirectory of the top directory, and makes it the top. */
  open(directory: Directory, follow: boolean): void {
    if (this.#openCount() >= Math.max(this.#maxOpen, 2)) this.#closeOldest();
    this.#push(directory, this.#open(directory, follow));
  }

  /** Reads the ignore files of the top directory. */
  readRules(): void {
    const { directory, listing } = this.top!, { report } = this.#rules;
    let names: readonly string[] | undefined;
    try {
      names = listing.namesIfFew();
    } catch (error) {
      report(error);
    }
    directory.readRules(listing.place.fd, report, names);
  }

  /** Takes a step in the top directory. */
  step(): Entry | undefined {
    const frame = this.top!, { listing, held, directory } = frame;
    let entry: DirEntry | undefined;
    if (!listing.finished) {
      entry = this.#rules.next(listing);
      if (entry !== undefined && held !== undefined) return void held.push(entry);
    } else if (held === undefined || held.length === 0) {
      this.#visitor.finish(directory);
      this.#pop();
    } else if (frame.sorted) entry = held.pop();
    else this.#sort(frame, held);
    if (entry === undefined) return undefined;
    directory.cursor++;
    this.#rules.count(1);
    return this.#visitor.visit(entry, directory, listing.place);
  }

  close(): void {
    for (const frame of this.#frames.splice(0)) frame.listing.close();
    this.top = undefined;
  }

  #push(directory: Directory, fd: Fd): void {
    const { files, path, depth, prefix } = directory;
    const listing = new Listing(files, fd, path, depth, prefix);
    const held = this.#rules.sort ? [] : undefined;
    this.#frames.push(this.top = { directory, listing, held, sorted: false, seenAs: undefined });
    if (this.#openCount() > this.#maxOpen) this.#closeOldest();
  }

  #pop(): void {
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

  #sort(frame: Frame, entries: DirEntry[]): void {
    const { sort } = this.#rules;
    try {
      entries.sort(typeof sort === "function" ? sort : byName).reverse();
      frame.sorted = true;
    } catch (error) {
      // The comparator asked for info that cannot be had. The next step sorts without that entry.
      const index = entries.findIndex(({ path }) => path === (error as SysError)?.path);
      if (index < 0) throw error;
      this.#rules.reportUnlessVanished(entries.splice(index, 1)[0], error);
    }
  }

  #openCount(): number {
    return this.#frames.length - this.#firstOpen;
  }

  #open({ files, entry }: Directory, follow: boolean): Fd {
    for (const { place } = this.top!.listing;;) {
      try {
        return files.openDir(place.fd, entry.name, follow);
      } catch (error) {
        if (!hasCode(error, "EMFILE", "ENFILE") || !this.#makeRoom()) {
          throw withPath(error, entry.path);
        }
      }
    }
  }

  /** Gives up a descriptor that the top directory does not need, if there is one. */
  #makeRoom(): boolean {
    const root = this.#root;
    if (this.#openCount() > 1) this.#closeOldest();
    else if (root && root.fd !== CWD && root.fd !== this.top!.listing.place.fd) root.release();
    else return false;
    return true;
  }

  #closeOldest(): void {
    const frame = this.#frames[this.#firstOpen++];
    try {
      frame.seenAs ??= frame.directory.files.fstat(frame.listing.place.fd);
      frame.listing.drain();
    } catch (error) {
      this.#rules.report(withPath(error, frame.directory.path));
    } finally {
      frame.listing.close();
    }
  }

  /** Gives `frame` a descriptor again, unless `path` is known to lead to another directory now. */
  #reopen(frame: Frame, at: Fd, path: string): boolean {
    const { files } = frame.directory, fd = files.openDir(at, path, true);
    let same = false;
    try {
      same = frame.seenAs !== undefined &&
        identityOf(frame.seenAs) === identityOf(files.fstat(fd));
    } finally {
      if (same) frame.listing.place.fd = fd;
      else files.close(fd);
    }
    return same;
  }

  /** If the directory is no longer there, the rest of it counts as vanished. */
  #reopenByPath(frame: Frame): void {
    try {
      if (this.#reopen(frame, CWD, frame.directory.path)) return;
    } catch (error) {
      if (!hasCode(error, "ENOENT", "ENOTDIR")) this.#rules.report(error);
    }
    frame.listing.skipRest();
    frame.held = undefined;
    if (this.#root?.fd === CWD && !this.#isRootAtItsPath()) {
      this.#rules.report(new SysError("ENOENT", "walk", frame.directory.path, ROOT_LOST));
    }
  }

  #isRootAtItsPath(): boolean {
    const [{ directory: { files, path }, seenAs }] = this.#frames;
    const now = unlessVanished(() => files.stat(CWD, path, true));
    return now !== undefined && identityOf(now) === (seenAs && identityOf(seenAs));
  }
}

function byName(a: Entry, b: Entry): number {
  return compareNames(a.name, b.name);
}
