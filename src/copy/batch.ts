// What passes between copy.ts and the task of entries.ts. It is plain data.

import type { Dir, ListedType } from "../sys/files.ts";
import type { Contents } from "./contents.ts";
import type { Attributes, Loss } from "./preserve.ts";

/** Entries to copy. For a single one the name is empty, and the task is given its two paths. */
export interface Batch {
  readonly names: readonly string[];
  readonly types: readonly ListedType[];
  /** Whether this copy made their directory. */
  readonly isNew: boolean;
  /** Set for entries that have other names: for each, the copy to link to, if there is one yet. */
  readonly links?: readonly (Original | undefined)[];
  /** The first entry, if it was begun. */
  readonly transfer?: Transfer;
}

/** The copy of a file that has several names. */
export interface Original {
  readonly at: Dir;
  readonly path: string;
  readonly identity: string | undefined;
}

/** A regular file that is being written under the name `temp`, which may be its final one. */
export interface Transfer {
  readonly contents: Contents;
  readonly temp: string;
  readonly source: Attributes;
  /** The file that it replaces, if it is to have that one's access. */
  readonly replaced?: Attributes;
  isWritten: boolean;
}

/** What a task did with a batch. */
export interface Report {
  /** How many of the names are dealt with. */
  done: number;
  copied: number;
  unchanged: number;
  bytes: number;
  readonly losses: Loss[];
  /** Entries that were left for a batch with `links`. */
  readonly shared: [name: string, identity: string, nlink: number][];
  /** With `links`: the entries that others can now be linked to. */
  readonly originals: [name: string, identity: string | undefined][];
  transfer?: Transfer;
  /** That of the last name that is done. */
  error?: unknown;
}

/** The most entries of one batch. */
export const MAX_BATCH = 128;
