import type { Anchor } from "../sys/anchor.ts";
import { DirStack } from "../sys/dir-stack.ts";
import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD, type Dir, type DirBatch } from "../sys/files.ts";
import { unlessVanished } from "../sys/links.ts";
import { compareNames } from "../sys/names.ts";
import type { Directory } from "./directory.ts";
import { DirEntry, type Entry, type Place } from "./entry.ts";
import { Listing } from "./listing.ts";
import type { Reporter } from "./reporter.ts";
import type { Sweeper, Swept } from "./sweeper.ts";
import type { Visitor } from "./visitor.ts";
import type { WalkOptions } from "./walk-options.ts";

const ROOT_LOST = "The root has left its path, and there was no descriptor to keep it open";

/** A directory the walk is inside. */
interface Frame {
  readonly directory: Directory;
  readonly listing: Listing;
  /** What goes before a name that the `Sweeper` gives out, if that works here. */
  readonly sweptPrefix: string | undefined;
  /** In a sorted walk: the entries gathered so far, and once `sorted` those left, last first. */
  held: DirEntry[] | undefined;
  sorted: boolean;
}

/** Reads depth first on this thread. The names left in a directory that is closed early wait in memory. */
export class OrderedReader {
  top: Frame | undefined;
  readonly #frames: Frame[] = [];
  /** The frames' descriptors. */
  #stack!: DirStack<Place>;
  /** Where the first frame is a root. */
  #root: Anchor | undefined;
  readonly #sort: WalkOptions["sort"];
  readonly #reporter: Reporter;
  readonly #visitor: Visitor;
  readonly #sweeper: Sweeper | undefined;

  constructor(sort: WalkOptions["sort"], reporter: Reporter, visitor: Visitor, sweeper?: Sweeper) {
    this.#sweeper = sweeper;
    this.#sort = sort;
    this.#reporter = reporter;
    this.#visitor = visitor;
  }

  /** Begins with a directory that is open as `dir`. `root` is given up if descriptors run out. */
  start(directory: Directory, dir: Dir, maxOpen: number, root?: Anchor): void {
    this.#stack = new DirStack(directory.files, maxOpen, (depth: number) => this.#drain(depth));
    this.#root = root;
    this.#push(directory, dir);
  }

  /** Opens a subdirectory of the top directory, and makes it the top. */
  open(directory: Directory, follow: boolean, trustsListing?: boolean): void {
    let dir: Dir;
    try {
      dir = this.#stack.openDir(directory.entry.name, follow, trustsListing);
    } catch (error) {
      const root = this.#root, isRootSpare = root?.dir && root.dir !== this.#stack.top!.dir;
      if (!isRootSpare || !hasCode(error, "EMFILE", "ENFILE")) {
        throw withPath(error, directory.path);
      }
      root.release();
      return this.open(directory, follow, trustsListing);
    }
    this.#push(directory, dir);
  }

  /** Reads the ignore files of the top directory. */
  readRules(): void {
    const { directory, listing } = this.top!, { report } = this.#reporter;
    let names: readonly string[] | undefined;
    try {
      names = listing.namesIfFew();
    } catch (error) {
      report(error);
    }
    directory.readRules(listing.place.dir, report, names);
  }

  /** Takes a step in the top directory. */
  step(isAsync: boolean): Entry | undefined {
    const frame = this.top!, { listing, held, directory } = frame;
    if (frame.sweptPrefix !== undefined) {
      this.#sweep(frame, isAsync);
      if (this.top !== frame) return undefined;
    }
    let entry: DirEntry | undefined;
    if (!listing.finished) {
      try {
        entry = listing.step();
      } catch (error) {
        this.#reporter.report(error);
      }
      if (entry !== undefined && held !== undefined) return void held.push(entry);
    } else if (held === undefined || held.length === 0) {
      this.#visitor.finish(directory);
      this.#pop();
    } else if (frame.sorted) entry = held.pop();
    else this.#sortHeld(frame, held);
    if (entry === undefined) return undefined;
    directory.cursor++;
    this.#reporter.count(1);
    return this.#visitor.visit(entry, directory, listing.place);
  }

  close(): void {
    this.#frames.length = 0;
    this.top = undefined;
    this.#stack?.close();
  }

  #push(directory: Directory, dir: Dir, batch?: DirBatch): Listing {
    const { files, path, depth, prefix } = directory;
    const listing = new Listing(files, dir, path, depth, prefix, batch);
    const held = this.#sort ? [] : undefined;
    const sweptPrefix = this.#sweeper?.prefixIn(directory);
    this.#frames.push(this.top = { directory, listing, sweptPrefix, held, sorted: false });
    this.#stack.push(listing.place);
    return listing;
  }

  #sweep({ directory, listing, sweptPrefix }: Frame, isAsync: boolean): void {
    // On slow storage, many directories in one step would hold up the event loop.
    const sweeper = this.#sweeper!, room = isAsync ? 0 : this.#stack.room;
    let count = 0;
    listing.advance((batch: DirBatch, index: number): number => {
      try {
        return sweeper.sweep(directory, listing.place.dir, sweptPrefix!, batch, index, room);
      } finally {
        count = sweeper.count;
        while (sweeper.unfinished.length > 0) this.#takeOver(sweeper.unfinished.shift()!);
      }
    });
    this.#reporter.count(count);
  }

  #takeOver({ name, dir, batch: { names, types, last }, index, failure }: Swept): void {
    const { directory: above, listing: { place } } = this.top!;
    const entry = new DirEntry(place, above.prefix + name, name, "directory");
    const rest = { names: names.slice(index), types: types.slice(index), last };
    const listing = this.#push(this.#visitor.begin(entry, above, null), dir, rest);
    if (failure) {
      listing.readDir = (): never => {
        throw failure.error;
      };
    }
  }

  #pop(): void {
    this.#frames.pop();
    const top = this.top = this.#frames[this.#frames.length - 1];
    this.#stack.pop();
    if (top !== undefined && top.listing.place.dir === undefined) this.#reopenByPath(top);
  }

  #sortHeld(frame: Frame, entries: DirEntry[]): void {
    try {
      entries.sort(typeof this.#sort === "function" ? this.#sort : byName).reverse();
      frame.sorted = true;
    } catch (error) {
      // The comparator asked for info that cannot be had. The next step sorts without that entry.
      const index = entries.findIndex(({ path }) => path === (error as SysError)?.path);
      if (index < 0) throw error;
      this.#reporter.reportUnlessVanished(entries.splice(index, 1)[0], error);
    }
  }

  #drain(depth: number): void {
    try {
      this.#frames[depth].listing.drain();
    } catch (error) {
      this.#reporter.report(error);
    }
  }

  /** If the directory is no longer there, the rest of it counts as vanished. */
  #reopenByPath(frame: Frame): void {
    const { report } = this.#reporter, { path } = frame.directory;
    try {
      if (this.#stack.reopen(CWD, path)) return;
    } catch (error) {
      if (!hasCode(error, "ENOENT", "ENOTDIR")) report(error);
    }
    frame.listing.skipRest();
    frame.held = undefined;
    if (this.#root && !this.#root.dir && !this.#isRootAtItsPath()) {
      report(new SysError("ENOENT", "walk", path, ROOT_LOST));
    }
  }

  #isRootAtItsPath(): boolean {
    const { files, path } = this.#frames[0].directory;
    const isSame = () => identityOf(files.stat(CWD, path, true)) === this.#stack.identityAt(0);
    return unlessVanished(isSame) ?? false;
  }
}

function byName(a: Entry, b: Entry): number {
  return compareNames(a.name, b.name);
}
