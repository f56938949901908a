import type { Entry, Place } from "./entry.ts";

/**
 * Steers a walk with knowledge that changes from directory to directory, as globs and ignore files
 * need. A guide stands for one directory; the options of the walk apply on top of it.
 */
export interface Guide {
  /** 0 at each byte that no wanted file's name ends in. Such regular files need not be listed. */
  readonly endings?: Uint8Array;
  /** Called when its directory is open, before any entry. An error is reported; the walk goes on. */
  opened?(place: Place): void;
  /** Whether `entry` may be yielded. */
  wants(entry: Entry): boolean;
  /** The guide for a subdirectory, or nothing to stay out of it. */
  enter(directory: Entry): Guide | undefined;
}
