import { hasCode, UnsupportedError, withPath } from "../sys/errors.ts";
import type { EntryType } from "../sys/file-info.ts";
import { closing, CWD, type Dir } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import { splitPath } from "../sys/path.ts";
import type { Bulk, Scan, ScanJob, ScanPlan, ScanResult, Sums } from "../sys/scan.ts";
import type { WalkBackend } from "./backend.ts";
import { duration, wholeNumber } from "../sys/validate.ts";
import type { Directory } from "./directory.ts";
import { DirEntry, type Entry } from "./entry.ts";
import { untypedEntry } from "./listing.ts";
import type { OrderedReader } from "./ordered-reader.ts";
import type { Reporter } from "./reporter.ts";
import type { Visitor } from "./visitor.ts";
import { ENTRY_TYPES, type WalkOptions, type WalkSettings } from "./walk-options.ts";

/** What scanners are to consume, and where that goes. */
export type BulkSink = Bulk & {
  /** The bytes are overwritten once it returns. */
  addPacked(bytes: Uint8Array): void;
  addSums?(directory: Directory, sums: Sums): void;
};

/** The threads of a walk, which are not touched until a directory is to be read. */
export interface Threads {
  readonly pool: () => Scan | undefined;
  /** Whether the async form is to keep off storage that may not answer. */
  readonly expectsStalls?: boolean;
  release(): void;
}

/** The threads that `options` ask for, or nothing if the walk is to be the ordered one. */
export function threadsFor(
  { scanners, confinement }: WalkBackend,
  { threads = 1, threadsAfter, maxOpen = 128, sort, followSymlinks }: WalkOptions,
): Threads | undefined {
  if (threadsAfter !== undefined) duration("threadsAfter", threadsAfter);
  if (threads !== "auto" && wholeNumber("threads", threads, 1) > 1 && !scanners) {
    throw new UnsupportedError("threads", 'The FFI backends have them; "auto" works everywhere.');
  }
  if (threads === 1 || !scanners || sort || maxOpen < 3) return undefined;
  // Scanners stay below the walk's root only if they follow no link.
  if (confinement && followSymlinks) return undefined;
  let pool: Scan | undefined;
  return {
    pool: (): Scan | undefined => pool ??= scanners.start({ threads, threadsAfter, maxOpen }),
    // A Worker would try the root's path from the working directory.
    expectsStalls: threadsAfter === 0 && !confinement,
    release(): void {
      pool?.close();
      pool = undefined;
    },
  };
}

/** A directory to scan, or a share of its entries. */
interface Task {
  readonly directory: Directory;
  readonly share?: Uint8Array;
  readonly order?: number;
}

const NO_RULES = /* @__PURE__ */ new Int32Array(0), PATH_MAX = 4096;

/** Has the tree below one root read by scanners, and tells the Walker what they report. */
export class ScanQueue {
  readonly #scan: Scan;
  readonly #postOrder: boolean;
  readonly #reporter: Reporter;
  readonly #root: Dir;
  readonly #plan: ScanPlan;
  readonly #bulk: BulkSink | undefined;
  readonly #visitor: Visitor;
  readonly #reader: OrderedReader;
  /** Taken newest first, which keeps it as short as a depth-first walk would. */
  readonly #waiting: Task[];
  /** For each job that is out: its directory, and those below it that the scanner is inside. */
  readonly #jobs = new Map<ScanJob, Directory[]>();
  #result: ScanResult | undefined;
  /** Whether the result stands at a record that `#gather` left for `#report`. */
  #isAtRecord = false;
  #levels: Directory[] = [];
  /** Selected entries with their places, and how many of them were given out. */
  #entries: DirEntry[] = [];
  #directories: Directory[] = [];
  #orders: number[] = [];
  #given = 0;

  /** `dir` is the open root, which must stay open until the scan is cancelled. */
  constructor(
    settings: WalkSettings,
    reporter: Reporter,
    scan: Scan,
    bulk: BulkSink | undefined,
    visitor: Visitor,
    reader: OrderedReader,
    root: Directory,
    dir: Dir,
  ) {
    this.#scan = scan;
    this.#postOrder = settings.postOrder;
    this.#reporter = reporter;
    this.#root = dir;
    this.#bulk = bulk;
    this.#visitor = visitor;
    this.#reader = reader;
    this.#waiting = [{ directory: root }];
    this.#plan = {
      ...settings,
      readsAhead: !settings.prune,
      types: settings.types ?? ENTRY_TYPES,
      root: dir.fd,
      rootPrefix: root.prefix,
      device: settings.sameFileSystem ? root.entry.info().dev : undefined,
      gitignore: root.filter?.ignored !== undefined,
      bulk,
    };
  }

  add(directory: Directory): void {
    this.#waiting.push({ directory });
  }

  step(isAsync: boolean): Entry | undefined {
    if (this.#given === this.#entries.length) return this.#advance(isAsync);
    const index = this.#given++, directory = this.#directories[index];
    directory.cursor = this.#orders[index];
    return this.#visitor.accept(this.#entries[index], directory);
  }

  #advance(isAsync: boolean): Entry | undefined {
    const result = this.#result;
    if (result === undefined) return void this.#nextResult(isAsync);
    if (!this.#isAtRecord) return void this.#gather(result);
    this.#isAtRecord = false;
    return this.#report(result);
  }

  #nextResult(isAsync: boolean): void {
    const waiting = this.#waiting;
    while (waiting.length > 0 && this.#scan.hasRoom) {
      const task = waiting[waiting.length - 1], { prefix } = task.directory;
      if (prefix.length * 3 >= PATH_MAX && encodeName(prefix).length >= PATH_MAX) {
        return this.#readHere(waiting.pop()!);
      }
      this.#post(waiting.pop()!);
    }
    const result = this.#result = this.#scan.take(isAsync);
    if (result === undefined) return;
    this.#levels = this.#jobs.get(result.job)!;
    this.#reporter.count(result.seen);
    if (result.packed.length > 0) this.#bulk!.addPacked(result.packed);
  }

  #post({ directory, share, order = 0 }: Task): void {
    const { filter, prefix, entry, hasOwnRules } = directory, ancestors: number[] = [];
    for (let at: Directory | undefined = directory; at?.identity; at = at.above) {
      ancestors.push(Number(BigInt.asIntN(32, at.entry.info().ino!)));
    }
    const table = filter ? filter.table : NO_RULES, plan = this.#plan, depth = entry.depth;
    const job = { plan, prefix, depth, table, hasOwnRules, ancestors, share, order };
    this.#jobs.set(job, [directory]);
    this.#scan.post(job);
  }

  /**
   * Takes the usual records in one loop, up to one that needs a step of its own. That keeps the code
   * of a step small, and on two cores the JIT's time counts as much as the walk's.
   */
  #gather(record: ScanResult): void {
    const entries: DirEntry[] = [], directories: Directory[] = [], orders: number[] = [];
    const levels = this.#levels,
      postOrder = this.#postOrder,
      hasSums = this.#bulk?.kind === "usage";
    while ((this.#isAtRecord = record.next())) {
      const { kind, level, name, order } = record, directory = levels[level];
      if (kind === "left" && level > 0 && !postOrder && !hasSums) {
        this.#visitor.finish(directory);
        continue;
      }
      if (kind !== "selected" && kind !== "entered") break;
      const type = record.type as EntryType;
      const entry = new DirEntry(directory, directory.prefix + name, name, type, record.info);
      if (kind === "entered") {
        directory.cursor = order;
        const inner = levels[level + 1] = this.#visitor.begin(entry, directory, null);
        inner.shouldYield = record.isSelected && postOrder;
        if (!record.isSelected || postOrder) continue;
      }
      entries.push(entry);
      directories.push(directory);
      orders.push(order);
    }
    if (!this.#isAtRecord) this.#result = undefined;
    this.#entries = entries;
    this.#directories = directories;
    this.#orders = orders;
    this.#given = 0;
  }

  #report(record: ScanResult): Entry | undefined {
    const { kind, level } = record, visitor = this.#visitor, directory = this.#levels[level];
    if (kind === "undecided") return this.#visit(record, directory);
    if (kind === "left") {
      this.#bulk?.addSums?.(directory, record.sums());
      if (level === 0) this.#jobs.delete(record.job);
      visitor.finish(directory);
    } else if (kind === "failed") {
      // A directory that is removed while it is open just has no more entries.
      const error = record.error(), isOver = error.syscall !== "openat" && hasCode(error, "ENOENT");
      if (!isOver) visitor.fail(directory, withPath(error, directory.path));
    } else if (kind === "split") {
      directory.unfinished++;
      directory.hasOwnRules = true;
      this.#waiting.push({ directory, share: record.share(), order: record.order });
    } else this.#readRules(directory);
  }

  /** Reads a directory's ignore files, and has it scanned; but never without them. */
  #readRules(directory: Directory): void {
    const { files, path } = directory;
    let dir: Dir;
    try {
      dir = files.openDir(CWD, path, this.#plan.followSymlinks);
    } catch (error) {
      return this.#visitor.fail(directory, withPath(error, path));
    }
    closing(files, dir, (): void => directory.readRules(dir, this.#reporter.report));
    directory.unfinished++;
    this.#waiting.push({ directory });
  }

  #visit({ name, type, info, order }: ScanResult, directory: Directory): Entry | undefined {
    const path = directory.prefix + name;
    let entry: DirEntry | undefined;
    try {
      entry = type === "unknown"
        ? untypedEntry(directory, path, name)
        : new DirEntry(directory, path, name, type, info);
    } catch (error) {
      this.#reporter.report(error);
    }
    directory.cursor = order;
    return entry && this.#visitor.visit(entry, directory, directory);
  }

  /** Has this thread read a subtree whose path is too long for a job. */
  #readHere({ directory }: Task): void {
    const { files } = directory, { rootPrefix, followSymlinks } = this.#plan;
    let dir: Dir | undefined;
    try {
      for (const name of splitPath(directory.prefix.slice(rootPrefix.length, -1))) {
        const open = (at: Dir): Dir => files.openDir(at, name || ".", followSymlinks);
        dir = dir === undefined ? open(this.#root) : closing(files, dir, open);
      }
    } catch (error) {
      this.#visitor.finish(directory);
      return this.#visitor.fail(directory, withPath(error, directory.path));
    }
    // With the one that it opens for an instant, that is as many as a job has.
    this.#reader.start(directory, dir!, 1);
    if (this.#plan.gitignore && !directory.hasOwnRules) this.#reader.readRules();
  }
}
