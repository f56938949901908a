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
import {
  diskUsage as diskUsageOn,
  diskUsageAsync as diskUsageAsyncOn,
  type DiskUsageOptions,
} from "../src/dir/disk-usage.ts";
import {
  listPaths as listPathsOn,
  listPathsAsync as listPathsAsyncOn,
  type ListPathsOptions,
  type PathChunkOptions,
  pathChunks as pathChunksOn,
} from "../src/dir/list-paths.ts";
import { type Matcher, matcher as matcherOn, type MatcherOptions } from "../src/dir/matcher.ts";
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
import { fileInfo as fileInfoOn, type FileInfoOptions } from "../src/files/info.ts";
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
  ListPathsOptions,
  PathChunkOptions,
  ReadDirOptions,
  WalkOptions,
};
export { globQuote } from "../src/glob/glob.ts";
export type { GlobLevel, GlobOptions, Matcher, MatcherOptions };

const walkBackendOf = /* @__PURE__ */ perBackend(withWalker);

/**
 * Opens one directory and yields its entries in the kernel's order, without `.` and `..`. Given a
 * handover from `transfer()`, it goes on where that reader stopped. With FFI a handover holds the
 * descriptor, which stays open if nobody takes it.
 *
 * @throws {SysError} If the directory cannot be opened or read.
 * @example
 * ```ts
 * import { readDir } from "underfoot/dir";
 *
 * for (const { name, type } of readDir("docs")) console.log(name, type); // => guide.md file
 * ```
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
 * contents, without following links. Each root is opened when the walk reaches it.
 *
 * On Linux the walk then goes by the root's descriptor, so a `chdir` or a rename of the root
 * changes nothing; Deno without FFI has only paths. After the walk leaves a root, `info()` goes by
 * `path`.
 *
 * @throws {SysError} If a root or a directory cannot be read, and there is no `onError`.
 * @throws {RangeError} If an option is out of range, or a pattern is past the limits.
 * @throws {UnsupportedError} If `threads` is a number above 1 on a backend without threads.
 * @example
 * ```ts
 * import { walk } from "underfoot/dir";
 *
 * for (const entry of walk("src", { sort: true })) console.log(entry.path, entry.info().size);
 * // => src/main.ts 20
 * // => src/util.ts 11
 * ```
 */
export function walk(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: WalkOptions,
): Cursor<Entry> {
  return walkOn(walkBackendOf(this), roots, options);
}

/**
 * The paths that {@linkcode walk} would yield, as an array. It is the fastest way to list a tree:
 * `threads` is `"auto"` by default, so the order is unspecified. `filter`, `match`, `prune` and
 * `sort` slow it down; the other tests run on bytes, before any string is made.
 *
 * @throws {SysError} If a root or a directory cannot be read, and there is no `onError`.
 * @throws {RangeError} If an option is out of range, or a pattern is past the limits.
 * @example
 * ```ts
 * import { listPaths } from "underfoot/dir";
 *
 * const paths = listPaths(".", { glob: "**\/*.ts", exclude: "**\/util.ts" });
 * console.log(paths.join()); // => ./src/main.ts
 * ```
 */
export function listPaths(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: ListPathsOptions,
): string[] {
  return listPathsOn(walkBackendOf(this), roots, options);
}

/**
 * As {@linkcode listPaths}, but lets the event loop run.
 *
 * @throws {SysError} If a root or a directory cannot be read, and there is no `onError`.
 * @throws {RangeError} If an option is out of range, or a pattern is past the limits.
 * @example
 * ```ts
 * import { listPathsAsync } from "underfoot/dir";
 *
 * console.log((await listPathsAsync("src")).length); // => 2
 * ```
 */
export async function listPathsAsync(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: ListPathsOptions,
): Promise<string[]> {
  return await listPathsAsyncOn(walkBackendOf(this), roots, options);
}

/**
 * The paths of {@linkcode listPaths} as bytes, many to a chunk, each followed by a terminator. Use
 * it to write a listing without holding it in memory.
 *
 * @throws {SysError} If a root or a directory cannot be read, and there is no `onError`.
 * @throws {RangeError} If an option is out of range, or a pattern is past the limits.
 * @example
 * ```ts
 * import { decodeName, pathChunks } from "underfoot/dir";
 *
 * for (const chunk of pathChunks("docs", { terminator: "\n" })) {
 *   console.log(decodeName(chunk).trimEnd()); // => docs/guide.md
 * }
 * ```
 */
export function pathChunks(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: PathChunkOptions,
): Cursor<Uint8Array> {
  return pathChunksOn(walkBackendOf(this), roots, options);
}

/**
 * The space that each root takes, as `du` counts it: a file with several hard links counts once.
 * With `depth`, the directories down to that depth have rows too, each after its contents. A
 * directory that is mounted inside itself is skipped.
 *
 * @throws {SysError} If a root or a directory cannot be read, and there is no `onError`.
 * @throws {RangeError} If an option is out of range, or a pattern is past the limits.
 * @example
 * ```ts
 * import { diskUsage } from "underfoot/dir";
 *
 * for (const { path, inodes } of diskUsage("src")) console.log(path, inodes); // => src 3
 * ```
 */
export function diskUsage(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: DiskUsageOptions,
): DiskUsage[] {
  return diskUsageOn(walkBackendOf(this), roots, options);
}

/**
 * As {@linkcode diskUsage}, but lets the event loop run, so that a timer can abort its `signal`.
 *
 * @throws {SysError} If a root or a directory cannot be read, and there is no `onError`.
 * @throws {RangeError} If an option is out of range, or a pattern is past the limits.
 * @throws {TypeError} If an option is unknown.
 * @example
 * ```ts
 * import { diskUsageAsync } from "underfoot/dir";
 *
 * const [{ inodes }] = await diskUsageAsync("src", { signal: AbortSignal.timeout(60_000) });
 * console.log(String(inodes)); // => 3
 * ```
 */
export async function diskUsageAsync(
  this: unknown,
  roots: PathLike | readonly PathLike[],
  options?: DiskUsageOptions,
): Promise<DiskUsage[]> {
  return await diskUsageAsyncOn(walkBackendOf(this), roots, options);
}

/**
 * The tree at `path` as a lazy value, to filter, map and fold. It follows links, loop-safe.
 *
 * @throws {SysError} During a traversal, if a directory cannot be read and there is no `onError`.
 * @example
 * ```ts
 * import { dirStream } from "underfoot/dir";
 *
 * const sum = (sizes: number[]): number => sizes.reduce((a, b) => a + b, 0);
 * const total = dirStream("src").fold(
 *   (file) => file.info().size,
 *   (_, files, subdirs: number[]) => sum(files) + sum(subdirs),
 * );
 * console.log(String(total)); // => 31
 * ```
 */
export function dirStream(this: unknown, path: PathLike, options?: DirStreamOptions): DirStream {
  return dirStreamOn(walkBackendOf(this), path, options);
}

/**
 * The exact info of the file at a path, or behind an open descriptor.
 *
 * @throws {SysError} If the file is missing or cannot be reached.
 * @example
 * ```ts
 * import { fileInfo } from "underfoot/dir";
 *
 * const { type, size } = fileInfo("README.md");
 * console.log(`${type} of ${size} bytes`); // => file of 9 bytes
 * ```
 */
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
 *
 * The syntax is bash's, so `{txt}`, with no comma, is plain text. No wildcard matches `.` or `..`,
 * and ranges go by code point. Where the file system ignores case or normalisation, a plain name is
 * found in any spelling, except directly after `**`; two hard links are still two entries.
 *
 * @throws {SysError} If a root or a directory cannot be read, and there is no `onError`.
 * @throws {RangeError} If an option is out of range, or a pattern is past the limits.
 * @example
 * ```ts
 * import { glob } from "underfoot/dir";
 *
 * for (const { path } of glob(["**\/*.md", "!docs"])) console.log(path); // => README.md
 * ```
 */
export function glob(
  this: unknown,
  patterns: string | readonly string[],
  options?: GlobOptions,
): Cursor<Entry> {
  return globOn(walkBackendOf(this), patterns, options);
}

/**
 * As {@linkcode glob}, with a pattern, a RegExp or a test for the name at each level. A RegExp is
 * not anchored, and no limit guards its time. A test may be called more than once for a name. Dot
 * files need `dot` here too.
 *
 * @throws {SysError} If a root or a directory cannot be read, and there is no `onError`.
 * @throws {TypeError} If a level is none of those.
 * @example
 * ```ts
 * import { globLevels } from "underfoot/dir";
 *
 * for (const { path } of globLevels([/^s/, "m*"])) console.log(path); // => src/main.ts
 * ```
 */
export function globLevels(
  this: unknown,
  levels: readonly GlobLevel[],
  options?: GlobOptions,
): Cursor<Entry> {
  return globLevelsOn(walkBackendOf(this), levels, options);
}

/**
 * The rules of a walk as a test of single paths, which need not exist: `test(path)` is true when
 * {@linkcode walk} with the same root and options would yield that path. So it is false for the
 * root, outside it, and below a link. `a/../b` is `b`. It does not check that a directory may be
 * listed.
 *
 * Directories and ignore files are read when first needed and then remembered. Make a new matcher
 * when one of them, git's index or its configuration changes. With `onError`, an unreadable ignore
 * file has no rules, and a path whose stat fails does not match. With `gitignore`, a missing root
 * is ENOENT.
 *
 * @throws {TypeError} If an option is unknown.
 * @throws {RangeError} If a pattern is past the limits.
 * @example
 * ```ts
 * import { matcher } from "underfoot/dir";
 *
 * const sources = matcher(".", { glob: "**\/*.ts", exclude: "dist", gitignore: true });
 * console.log(sources.test("src/new.ts") ? "yes" : "no"); // => yes
 * console.log(sources.test("dist/main.ts") ? "yes" : "no"); // => no
 * ```
 */
export function matcher(this: unknown, root: PathLike, options?: MatcherOptions): Matcher {
  return matcherOn(backendOf(this), root, options);
}
