// Totals by directory, as du(1) has them. Scanners add up the plain files on their own; directories
// that get a row, and files that may be met twice, come here.

import { SysError } from "../sys/errors.ts";
import { type EntryType, identityOf } from "../sys/file-info.ts";
import type { Sums } from "../sys/scan.ts";
import type { WalkBackend } from "./backend.ts";
import { wholeNumber } from "../sys/validate.ts";
import type { Directory } from "./directory.ts";
import type { Entry } from "./entry.ts";
import type { WalkOptions } from "./walk-options.ts";
import { createWalker, type Roots } from "./walk.ts";

/** Options of `diskUsage`. */
export interface DiskUsageOptions extends
  Pick<
    WalkOptions,
    | "exclude"
    | "caseInsensitive"
    | "gitignore"
    | "followRoots"
    | "maxOpen"
    | "threadsAfter"
    | "onProgress"
    | "signal"
    | "onError"
  > {
  /** Give a row for each directory down to this depth. Default 0: only the roots. */
  readonly depth?: number;
  /** Give rows for files too. Default false. */
  readonly all?: boolean;
  /** Count and enter only what it accepts, roots included. `exclude` is faster. */
  readonly filter?: (entry: Entry) => boolean;
  /** Count each link as its target, and each target once. It takes one thread. Default false. */
  readonly followSymlinks?: boolean;
  /** Leave out what is on another file system than its root. Default false. */
  readonly sameFileSystem?: boolean;
  /** As for `walk`; the result does not depend on it. Default `"auto"`. */
  readonly threads?: number | "auto";
}

/** The totals of a directory with all below it, or of a file. */
export interface DiskUsage {
  /** The root as it was given, then each name below it. */
  readonly path: string;
  /** 0 for a root. */
  readonly depth: number;
  /** Its kind. */
  readonly type: EntryType;
  /** The space on disk. Without the `ownership` capability, the same as `size`. */
  readonly bytes: number;
  /** The sum of the lengths, those of directories included. */
  readonly size: number;
  /** How many files and directories were counted. */
  readonly inodes: number;
}

interface Row {
  readonly entry: Entry;
  readonly order: number;
  readonly sums: number[];
  readonly rows: Row[];
}

/** Where an entry was met. */
interface Occurrence {
  readonly root: number;
  readonly directory: Directory | undefined;
  readonly order: number;
  /** Its own row, or else the one that it counts towards. */
  readonly row: Row;
  readonly hasRow: boolean;
}

const UNKNOWN_INODE =
  "Inode number unknown, so hard links may be counted more than once (on Deno, --allow-ffi gives exact totals)";

/**
 * The rows in the order of GNU du: each directory after its contents. A file counts once, where one
 * thread would have met it first.
 */
export function diskUsage(
  backend: WalkBackend,
  roots: Roots,
  options: DiskUsageOptions = {},
): DiskUsage[] {
  const { all, filter, followSymlinks, sameFileSystem, signal } = options;
  const depth = wholeNumber("depth", options.depth ?? 0, 0);
  // Otherwise only a hard link can lead to a file again.
  const allMayRepeat = followSymlinks || (Array.isArray(roots) && roots.length > 1);
  const tally = new Tally();
  let rootDevice: bigint | undefined, refused: Entry | undefined;
  let hasWarned = false;

  const onError = (error: SysError): void => {
    if (error.code === "ELOOP" && error.syscall === "walk") return;
    if (options.onError === undefined) throw error;
    options.onError(error);
  };
  const count = (entry: Entry): boolean => {
    const info = entry.info(), isDirectory = entry.type === "directory";
    if (entry.depth === 0) rootDevice = info.dev;
    if ((sameFileSystem && info.dev !== rootDevice) || (filter && !filter(entry))) return false;
    if (followSymlinks && entry.type === "symlink") {
      onError(new SysError("ENOENT", "stat", entry.path));
      return false;
    }
    const isLinked = !isDirectory && (info.nlink ?? 1) > 1;
    const identity = isLinked || allMayRepeat ? identityOf(info) : undefined;
    if (isLinked && identity === undefined && !hasWarned) {
      hasWarned = true;
      onError(new SysError("EOVERFLOW", "stat", entry.path, UNKNOWN_INODE));
    }
    const hasRow = entry.depth === 0 || (entry.depth <= depth && (isDirectory || all === true));
    return tally.add(entry, walker.current, hasRow, identity);
  };
  const addSums = (directory: Directory, sums: Sums): void => {
    addTo(tally.rowOf(directory), sums, 1);
  };
  const usage = {
    kind: "usage",
    directoryDepth: depth,
    fileDepth: all ? depth : 0,
    addSums,
  } as const;
  const walker = createWalker(backend, roots, {
    ...options,
    minDepth: 0,
    stat: true,
    detectLoops: true,
    threads: followSymlinks ? 1 : options.threads ?? "auto",
    filter: undefined,
    prune: filter || followSymlinks ? (entry: Entry) => entry === refused : undefined,
    onError,
  }, allMayRepeat || filter ? undefined : usage);

  try {
    while (!walker.finished) {
      signal?.throwIfAborted();
      const entry = walker.step();
      if (entry !== undefined && !count(entry)) refused = entry;
    }
  } finally {
    walker.close();
  }
  return tally.totals();
}

/** The rows, each with what counts towards it and towards no row below it. */
class Tally {
  readonly #roots: Row[] = [];
  readonly #rowsByEntry = new WeakMap<Entry, Row>();
  readonly #first = new Map<string, Occurrence>();
  /** Rows of what counts elsewhere. */
  readonly #repeats = new Set<Row>();

  /** Counts an entry. False if it has an `identity`, and was met at an earlier place. */
  add(entry: Entry, directory: Directory | undefined, hasRow: boolean, identity?: string): boolean {
    const above = directory && this.rowOf(directory), order = directory?.cursor ?? 0;
    const row = hasRow ? { entry, order, sums: [0, 0, 0], rows: [] } : above!;
    if (hasRow) (above?.rows ?? this.#roots).push(row);
    if (hasRow && entry.type === "directory") this.#rowsByEntry.set(entry, row);
    const { size, blocks } = entry.info();
    const sums: Sums = [blocks === undefined ? size : blocks * 512, size, 1];
    addTo(row, sums, 1);
    if (identity === undefined) return true;

    const now = { root: this.#roots.length, directory, order, row, hasRow };
    const before = this.#first.get(identity), isFirst = !before || isEarlier(now, before);
    if (isFirst) this.#first.set(identity, now);
    const later = isFirst ? before : now;
    if (later) addTo(later.row, sums, -1);
    if (later?.hasRow) this.#repeats.add(later.row);
    return isFirst;
  }

  /** The row that the entries of `directory` count towards. */
  rowOf(directory: Directory): Row {
    let at = directory, row: Row | undefined;
    while ((row = this.#rowsByEntry.get(at.entry)) === undefined) at = at.above!;
    if (at !== directory) this.#rowsByEntry.set(directory.entry, row);
    return row;
  }

  totals(): DiskUsage[] {
    // Parents first and later siblings first, so that the reverse is du's order.
    const listed: [Row, Row | undefined][] = [];
    const waiting: typeof listed = this.#roots.map((row: Row) => [row, undefined]);
    for (let next; (next = waiting.pop());) {
      const [row] = next;
      listed.push(next);
      row.rows.sort((a: Row, b: Row) => a.order - b.order);
      for (const inner of row.rows) waiting.push([inner, row]);
    }
    return listed.reverse().flatMap(([row, above]): DiskUsage[] => {
      if (above) addTo(above, row.sums, 1);
      const { path, depth, type } = row.entry, [bytes, size, inodes] = row.sums;
      return this.#repeats.has(row) ? [] : [{ path, depth, type, bytes, size, inodes }];
    });
  }
}

function addTo(row: Row, sums: ArrayLike<number>, sign: number): void {
  for (let i = 0; i < 3; i++) row.sums[i] += sign * sums[i];
}

/** Whether a depth-first walk in the kernel's order comes to `a` before `b`. */
function isEarlier(a: Occurrence, b: Occurrence): boolean {
  if (a.root !== b.root || !a.directory || !b.directory) return a.root < b.root;
  let x = a.directory, y = b.directory, xOrder = a.order, yOrder = b.order;
  while (x !== y) {
    if (x.depth >= y.depth) [xOrder, x] = [x.order, x.above!];
    else [yOrder, y] = [y.order, y.above!];
  }
  return xOrder < yOrder;
}
