import type { SysError } from "../sys/errors.ts";
import type { EntryType } from "../sys/file-info.ts";

/** One difference between a tree as it was last reported and as it is now. */
export interface Change {
  /**
   * A directory is never modified. A name that changes type is removed, then created. A new mode,
   * owner, time or link count is a `"modify"` too.
   */
  readonly kind: "create" | "modify" | "remove";
  /** The path as `walk` would give it: the root as it was written, then the names below. */
  readonly path: string;
  /** The entry's type; for `"remove"`, the one that it had. */
  readonly type: EntryType;
}

/** Options of `watch`. */
export interface WatchOptions {
  /** Report only what these patterns match, from each root. Only directories that can hold a match are watched. */
  readonly glob?: string | readonly string[];
  /** Neither report nor watch what these patterns match, from each root. Their wildcards match dot files. */
  readonly exclude?: string | readonly string[];
  /** Let the wildcards of `glob` match names that start with a dot. Default false. */
  readonly dot?: boolean;
  /** Ignore case in `glob` and `exclude`. Default false. */
  readonly caseInsensitive?: boolean;
  /**
   * Leave out `.git` and what git would ignore. An edited ignore file takes effect, also above the
   * root; an edit of git's configuration does not. Default false.
   */
  readonly gitignore?: boolean;
  /**
   * The milliseconds of quiet that end a batch. If changes never stop, a batch ends after one
   * second, or five times this if that is longer. Default 50. A batch also waits for a scan that is
   * under way, and until a further write would alter the file's time, which is up to 2 s where
   * times are whole seconds.
   */
  readonly debounce?: number;
  /**
   * Rescan at an interval, in place of taking the system's events. A number is the pause between
   * scans in milliseconds. Default false: only what cannot be watched is polled. With true the
   * pause is 100 to 500 ms, by the size of the tree, and at least four times the last scan. A scan
   * compares inode, size, mode and times.
   */
  readonly poll?: boolean | number;
  /**
   * Takes each error once, and the watcher goes on. Without it, or if it throws, the watcher ends.
   * After the start, an error counts only if a later scan meets it again. Linux's limit on watches
   * (ENOSPC or EMFILE) ends nothing: without this option it is a warning on standard error.
   */
  readonly onError?: (error: SysError) => void;
  /** Ends the watcher with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** The changes to some trees, in batches. Leaving a `for await` loop over it closes it. */
export interface Watcher extends AsyncIterable<Change[]>, AsyncDisposable {
  /**
   * The next batch, which is never empty. Batches that were not read in time are merged. Removals
   * come first, contents before their directory, and the rest is sorted by path.
   */
  next(): Promise<IteratorResult<Change[], undefined>>;
  /** Ends the loop over it, and resolves when all that it held is free. */
  close(): Promise<void>;
}
