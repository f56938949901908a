// What a backend with threads offers the walker: scanners, which walk subtrees on their own, make
// the tests that need no user code, and hand back whatever they cannot decide.

import type { SysError } from "./errors.ts";
import type { EntryType, FileInfo } from "./file-info.ts";
import type { Dir, DirBatch, Fd } from "./files.ts";

/** A backend's means of walking faster: by tests on bytes, and on several threads. */
export interface Scanners {
  /** As `Files.readDir`, less each regular file at whose name's last byte `endings` has 0. */
  readDirByEnding(dir: Dir, endings: Uint8Array): DirBatch;
  /** Nothing without WebAssembly, or if descriptors or threads are scarce. It starts no Worker yet. */
  start(options: ScanOptions): Scan | undefined;
  /** Starts a Worker, and tells why that failed, if it did. */
  whyNoThreads(): Promise<string | undefined>;
}

/** As the options of `walk`. */
export interface ScanOptions {
  readonly threads: number | "auto";
  readonly threadsAfter: number | undefined;
  /** At least 3; the root's descriptor is one of them. */
  readonly maxOpen: number;
}

/** Entries that a scanner consumes, so that no record is made for them. */
export type Bulk =
  /**
   * Their paths are packed, each followed by the byte `terminator`; if `relative`, from the root.
   * If `split`, only their names are: an empty one is followed by the prefix of those after it.
   */
  | {
    readonly kind: "paths";
    readonly terminator: number;
    readonly relative: boolean;
    readonly split: boolean;
  }
  /**
   * Their sizes are added up, if they lie below these depths and have no other hard link. For each
   * such directory a double is packed: its inode's low 32 bits, and above them 20 of the rest XOR dev.
   */
  | { readonly kind: "usage"; readonly directoryDepth: number; readonly fileDepth: number };

/** What holds for all the jobs below one root. */
export interface ScanPlan {
  readonly root: Fd;
  /** The root's path, ending in a slash. */
  readonly rootPrefix: string;
  /** If given, entries on another device are left undecided. */
  readonly device: bigint | undefined;
  readonly minDepth: number;
  readonly maxDepth: number;
  readonly types: readonly EntryType[];
  /** Whether selected entries come with their info. */
  readonly stat: boolean;
  /** Without it, no link below the root is followed, whatever is swapped for one meanwhile. */
  readonly followSymlinks: boolean;
  readonly detectLoops: boolean;
  readonly gitignore: boolean;
  /** Without it, every directory to enter is left undecided. */
  readonly readsAhead: boolean;
  readonly bulk: Bulk | undefined;
}

/** A directory to scan, with all below it. */
export interface ScanJob {
  readonly plan: ScanPlan;
  /** Its path, ending in a slash; at most 4,095 bytes. */
  readonly prefix: string;
  readonly depth: number;
  /** See rule-format.ts. Without a table, every entry is left undecided. */
  readonly table: Int32Array | undefined;
  /** Whether the table holds the rules of the directory's own ignore files. */
  readonly hasOwnRules: boolean;
  /** With `detectLoops`: the low 32 bits of its inode number, and of each ancestor's. */
  readonly ancestors: readonly number[];
  /** If given, only these entries are scanned: `share` and `order` of a "split" record. */
  readonly share: Uint8Array | undefined;
  readonly order: number;
}

/**
 * - `undecided`: an entry about which the scanner did nothing.
 * - `selected`: an entry that passed every test, and is not to be entered.
 * - `entered`: a directory that the scanner went into. Unless `isSelected`, it is told of only
 *   because later records lie inside it.
 * - `left`: the end of a directory. That of level 0 ends the job.
 * - `split`: some of a directory's entries, given up for another job.
 * - `failed`: a directory could not be opened, or read to its end.
 * - `needs rules`: the job's directory may hold ignore files, and was not scanned.
 */
export type RecordKind =
  | "undecided"
  | "selected"
  | "entered"
  | "left"
  | "split"
  | "failed"
  | "needs rules";

/** What a scanner consumed: bytes on disk, lengths, and entries. */
export type Sums = readonly [bytes: number, size: number, count: number];

/** The output of a scanner, and a cursor over its records. It is valid until the next `take`. */
export interface ScanResult {
  readonly job: ScanJob;
  /** How many entries the scanner has looked at since its last result. */
  readonly seen: number;
  /** What `Bulk` has packed. It comes before the records. */
  readonly packed: Uint8Array;
  /** Moves to the next record, which the fields below then describe; false after the last. */
  next(): boolean;
  readonly kind: RecordKind;
  /** How far below the job's directory the record's directory is. */
  readonly level: number;
  /** Grows with an entry's place in its directory. */
  readonly order: number;
  readonly name: string;
  readonly type: EntryType | "unknown";
  readonly info: FileInfo | undefined;
  readonly isSelected: boolean;
  sums(): Sums;
  share(): Uint8Array;
  error(): SysError;
}

/** The scanners of one walk: one on the calling thread, and Workers once they pay. */
export interface Scan {
  /** Whether another job, or two descriptors for other use, would stay within `maxOpen`. */
  readonly hasRoom: boolean;
  post(job: ScanJob): void;
  /** The next result. If none is ready, it scans on this thread or waits a little. */
  take(isAsync: boolean): ScanResult | undefined;
  /** Has a Worker open `path`, while no job is out. Call it, and wait, until it says that is done. */
  probe(path: string): boolean;
  /** What the last async `take` left the event loop to wait for, if anything. */
  waiting(): Promise<void> | undefined;
  /**
   * Drops all jobs, and resolves when none is under way, or soon after if storage does not answer.
   * If there were any, no more can be posted.
   */
  settle(): Promise<void>;
  /** As `settle`, but blocks. `done` is called when no job is under way, which may be much later. */
  cancel(done: () => void): void;
  /** Cancels, and lets the Workers go. */
  close(): void;
}
