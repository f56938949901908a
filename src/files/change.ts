// Reading and writing whole files, making directories, and renaming.

import type { Backend } from "../sys/backend.ts";
import { hasCode, ignoring, SysError, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { closing, CWD, type Fd, type Files, writeAll } from "../sys/files.ts";
import { linkText, MOST_LINKS } from "../sys/links.ts";
import { dirName, joinPath, type PathLike, toPath } from "../sys/path.ts";
import { readToEnd } from "../sys/read-file.ts";
import { wholeNumber } from "../sys/validate.ts";
import { type DecodeOptions, Decoder } from "../text/decode.ts";
import { checkAccess } from "./access.ts";
import { typeAt } from "./file-info.ts";
import { replace } from "./replace.ts";
import { toBytes } from "./temp.ts";

/** The encodings that `readFile` decodes. */
export type FileEncoding = "utf8" | "utf-8" | "utf-16le" | "utf-16be" | "latin1";

/** Options of `readFile`. */
export interface ReadFileOptions {
  /** Return text, in this encoding unless a byte-order mark says otherwise. Default: bytes. */
  readonly encoding?: FileEncoding;
  /** What a byte that is not valid UTF-8 becomes, as in `readLines`. Default `"latin1"`. */
  readonly strayBytes?: DecodeOptions["strayBytes"];
  /** A longer file is an EFBIG error. Default 2 GiB less one byte. */
  readonly maxBytes?: number;
}

/** Options of `writeFile`. */
export interface WriteFileOptions {
  /**
   * Replace the file in one step, unless that could change who has access to it, and sync it. False
   * overwrites it in place. Default true.
   */
  readonly atomic?: boolean;
  /** The file's exact permissions. Default: those it has, or for a new file 0o666 less the umask. */
  readonly mode?: number;
}

/** Options of `makeDir`. */
export interface MakeDirOptions {
  /** Make missing parents too, and accept a directory that exists, as `mkdir -p`. Default false. */
  readonly recursive?: boolean;
  /** The permissions of each new directory, before the umask. Default 0o777. */
  readonly mode?: number;
}

const MAX_BYTES = 2 ** 31 - 1;
/** Where /dev/stdout leads. The file behind such a link is open, and must stay the same file. */
const DESCRIPTOR_LINK = /^\/(dev|proc\/[^/]+)\/fd\/\d+$/;

/** A whole file, as bytes or with an encoding as text. */
export function readFile(
  files: Files,
  file: PathLike,
  options: FileEncoding | ReadFileOptions = {},
): Uint8Array | string {
  const path = toPath(file);
  const { encoding, strayBytes, maxBytes = MAX_BYTES }: ReadFileOptions =
    typeof options === "string" ? { encoding: options } : options;
  wholeNumber("maxBytes", maxBytes, 0);
  const decoder = encoding === undefined
    ? undefined
    : new Decoder({ encoding: encoding === "utf8" ? "utf-8" : encoding, strayBytes });
  try {
    const bytes = closing(files, files.open(CWD, path, { read: true }), (fd: Fd): Uint8Array => {
      const { type, size } = files.fstat(fd);
      return readToEnd(files, fd, maxBytes, type === "file" ? size : 0);
    });
    return decoder ? decoder.decode(bytes, true) : bytes;
  } catch (error) {
    throw withPath(error, path);
  }
}

/** Makes `data` the whole contents of a file. */
export function writeFile(
  backend: Backend,
  file: PathLike,
  data: string | Uint8Array,
  options: WriteFileOptions = {},
): void {
  const { files } = backend, path = toPath(file), bytes = toBytes(data);
  const { atomic = true, mode, ...unknown } = options;
  // Ignoring another library's `append` or `flag` would destroy the file.
  if (Object.keys(unknown).length > 0) {
    const given = JSON.stringify(typeof options === "object" ? unknown : options);
    throw new TypeError(`writeFile takes only the options atomic and mode; got ${given}`);
  }
  if (mode !== undefined) checkMode(mode);
  try {
    const old = atomic ? infoUnlessMissing(files, path, true) : undefined;
    const target = atomic && (!old || old.type === "file") ? nameToReplace(files, path) : undefined;
    if (target === undefined) return overwrite(files, path, bytes, mode);
    // A rename needs no permission on the file, but a read-only file is meant to stay as it is.
    if (old) ignoring(["ENOENT"], (): void => checkAccess(backend, "write", target, "file"));
    replace(backend, target, bytes, old, mode);
  } catch (error) {
    throw withPath(error, path);
  }
}

/** Makes a directory, and with `recursive` its parents. */
export function makeDir(
  files: Files,
  directory: PathLike,
  { recursive = false, mode = 0o777 }: MakeDirOptions = {},
): void {
  const path = toPath(directory);
  checkMode(mode);
  if (!recursive) return files.mkdir(path, mode);
  const pending = [path];
  for (let goingUp = true; pending.length > 0;) {
    const next = pending.at(-1)!;
    try {
      // As with `mkdir -p`, the owner must be able to make the next directory inside a parent.
      files.mkdir(next, pending.length > 1 ? mode | 0o300 : mode);
    } catch (error) {
      if (goingUp && hasCode(error, "ENOENT") && next !== "" && dirName(next) !== next) {
        pending.push(dirName(next));
        continue;
      }
      // Not only EEXIST: a read-only file system or a sandbox may refuse before it looks.
      if (typeAt(files, CWD, next, true) !== "directory") throw error;
    }
    pending.pop();
    goingUp = false;
  }
}

/** Renames in one step. An error names the path at fault, where that can be told. */
export function rename(files: Files, source: PathLike, target: PathLike): void {
  const from = toPath(source), to = toPath(target);
  try {
    files.rename(from, to);
  } catch (error) {
    throw withPath(error, typeAt(files, CWD, from, false) ? to : from);
  }
}

/** A caller's permission bits, checked: "755" or 755.5 would give some other mode. */
function checkMode(mode: number): void {
  if (Number.isInteger(mode) && mode >= 0 && mode <= 0o7777) return;
  throw new RangeError(`mode must be a number from 0 to 0o7777; got ${JSON.stringify(mode)}`);
}

function infoUnlessMissing(files: Files, path: string, follow: boolean): FileInfo | undefined {
  try {
    return files.stat(CWD, path, follow);
  } catch (error) {
    if (!hasCode(error, "ENOENT")) throw error;
  }
}

/** The name that the links at `path` end in, if a file can be renamed to it. */
function nameToReplace(files: Files, path: string): string | undefined {
  for (let links = 0; links <= MOST_LINKS; links++) {
    if (/(^|\/)\.{0,2}$/.test(path) || DESCRIPTOR_LINK.test(path)) return undefined;
    const isLink = infoUnlessMissing(files, path, false)?.type === "symlink";
    const target = isLink ? linkText(files, path) : undefined;
    if (target === undefined) return path;
    path = joinPath(dirName(path), target);
  }
  throw new SysError("ELOOP", "readlink");
}

function overwrite(files: Files, path: string, bytes: Uint8Array, mode: number | undefined): void {
  const open = (truncate: boolean): Fd => {
    return files.open(CWD, path, { write: true, create: true, truncate, mode });
  };
  // The mode comes first: the old contents stay if it is refused, and the new are never exposed.
  if (mode !== undefined && (infoUnlessMissing(files, path, true)?.type ?? "file") === "file") {
    closing(files, open(false), (fd: Fd): void => files.setMode?.(fd, mode | 0o200));
  }
  closing(files, open(true), (fd: Fd): void => {
    writeAll(files, fd, bytes);
    if (mode !== undefined && files.fstat(fd).type === "file") files.setMode?.(fd, mode);
  });
}
