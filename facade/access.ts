import { fileType as fileTypeOn, type Obstacle, whyNot } from "../src/info/access.ts";
import type { FileInfoOptions } from "../src/info/file-info.ts";
import {
  expandPath as expandPathOn,
  type ExpandPathOptions,
  findProgram as findProgramOn,
  type FindProgramOptions,
} from "../src/info/paths.ts";
import type { EntryType } from "../src/sys/file-info.ts";
import type { PathLike } from "../src/sys/path.ts";
import { defaultBackend } from "./default-backend.ts";

export type { ExpandPathOptions, FindProgramOptions, Obstacle };

/** Why no file can be found at `path`, following links; `undefined` if one can. */
export function whyNotExists(path: PathLike): Obstacle | undefined {
  return whyNot(defaultBackend(), undefined, path);
}

/** Why the effective ids cannot read `path`; `undefined` if they can. */
export function whyNotReadable(path: PathLike): Obstacle | undefined {
  return whyNot(defaultBackend(), "read", path);
}

/** Why the effective ids cannot write `path`, or make it if it is missing; `undefined` if they can. */
export function whyNotWritable(path: PathLike): Obstacle | undefined {
  return whyNot(defaultBackend(), "write", path);
}

/** Why the effective ids cannot run the file, or search the directory; `undefined` if they can. */
export function whyNotExecutable(path: PathLike): Obstacle | undefined {
  return whyNot(defaultBackend(), "execute", path);
}

/** Whether a file can be found at `path`, as `test -e` tells. */
export function exists(path: PathLike): boolean {
  return whyNotExists(path) === undefined;
}

/** Whether the effective ids can read `path`, as `test -r` tells. */
export function isReadable(path: PathLike): boolean {
  return whyNotReadable(path) === undefined;
}

/** As `test -w`, but a missing file is writable when its directory is. */
export function isWritable(path: PathLike): boolean {
  return whyNotWritable(path) === undefined;
}

/** Whether the effective ids can run the file or search the directory, as `test -x` tells. */
export function isExecutable(path: PathLike): boolean {
  return whyNotExecutable(path) === undefined;
}

/** The type of the file at a path or behind a descriptor; `undefined` if none can be found. */
export function fileType(
  file: PathLike | number,
  options?: FileInfoOptions,
): EntryType | undefined {
  return fileTypeOn(defaultBackend(), file, options);
}

/** Whether it is a regular file, or a link to one. */
export function isFile(file: PathLike | number): boolean {
  return fileType(file) === "file";
}

/** Whether it is a directory, or a link to one. */
export function isDirectory(file: PathLike | number): boolean {
  return fileType(file) === "directory";
}

/** Whether it is a link, even one that dangles. */
export function isSymlink(file: PathLike | number): boolean {
  return fileType(file, { followSymlinks: false }) === "symlink";
}

/**
 * Replaces a leading `~` or `~user`, and each `$VAR` and `${VAR}`. An unset variable or an unknown
 * user is a RangeError, since the path would otherwise lead somewhere else.
 */
export function expandPath(path: string, options?: ExpandPathOptions): string {
  return expandPathOn(defaultBackend(), path, options);
}

/** The path of the program that a shell would run for `name`, or `undefined`. */
export function findProgram(name: string, options?: FindProgramOptions): string | undefined {
  return findProgramOn(defaultBackend(), name, options);
}

/** The access checks, type tests and path look-ups of one backend. */
export interface AccessApi {
  /** See {@linkcode whyNotExists}. */
  readonly whyNotExists: typeof whyNotExists;
  /** See {@linkcode whyNotReadable}. */
  readonly whyNotReadable: typeof whyNotReadable;
  /** See {@linkcode whyNotWritable}. */
  readonly whyNotWritable: typeof whyNotWritable;
  /** See {@linkcode whyNotExecutable}. */
  readonly whyNotExecutable: typeof whyNotExecutable;
  /** See {@linkcode exists}. */
  readonly exists: typeof exists;
  /** See {@linkcode isReadable}. */
  readonly isReadable: typeof isReadable;
  /** See {@linkcode isWritable}. */
  readonly isWritable: typeof isWritable;
  /** See {@linkcode isExecutable}. */
  readonly isExecutable: typeof isExecutable;
  /** See {@linkcode fileType}. */
  readonly fileType: typeof fileType;
  /** See {@linkcode isFile}. */
  readonly isFile: typeof isFile;
  /** See {@linkcode isDirectory}. */
  readonly isDirectory: typeof isDirectory;
  /** See {@linkcode isSymlink}. */
  readonly isSymlink: typeof isSymlink;
  /** See {@linkcode expandPath}. */
  readonly expandPath: typeof expandPath;
  /** See {@linkcode findProgram}. */
  readonly findProgram: typeof findProgram;
}
