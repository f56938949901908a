// The walk engine, under walk, listPaths, diskUsage, glob and std-fs.
//
// The Walker makes every decision about an entry, by the options (selector.ts) and the patterns
// (filter.ts), and tracks which directories are done (directory.ts). Reading is left to one of two:
//
// - ordered-reader.ts reads on this thread, depth first, and opens nothing before it is asked for.
//   Where only paths are wanted, it leaves the entries that take no decision to sweeper.ts.
// - scan-queue.ts hands whole subtrees to scanners, on any number of threads. They decide the plain
//   cases on bytes, and send the rest back to the Walker.
//
// Once a root is open, every path below it is resolved from its descriptor, by an `Anchor`.
//
// It moves a small step at a time, so that a cursor can drive it in a loop or in time slices.

import { Anchor } from "../sys/anchor.ts";
import type { ReadBackend } from "../sys/backend.ts";
import type { Source } from "../sys/cursor.ts";
import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { CWD, type Dir, type FileReader } from "../sys/files.ts";
import { MAX_RECHECKS } from "../sys/links.ts";
import type { Process } from "../sys/process/current.ts";
import type { Scan, Scanners } from "../sys/scan.ts";
import { Directory } from "./directory.ts";
import { type DirEntry, type Entry, type Place, rootEntry } from "./entry.ts";
import type { DirFilter } from "./filter.ts";
import { Identities } from "./identities.ts";
import { OrderedReader } from "./ordered-reader.ts";
import { hasVanished, Reporter } from "./reporter.ts";
import { type BulkSink, ScanQueue, type Threads } from "./scan-queue.ts";
import { Selector } from "./selector.ts";
import type { Sweeper } from "./sweeper.ts";
import type { Visitor } from "./visitor.ts";
import type { WalkSettings } from "./walk-options.ts";

/** What a walk may have besides its settings. */
export interface WalkerParts {
  readonly filterFor?: (root: string) => DirFilter;
  readonly scanners?: Scanners;
  readonly threads?: Threads;
  /** Takes the entries that scanners consume, which are then not yielded. */
  readonly bulk?: BulkSink;
  /** None of the caller's code runs between its steps, so what was just listed is likely to hold. */
  readonly trustsListings?: boolean;
  readonly sweeper?: Sweeper;
  /** Scanners fetch infos as for `stat`, but an entry whose info fails is still yielded. */
  readonly prefetchesInfo?: boolean;
}

/** A walk of some roots, one after another. */
export class Walker implements Source<Entry>, Visitor {
  finished = false;
  /** The directory of the entry that was visited last; none for a root. */
  current: Directory | undefined;
  readonly #files: FileReader;
  readonly #process: Process;
  /** The files as seen from the current root. */
  #root!: Anchor;
  readonly #settings: WalkSettings;
  readonly #reporter: Reporter;
  readonly #selector: Selector;
  readonly #roots: readonly string[];
  #rootsBegun = 0;
  readonly #parts: WalkerParts;
  readonly #reader: OrderedReader;
  #scan: Scan | undefined;
  #queue: ScanQueue | undefined;
  /** Set if loops are detected. */
  #identities: Identities | undefined;
  /** How many unfinished directories have each identity. */
  readonly #unfinished = new Map<string, number>();
  #rootDevice: bigint | undefined;
  /** A directory to open in the next step: not before it was yielded, so the walk stays lazy. */
  #entering: DirEntry | undefined;
  #isEnteringLink = false;
  /** A root, or a directory to yield, with nothing left below it. */
  #leaving: Directory | undefined;

  constructor(
    { files, process }: ReadBackend,
    roots: readonly string[],
    settings: WalkSettings,
    parts: WalkerParts = {},
  ) {
    this.#files = files;
    this.#process = process;
    this.#settings = settings;
    this.#reporter = new Reporter(settings);
    this.#selector = new Selector(settings, this.#reporter);
    this.#roots = roots;
    this.#parts = parts;
    this.#reader = new OrderedReader(settings.sort, this.#reporter, this, parts.sweeper);
  }

  step(isAsync: boolean = false): Entry | undefined {
    if (this.#entering !== undefined) return this.#enter(this.#entering);
    if (this.#leaving !== undefined) return this.#leave(this.#leaving);
    if (this.#reader.top !== undefined) return this.#reader.step(isAsync);
    return this.#queue !== undefined ? this.#queue.step(isAsync) : this.#startRoot(isAsync);
  }

  waiting(): Promise<void> | undefined {
    return this.#scan?.waiting();
  }

  settle(): Promise<void> | undefined {
    return this.#scan?.settle();
  }

  close(): void {
    this.#reader.close();
    this.#closeRoot();
    this.#parts.threads?.release();
  }

  visit(entry: DirEntry, directory: Directory, place: Place): Entry | undefined {
    this.current = directory;
    const settings = this.#settings, isLink = entry.type === "symlink";
    if (isLink && settings.followSymlinks) {
      // A link that is filtered out gives no error.
      const isQuiet = directory.filter?.drops(entry.name, false);
      if (!this.#selector.follow(entry, place, this.#root, isQuiet)) return undefined;
    }
    if (entry.type !== "directory") return this.#selector.select(entry, directory.filter);
    if (settings.detectLoops && this.#isLoop(entry, directory)) return undefined;
    return this.#visitDirectory(entry, isLink);
  }

  accept(entry: DirEntry, directory: Directory): Entry | undefined {
    this.current = directory;
    return this.#selector.select(entry, undefined);
  }

  begin(entry: DirEntry, above: Directory | undefined, filter?: DirFilter | null): Directory {
    const directory = new Directory(this.#root, entry, above, filter, this.#identities);
    if (above !== undefined) above.unfinished++;
    this.#count(directory, 1);
    return directory;
  }

  finish(directory: Directory): void {
    let done = directory;
    while (--done.unfinished === 0) {
      this.#count(done, -1);
      if (done.shouldYield || done.above === undefined) return void (this.#leaving = done);
      done = done.above;
    }
  }

  fail(directory: Directory, error: unknown): void {
    // Where links are followed, ELOOP is too many of them on the way, not one that was swapped in.
    const hasTooManyLinks = this.#queue && this.#settings.followSymlinks && hasCode(error, "ELOOP");
    if (hasVanished(directory.entry, error) && !hasTooManyLinks) directory.shouldYield = false;
    else this.#reporter.report(error);
  }

  #startRoot(isAsync: boolean): Entry | undefined {
    const path = this.#roots[this.#rootsBegun],
      settings = this.#settings,
      { threads } = this.#parts;
    if (path === undefined) return void (this.finished = true);
    if (isAsync && threads?.expectsStalls && (this.#scan = threads.pool())?.probe(path) === false) {
      return undefined;
    }
    this.#rootsBegun++;
    let root: DirEntry;
    this.current = undefined;
    this.#root = new Anchor(this.#files, path);
    if (settings.detectLoops) this.#identities = this.#newIdentities();
    try {
      root = rootEntry(this.#files, path);
    } catch (error) {
      return void this.#reporter.report(error);
    }
    const isLink = root.type === "symlink";
    if (isLink && settings.followRoots) {
      if (!this.#selector.follow(root, { files: this.#files, dir: undefined, path, depth: 0 })) {
        return undefined;
      }
    }
    this.#rootDevice = root.info().dev;
    if (root.type === "directory") return this.#visitDirectory(root, isLink);
    if (settings.minDepth === 0) return this.#selector.select(root, undefined);
    const dangles = root.type === "symlink" && settings.followRoots;
    this.#reporter.report(new SysError(dangles ? "ENOENT" : "ENOTDIR", "walk", path));
  }

  #visitDirectory(entry: DirEntry, isLink: boolean): Entry | undefined {
    this.#entering = entry;
    this.#isEnteringLink = isLink;
    return this.#settings.postOrder
      ? undefined
      : this.#selector.select(entry, this.current?.filter);
  }

  /** Whether `entry` is its own ancestor, or that cannot be told. Unless it vanished, that is reported. */
  #isLoop(entry: DirEntry, directory: Directory): boolean {
    if (directory.filter?.drops(entry.name, true)) return true;
    let identity: string | undefined;
    try {
      identity = this.#identities!.of(entry.path, entry.info());
    } catch (error) {
      this.#reporter.reportUnlessVanished(entry, error);
      return true;
    }
    if (!this.#unfinished.has(identity!)) return false;
    let above: Directory | undefined = directory;
    while (above !== undefined && above.identity !== identity) above = above.above;
    if (above && this.#isStableLoop(identity!, [above.path, entry.path])) {
      this.#reporter.report(new SysError("ELOOP", "walk", entry.path, LOOP));
    }
    return above !== undefined;
  }

  /**
   * Whether `paths` go on leading to one directory. A removed ancestor's inode number can pass to a
   * new directory, and back again between two calls.
   */
  #isStableLoop(identity: string, paths: readonly string[]): boolean {
    const isSame = (path: string): boolean =>
      this.#newIdentities().of(path, this.#root.stat(CWD, path, true)) === identity;
    try {
      for (let i = 0; i < MAX_RECHECKS; i++) if (!paths.every(isSame)) return false;
      return true;
    } catch (error) {
      return !hasCode(error, "ENOENT", "ENOTDIR");
    }
  }

  #newIdentities(): Identities {
    return new Identities({ files: this.#root, process: this.#process });
  }

  #enter(entry: DirEntry): Entry | undefined {
    this.#entering = undefined;
    const settings = this.#settings, above = this.current, { filterFor, scanners } = this.#parts;
    let filter: DirFilter | undefined, enters = false;
    try {
      filter = above ? above.filter?.enter(entry) : filterFor?.(entry.path);
      const isFilteredOut = filterFor !== undefined && (!filter || filter.wanted?.length === 0);
      enters = !isFilteredOut && this.#selector.enters(entry, this.#rootDevice);
    } catch (error) {
      if (hasVanished(entry, error)) return undefined;
      this.#reporter.report(error);
    }
    if (!enters) {
      return settings.postOrder ? this.#selector.select(entry, above?.filter) : undefined;
    }
    const directory = this.begin(entry, above, filter);
    directory.shouldYield = settings.postOrder;
    try {
      this.#open(directory);
    } catch (error) {
      this.finish(directory);
      this.fail(directory, error);
      return undefined;
    }
    // A root needs the rules above it, whatever it holds itself.
    if (filter?.ignored && this.#reader.top) this.#reader.readRules();
    else if (filter?.ignored && !above) directory.readRules(this.#root.dir, this.#reporter.report);
    const { top } = this.#reader, endings = top && scanners && directory.filter?.endings;
    if (endings) top.listing.readDir = (dir: Dir) => scanners.readDirByEnding(dir, endings);
  }

  #open(directory: Directory): void {
    const reader = this.#reader;
    if (directory.above === undefined) this.#openRoot(directory);
    else if (reader.top) reader.open(directory, this.#isEnteringLink, this.#parts.trustsListings);
    else this.#queue!.add(directory);
  }

  #openRoot(directory: Directory): void {
    const { threads, bulk } = this.#parts, reader = this.#reader, { maxOpen } = this.#settings;
    const pool = this.#scan = threads?.pool();
    let dir: Dir;
    try {
      dir = this.#files.openDir(CWD, directory.path, this.#isEnteringLink);
    } catch (error) {
      throw withPath(error, directory.path);
    }
    // Going down takes two descriptors.
    const holdsRoot = pool !== undefined || maxOpen > 2;
    if (holdsRoot) this.#root.dir = dir;
    if (pool) {
      this.#queue = new ScanQueue(
        this.#parts.prefetchesInfo ? { ...this.#settings, stat: true } : this.#settings,
        this.#reporter,
        pool,
        bulk,
        this,
        reader,
        directory,
        dir,
      );
    } else reader.start(directory, dir, holdsRoot ? maxOpen - 1 : maxOpen, this.#root);
  }

  #leave(directory: Directory): Entry | undefined {
    const { above } = directory;
    this.#leaving = undefined;
    if (above !== undefined) this.finish(above);
    else this.#closeRoot();
    if (directory.shouldYield) return this.#selector.select(directory.entry, above?.filter);
  }

  #count({ identity }: Directory, change: number): void {
    if (identity === undefined) return;
    const count = (this.#unfinished.get(identity) ?? 0) + change;
    if (count > 0) this.#unfinished.set(identity, count);
    else this.#unfinished.delete(identity);
  }

  #closeRoot(): void {
    const scan = this.#scan, root = this.#root;
    this.#scan = this.#queue = undefined;
    // Workers that storage keeps waiting still use the root's descriptor.
    if (scan) scan.cancel(() => root?.release());
    else root?.release();
  }
}

const LOOP = "File system loop detected";
