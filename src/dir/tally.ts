import type { EntryType } from "../sys/file-info.ts";
import type { Sums } from "../sys/scan.ts";
import type { Directory } from "./directory.ts";
import type { Entry } from "./entry.ts";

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

/** A row with the latest time of what it counts, if the tally has `timeOf`. */
export type TimedUsage = DiskUsage & { readonly timeNs?: bigint };

/** How a tally adds up. */
export interface TallyOptions {
  /** A directory's row does not count towards the one above it. */
  readonly separate?: boolean;
  readonly timeOf?: (entry: Entry) => bigint;
}

interface Row {
  readonly entry: Entry;
  readonly order: number;
  readonly sums: number[];
  readonly rows: Row[];
  time: bigint | undefined;
}

/** Where an entry was met. */
interface Occurrence {
  readonly root: number;
  readonly directory: Directory | undefined;
  readonly order: number;
  /** Its own row, or else the one that it counts towards. */
  readonly row: Row;
  readonly hasRow: boolean;
  readonly time: bigint | undefined;
}

/** The rows, each with what counts towards it and towards no row below it. */
export class Tally {
  readonly #roots: Row[] = [];
  readonly #rowsByEntry = new Map<Entry, Row>();
  readonly #first = new Map<string, Occurrence>();
  /** Rows of what counts elsewhere. */
  readonly #repeats = new Set<Row>();
  readonly #options: TallyOptions;

  constructor(options: TallyOptions) {
    this.#options = options;
  }

  /** Counts an entry. False if it has an `identity`, and was met at an earlier place. */
  add(entry: Entry, directory: Directory | undefined, hasRow: boolean, identity?: string): boolean {
    const above = directory && this.#rowOf(directory), order = directory?.cursor ?? 0;
    const row = hasRow ? { entry, order, sums: [0, 0, 0], rows: [], time: undefined } : above!;
    if (hasRow) (above?.rows ?? this.#roots).push(row);
    if (hasRow && entry.type === "directory") this.#rowsByEntry.set(entry, row);
    const { size, blocks } = entry.info();
    const sums: Sums = [blocks === undefined ? size : blocks * 512, size, 1];
    addTo(row, sums, 1);
    const time = this.#options.timeOf?.(entry);
    if (identity === undefined) {
      row.time = latest(row.time, time);
      return true;
    }

    const now = { root: this.#roots.length, directory, order, row, hasRow, time };
    const before = this.#first.get(identity), isFirst = !before || isEarlier(now, before);
    if (isFirst) this.#first.set(identity, now);
    const later = isFirst ? before : now;
    if (later) addTo(later.row, sums, -1);
    if (later?.hasRow) this.#repeats.add(later.row);
    return isFirst;
  }

  /** Counts what a scanner has added up in `directory`. */
  addSums(directory: Directory, sums: Sums): void {
    addTo(this.#rowOf(directory), sums, 1);
  }

  totals(): TimedUsage[] {
    // A time cannot be taken back as a sum can, so these had to wait until first places were known.
    for (const { row, time } of this.#first.values()) row.time = latest(row.time, time);
    // Parents first and later siblings first, so that the reverse is du's order.
    const listed: [Row, Row | undefined][] = [];
    const waiting: typeof listed = this.#roots.map((row: Row) => [row, undefined]);
    for (let next; (next = waiting.pop());) {
      const [row] = next;
      listed.push(next);
      row.rows.sort((a: Row, b: Row) => a.order - b.order);
      for (const inner of row.rows) waiting.push([inner, row]);
    }
    return listed.reverse().flatMap(([row, above]): TimedUsage[] => {
      const { path, depth, type } = row.entry, [bytes, size, inodes] = row.sums;
      if (above && !(this.#options.separate && type === "directory")) {
        addTo(above, row.sums, 1);
        above.time = latest(above.time, row.time);
      }
      if (this.#repeats.has(row)) return [];
      const usage = { path, depth, type, bytes, size, inodes };
      return [row.time === undefined ? usage : { ...usage, timeNs: row.time }];
    });
  }

  /** The row that the entries of `directory` count towards. */
  #rowOf(directory: Directory): Row {
    let at = directory;
    // A directory is counted before its entries, so this seldom climbs more than once.
    while (at.total === undefined && !this.#rowsByEntry.has(at.entry)) at = at.above!;
    return (directory.total = at.total ?? this.#rowsByEntry.get(at.entry)) as Row;
  }
}

/** The later of two times, of which either may be missing. */
export function latest(a: bigint | undefined, b: bigint | undefined): bigint | undefined {
  return a === undefined || (b !== undefined && b > a) ? b : a;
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
