import { hasCode } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { dirName, type PathLike, toPath } from "../sys/path.ts";
import { checkMode } from "../sys/validate.ts";
import { typeAt } from "./info.ts";

/** Options of `makeDir`. */
export interface MakeDirOptions {
  /** Make missing parents too, and accept a directory that exists, as `mkdir -p`. Default false. */
  readonly recursive?: boolean;
  /** The permissions of each new directory, before the umask. Default 0o777. */
  readonly mode?: number;
}

/** Makes a directory, and with `recursive` its parents. */
export function makeDir(
  files: Files,
  directory: PathLike,
  { recursive = false, mode = 0o777 }: MakeDirOptions = {},
): void {
  const path = toPath(directory);
  checkMode(mode);
  if (!recursive) return files.mkdir(CWD, path, mode);
  const pending = [path];
  for (let goingUp = true; pending.length > 0;) {
    const next = pending.at(-1)!;
    try {
      // As with `mkdir -p`, the owner must be able to make the next directory inside a parent.
      files.mkdir(CWD, next, pending.length > 1 ? mode | 0o300 : mode);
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
