import type { Cursor } from "../src/dir/cursor.ts";
import type { Entry } from "../src/dir/entry.ts";
import {
  glob as globOn,
  type GlobLevel,
  globLevels as globLevelsOn,
  type GlobOptions,
} from "../src/glob/glob.ts";
import { defaultBackend } from "./default-backend.ts";

export { globQuote } from "../src/glob/glob.ts";
export type { GlobLevel, GlobOptions };

/**
 * Yields each entry that one of `patterns` matches: lazily, once, and opening only the directories
 * that can hold a match. A pattern that starts with `!` excludes.
 */
export function glob(patterns: string | readonly string[], options?: GlobOptions): Cursor<Entry> {
  return globOn(defaultBackend(), patterns, options);
}

/** As {@linkcode glob}, with a pattern, a RegExp or a test for the name at each level. */
export function globLevels(levels: readonly GlobLevel[], options?: GlobOptions): Cursor<Entry> {
  return globLevelsOn(defaultBackend(), levels, options);
}

/** The glob functions of one backend. */
export interface GlobApi {
  /** See {@linkcode glob}. */
  readonly glob: typeof glob;
  /** See {@linkcode globLevels}. */
  readonly globLevels: typeof globLevels;
}
