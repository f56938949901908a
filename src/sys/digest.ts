// What a crew can work out from its entries without making an object or a string for each.

import type { SysError } from "./errors.ts";
import type { EntryType, FileInfo } from "./file-info.ts";
import type { ListedType } from "./files.ts";

/** Their paths as bytes, each followed by `end`; a directory's comes before those in it. */
export interface PathDigest {
  readonly kind: "paths";
  readonly end: number;
  /** Only entries of these types; all if absent. */
  readonly types: readonly EntryType[] | undefined;
  /** The bytes are overwritten once it returns. */
  add(paths: Uint8Array): void;
}

/** The sum of their blocks. Files with several links are left over. It takes every type's info. */
export interface BlockDigest {
  readonly kind: "blocks";
  add(blocks: number): void;
}

/** One of the two, and a function that is told how many entries went into it. */
export type Digest = (PathDigest | BlockDigest) & { tick(entries: number): void };

/** Where an entry is. */
export interface Spot {
  readonly path: string;
  readonly depth: number;
}

/** An entry that the digest could not take, or a directory that is still to be read, or both. */
export interface Leftover extends Spot {
  readonly type: ListedType;
  readonly info: FileInfo | undefined;
  readonly isDigested: boolean;
  /** How much of its contents was read ahead. With "some" the crew waits for `readOn`. */
  readonly read: "none" | "some" | "all";
}

/** What remains of one result of a crew once it is digested. */
export interface Digested {
  readonly spot: Spot;
  readonly leftovers: Leftover[];
  readonly error: SysError | undefined;
}
