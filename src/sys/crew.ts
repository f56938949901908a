import type { Clock } from "./clock.ts";
import type { Digest, Digested, Spot } from "./digest.ts";
import type { SysError } from "./errors.ts";
import type { EntryType } from "./file-info.ts";
import type { DirBatch } from "./files.ts";

/** What a crew is to do for one tree. */
export interface CrewPlan {
  /** The root, which is followed if it is a link. */
  readonly root: string;
  /** Without it, no link below the root is followed, whatever is swapped for one meanwhile. */
  readonly followSymlinks: boolean;
  /** The types whose info is to come with them. A followed link comes as its target. */
  readonly stat: readonly EntryType[];
  /** The most descriptors to have open; at least 3. */
  readonly maxOpen: number;
  /** Whether to set some of them aside for reading subdirectories ahead. */
  readonly readAhead: boolean;
  readonly clock: Clock;
}

/** A batch, with those of its subdirectories that were read ahead. */
export interface CrewBatch extends DirBatch {
  /** By entry. Of all that are below one result, at most one is not `last`: see `readOn`. */
  readonly inner: readonly (CrewBatch | undefined)[] | undefined;
}

/** Some of a directory's entries, or the error that ended it. */
export interface CrewResult<Tag> {
  readonly tag: Tag;
  readonly batch: CrewBatch;
  readonly error: SysError | undefined;
}

/**
 * Threads that read the directories of one tree. They only make system calls: every decision stays
 * with the caller, and they stop when it takes no more results.
 */
export interface Crew<Tag> {
  /**
   * Asks for the directory at `path`, relative to the root, and lets up to `levels` of
   * subdirectories be read ahead. False if there is no room now.
   */
  offer(path: string, tag: Tag, levels: number): boolean;
  /** Asks for the rest of the subdirectory that the last result left unfinished. */
  readOn(tag: Tag, levels: number): void;
  /** A batch that is ready, from any directory. */
  take(): CrewResult<Tag> | undefined;
  /** In place of `take`: feeds a result to the digest, which is the same in every call. */
  digest(this: Crew<Spot>, digest: Digest): Digested | undefined;
  /** Whether a result is still to come. */
  readonly busy: boolean;
  /** Starts workers until there are `count`. */
  hire(count: number): void;
  /** Whether a worker is running or starting. */
  readonly staffed: boolean;
  /** Does one waiting job on this thread; false if there is none. */
  help(): boolean;
  /** Returns when results are ready, or after a few milliseconds. */
  waitSync(): void;
  /** Resolves when results are ready, or after a few milliseconds. */
  wait(): Promise<void>;
  /** Drops the jobs that have not begun; true once none is under way. */
  cancel(): boolean;
  /** Cancels, waits for the jobs under way, and closes every descriptor. */
  close(): void;
}

/** A backend's means of spreading a walk over threads. */
export interface Crews {
  /** How many threads the machine runs at once. */
  cores(): number;
  /** Opens the root. Nothing if this system cannot open paths safely enough to share them. */
  start<Tag>(plan: CrewPlan): Crew<Tag> | undefined;
}
