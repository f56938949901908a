import type { Backend } from "../sys/backend.ts";
import { ifPossible, SysError } from "../sys/errors.ts";
import type { EntryType, FileInfo } from "../sys/file-info.ts";
import { CWD, type Dir, type Fd, type Files, type Named } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { checkOptionNames } from "../sys/validate.ts";

/** Options of `fileInfo`. */
export interface FileInfoOptions {
  /** Describe a link's target, as stat(2) does; false describes the link. Default true. */
  readonly followSymlinks?: boolean;
}

/** Options of `setInfo` and of the functions on extended attributes. */
export interface FollowOptions {
  /**
   * Act on a link's target; false acts on the link itself. Default true. With FFI, false needs
   * /proc for a mode or an extended attribute, and so does an attribute at a very long path.
   */
  readonly followSymlinks?: boolean | undefined;
}

/** The file that the public function `owner` is to act on. */
export function toNamed(owner: string, path: PathLike, options: FollowOptions = {}): Named {
  checkOptionNames(owner, options, ["followSymlinks"]);
  return { at: CWD, name: toPath(path), follow: options.followSymlinks ?? true };
}

/** The info of the file at a path, or behind a descriptor. */
export function fileInfo(
  { files }: Backend,
  file: PathLike | number,
  { followSymlinks = true }: FileInfoOptions = {},
): FileInfo {
  if (typeof file === "number") return files.fstat(toFd(file, "fstat"));
  return files.stat(CWD, toPath(file), followSymlinks);
}

/** A caller's descriptor, checked: C would read 1.5 or NaN as some other open file. */
export function toFd(fd: number, syscall: string): Fd {
  if (Number.isInteger(fd) && fd >= 0 && fd < 2 ** 31) return fd;
  throw new SysError("EBADF", syscall, undefined, `Not a file descriptor: ${fd}`);
}

/** The type of the file `name`; nothing if it cannot be looked at, whatever the cause. */
export function typeAt(
  files: Files,
  at: Dir,
  name: string,
  follow: boolean,
): EntryType | undefined {
  return ifPossible((): EntryType => files.stat(at, name, follow).type);
}
