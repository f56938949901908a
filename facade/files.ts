/**
 * Single files: access checks, type tests, temporary files, and `~` and PATH look-ups.
 *
 * @module
 */

import { backendOf } from "../runtime/binding.ts";
import { fileType as fileTypeOn, type Obstacle, whyNot } from "../src/files/access.ts";
import type { FileInfoOptions } from "../src/files/file-info.ts";
import {
  expandPath as expandPathOn,
  type ExpandPathOptions,
  findProgram as findProgramOn,
  type FindProgramOptions,
} from "../src/files/paths.ts";
import { type TempChannel, tempChannel as tempChannelOn } from "../src/files/temp-channel.ts";
import {
  type Temp,
  tempDir as tempDirOn,
  tempFile as tempFileOn,
  type TempFileOptions,
  tempIterate as tempIterateOn,
  type TempOptions,
  type TempResult,
} from "../src/files/temp.ts";
import type { EntryType } from "../src/sys/file-info.ts";
import type { PathLike } from "../src/sys/path.ts";

export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export type { PathLike };
export { decodeName, encodeName } from "../src/sys/names.ts";
export type { EntryType, FileInfoOptions };

export type { ExpandPathOptions, FindProgramOptions, Obstacle };

/** Why no file can be found at `path`, following links; `undefined` if one can. */
export function whyNotExists(this: unknown, path: PathLike): Obstacle | undefined {
  return whyNot(backendOf(this), undefined, path);
}

/** Why the effective ids cannot read `path`; `undefined` if they can. */
export function whyNotReadable(this: unknown, path: PathLike): Obstacle | undefined {
  return whyNot(backendOf(this), "read", path);
}

/** Why the effective ids cannot write `path`, or make it if it is missing; `undefined` if they can. */
export function whyNotWritable(this: unknown, path: PathLike): Obstacle | undefined {
  return whyNot(backendOf(this), "write", path);
}

/** Why the effective ids cannot run the file, or search the directory; `undefined` if they can. */
export function whyNotExecutable(this: unknown, path: PathLike): Obstacle | undefined {
  return whyNot(backendOf(this), "execute", path);
}

/** Whether a file can be found at `path`, as `test -e` tells. */
export function exists(this: unknown, path: PathLike): boolean {
  return whyNotExists.call(this, path) === undefined;
}

/** Whether the effective ids can read `path`, as `test -r` tells. */
export function isReadable(this: unknown, path: PathLike): boolean {
  return whyNotReadable.call(this, path) === undefined;
}

/** As `test -w`, but a missing file is writable when its directory is. */
export function isWritable(this: unknown, path: PathLike): boolean {
  return whyNotWritable.call(this, path) === undefined;
}

/** Whether the effective ids can run the file or search the directory, as `test -x` tells. */
export function isExecutable(this: unknown, path: PathLike): boolean {
  return whyNotExecutable.call(this, path) === undefined;
}

/** The type of the file at a path or behind a descriptor; `undefined` if none can be found. */
export function fileType(
  this: unknown,
  file: PathLike | number,
  options?: FileInfoOptions,
): EntryType | undefined {
  return fileTypeOn(backendOf(this), file, options);
}

/** Whether it is a regular file, or a link to one. */
export function isFile(this: unknown, file: PathLike | number): boolean {
  return fileType.call(this, file) === "file";
}

/** Whether it is a directory, or a link to one. */
export function isDirectory(this: unknown, file: PathLike | number): boolean {
  return fileType.call(this, file) === "directory";
}

/** Whether it is a link, even one that dangles. */
export function isSymlink(this: unknown, file: PathLike | number): boolean {
  return fileType.call(this, file, { followSymlinks: false }) === "symlink";
}

/**
 * Replaces a leading `~` or `~user`, and each `$VAR` and `${VAR}`. An unset variable or an unknown
 * user is a RangeError, since the path would otherwise lead somewhere else.
 */
export function expandPath(this: unknown, path: string, options?: ExpandPathOptions): string {
  return expandPathOn(backendOf(this), path, options);
}

/** The path of the program that a shell would run for `name`, or `undefined`. */
export function findProgram(
  this: unknown,
  name: string,
  options?: FindProgramOptions,
): string | undefined {
  return findProgramOn(backendOf(this), name, options);
}

export type { TempReader, TempWriter } from "../src/files/temp-channel.ts";
export type { TempMade } from "../src/files/temp.ts";
export type { Temp, TempChannel, TempFileOptions, TempOptions, TempResult };

/** Makes a file with mode 0600 and an unpredictable name. Disposing of it removes it. */
export function tempFile(this: unknown, options?: TempFileOptions): Temp {
  return tempFileOn(backendOf(this), options);
}

/** Makes a directory with mode 0700 and an unpredictable name. Disposing removes all in it too. */
export function tempDir(this: unknown, options?: TempOptions): Temp {
  return tempDirOn(backendOf(this), options);
}

/**
 * Calls `make` with an unpredictable path, and again with another if it fails with EEXIST, up to 100
 * times. `make` must create exclusively. Disposing of the result removes what is at the path.
 */
export function tempIterate<T>(
  this: unknown,
  make: (path: string) => T,
  options?: TempOptions,
): TempResult<T> {
  return tempIterateOn(backendOf(this), make, options);
}

/** A reader and a writer of a temporary file that has no name, and so is never left behind. */
export function tempChannel(this: unknown, options?: TempOptions): TempChannel {
  return tempChannelOn(backendOf(this), options);
}
