/**
 * Directories and trees: lazy listings, walks, globs and exact file info.
 *
 * @module
 */

import { backendOf, perBackend } from "../runtime/binding.ts";
import { withWalker } from "../runtime/with-walker.ts";
import {
  type DirStream,
  dirStream as dirStreamOn,
  type DirStreamOptions,
} from "../src/dir/dir-stream.ts";
import { diskUsage as diskUsageOn, type DiskUsageOptions } from "../src/dir/disk-usage.ts";
import {
  listPaths as listPathsOn,
  listPathsAsync as listPathsAsyncOn,
  type PathChunkOptions,
  pathChunks as pathChunksOn,
} from "../src/dir/list-paths.ts";
import type { DiskUsage } from "../src/dir/tally.ts";
import type { Entry } from "../src/dir/entry.ts";
import {
  type DirHandover,
  type DirReader,
  readDir as readDirOn,
  type ReadDirOptions,
} from "../src/dir/read-dir.ts";
import type { WalkOptions } from "../src/dir/walk-options.ts";
import { walk as walkOn } from "../src/dir/walk.ts";
import { fileInfo as fileInfoOn, type FileInfoOptions } from "../src/files/file-info.ts";
import {
  glob as globOn,
  type GlobLevel,
  globLevels as globLevelsOn,
  type GlobOptions,
} from "../src/glob/glob.ts";
import type { Cursor } from "../src/sys/cursor.ts";
import type { FileInfo } from "../src/sys/file-info.ts";
import type { PathLike } from "../src/sys/path.ts";

export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export type { PathLike };
export { decodeName, encodeName } from "../src/sys/names.ts";

export * from "../src/dir/predicates.ts";
export type { EntryType } from "../src/sys/file-info.ts";
export type { Cursor, DirHandover, DirReader, DirStream, DirStreamOptions, Entry, FileInfo };
export type {
  DiskUsage,
  DiskUsageOptions,
  FileInfoOptions,
  PathChunkOptions,
  ReadDirOptions,
  WalkOptions,
};
export { globQuote } from "../src/glob/glob.ts";
export type { GlobLevel, GlobOptions };

const walkBackendOf = /* @__PURE__ */ perBackend(withWalker);

/**
 * Opens one directory and yields its entries in the kernel's order, without `.` and `..`. Given a
 * handover from `transfer()`, it goes on where that reader stopped.
 */
export function readDir(
  this: unknown,
  path: PathLike | DirHandover,
  options?: ReadDirOptions,
): DirReader {
  return readDirOn(backendOf(this), path, options);
}

/**
 * Yields all that is below one root or several: lazily, depth first, each directory before its
 * contents, without following links.
 */
export function walk(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: WalkOptions,
): Cursor<Entry> {
  return walkOn(walkBackendOf(this), roots, options);
}

/** The paths that {@linkcode walk} would yield. */
export function listPaths(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: WalkOptions,
): string[] {
  return listPathsOn(walkBackendOf(this), roots, options);
}

/** As {@linkcode listPaths}, but lets the event loop run. */
export async function listPathsAsync(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: WalkOptions,
): Promise<string[]> {
  return await listPathsAsyncOn(walkBackendOf(this), roots, options);
}

/** The paths of {@linkcode listPaths} as bytes, a chunk at a time. */
export function pathChunks(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: PathChunkOptions,
): Cursor<Uint8Array> {
  return pathChunksOn(walkBackendOf(this), roots, options);
}

/** The space that each root takes, as `du` counts it. */
export function diskUsage(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: DiskUsageOptions,
): DiskUsage[] {
  return diskUsageOn(walkBackendOf(this), roots, options);
}

/** The tree at `path` as a lazy value, to filter, map and fold. It follows links, loop-safe. */
export function dirStream(this: unknown, path: PathLike, options?: DirStreamOptions): DirStream {
  return dirStreamOn(walkBackendOf(this), path, options);
}

/** The exact info of the file at a path, or behind an open descriptor. */
export function fileInfo(
  this: unknown,
  file: PathLike | number,
  options?: FileInfoOptions,
): FileInfo {
  return fileInfoOn(backendOf(this), file, options);
}

/**
 * Yields each entry that one of `patterns` matches: lazily, once, and opening only the directories
 * that can hold a match. A pattern that starts with `!` excludes.
 */
export function glob(
  this: unknown,
  patterns: string | readonly string[],
  options?: GlobOptions,
): Cursor<Entry> {
  return globOn(walkBackendOf(this), patterns, options);
}

/** As {@linkcode glob}, with a pattern, a RegExp or a test for the name at each level. */
export function globLevels(
  this: unknown,
  levels: readonly GlobLevel[],
  options?: GlobOptions,
): Cursor<Entry> {
  return globLevelsOn(walkBackendOf(this), levels, options);
}
