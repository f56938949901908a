import type { Directory } from "./directory.ts";
import type { DirEntry, Entry, Place } from "./entry.ts";

/** The Walker, as those who read directories for it see it. */
export interface Visitor {
  /** Decides all about an entry, and returns it if it is to be yielded. */
  visit(entry: DirEntry, directory: Directory, place: Place): Entry | undefined;
  /** As `visit`, for an entry to which only the user's own tests are left to apply. */
  accept(entry: DirEntry, directory: Directory): Entry | undefined;
  /** Notes that a directory has been entered. With the filter null, that is worked out if needed. */
  begin(entry: DirEntry, above: Directory, filter: null): Directory;
  /** Notes that the reading of a directory, or of a share of it, has ended. */
  finish(directory: Directory): void;
  fail(directory: Directory, error: unknown): void;
}
