import type { Cursor } from "../src/dir/cursor.ts";
import {
  type DirStream,
  dirStream as dirStreamOn,
  type DirStreamOptions,
} from "../src/dir/dir-stream.ts";
import type { Entry } from "../src/dir/entry.ts";
import {
  type DirHandover,
  type DirReader,
  readDir as readDirOn,
  type ReadDirOptions,
} from "../src/dir/read-dir.ts";
import type { WalkOptions } from "../src/dir/walk-options.ts";
import { walk as walkOn } from "../src/dir/walk.ts";
import { fileInfo as fileInfoOn, type FileInfoOptions } from "../src/info/file-info.ts";
import type { FileInfo } from "../src/sys/file-info.ts";
import type { PathLike } from "../src/sys/path.ts";
import { defaultBackend } from "./default-backend.ts";

export * from "../src/dir/predicates.ts";
export type { EntryType } from "../src/sys/file-info.ts";
export type { Cursor, DirHandover, DirReader, DirStream, DirStreamOptions, Entry, FileInfo };
export type { FileInfoOptions, ReadDirOptions, WalkOptions };

/**
 * Opens one directory and yields its entries in the kernel's order, without `.` and `..`. Given a
 * handover from `transfer()`, it goes on where that reader stopped.
 */
export function readDir(path: PathLike | DirHandover, options?: ReadDirOptions): DirReader {
  return readDirOn(defaultBackend(), path, options);
}

/**
 * Yields all that is below one root or several: lazily, depth first, each directory before its
 * contents, without following links.
 */
export function walk(roots: PathLike | readonly PathLike[], options?: WalkOptions): Cursor<Entry> {
  return walkOn(defaultBackend(), roots, options);
}

/** The tree at `path` as a lazy value, to filter, map and fold. It follows links, loop-safe. */
export function dirStream(path: PathLike, options?: DirStreamOptions): DirStream {
  return dirStreamOn(defaultBackend(), path, options);
}

/** The exact info of the file at a path, or behind an open descriptor. */
export function fileInfo(file: PathLike | number, options?: FileInfoOptions): FileInfo {
  return fileInfoOn(defaultBackend(), file, options);
}

/** The directory and file-info functions of one backend. */
export interface DirApi {
  /** See {@linkcode readDir}. */
  readonly readDir: typeof readDir;
  /** See {@linkcode walk}. */
  readonly walk: typeof walk;
  /** See {@linkcode dirStream}. */
  readonly dirStream: typeof dirStream;
  /** See {@linkcode fileInfo}. */
  readonly fileInfo: typeof fileInfo;
}
