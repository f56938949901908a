// Which file is the lock of a path. Every spelling of the path must lead to the same one.

import { ifPossible, SysError } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD } from "../sys/files.ts";
import {
  baseName,
  dirName,
  isAbsolute,
  isName,
  isRoot,
  joinPath,
  normalize,
  type PathLike,
  prefixOf,
  toPath,
} from "../sys/path.ts";
import { IS_MACOS, IS_WINDOWS } from "../sys/platform.ts";
import { fullPath, knownCwd, realPath } from "../sys/real-path.ts";
import type { LockBackend } from "./backend.ts";
import {
  type LockPaths,
  queueName,
  spelledQueueName,
  ticketHashes,
  ticketPrefix,
} from "./format.ts";
import type { LockPathOptions } from "./types.ts";

/** The form of the second name that Windows may give a file, such as PROGRA~1. */
const SHORT_NAME = /^(?=[^.]+~[^.])[^. ]{3,8}(\.[^. ]{1,3})?$/;

/** The lock's paths: absolute where possible, so that a later chdir does not move the lock. */
export function lockPaths(
  backend: LockBackend,
  target: PathLike,
  { lockPath }: LockPathOptions = {},
): LockPaths {
  let given = toPath(lockPath === undefined ? target : lockPath);
  if (given === "") throw new SysError("ENOENT", "lock", given, "The path is empty");
  if (IS_WINDOWS) given = fullPath(backend.process, given);
  // "." and ".." are not the directory's name, and would give it a second lock.
  if (!isRoot(given) && !isName(baseName(given))) given = realPath(backend, given);
  if (IS_WINDOWS) given = normalize(given);
  const last = isRoot(given) ? "" : baseName(given);
  if (IS_WINDOWS) checkWindowsName(given, last, lockPath !== undefined);
  const name = lockPath === undefined ? `${longName(backend, given, last)}.lock` : last;
  const parent = dirName(given);
  const base = isAbsolute(given) ? undefined : workingDirectory(backend);
  const directory = prefixOf(base ? (parent === "." ? base : joinPath(base, parent)) : parent);
  const hashes = ticketHashes(name), tickets = directory + ticketPrefix(hashes);
  const queue = directory + (IS_MACOS || IS_WINDOWS ? spelledQueueName : queueName)(name);
  return { backend, path: directory + name, tickets, hashes, queue };
}

function checkWindowsName(path: string, name: string, isLockFile: boolean): void {
  if (name.includes(":")) throw new SysError("EINVAL", "lock", path, "A stream has no dot-lock");
  // Which file it means changes as lock files come and go.
  if (isLockFile && SHORT_NAME.test(name)) {
    throw new SysError("EINVAL", "lock", path, "lockPath may be a short name; give the long one");
  }
}

/** `name`, the last of `path`; or the file's own name, if that is its short one. */
function longName({ files, machine }: LockBackend, path: string, name: string): string {
  if (!IS_WINDOWS || !SHORT_NAME.test(name)) return name;
  const type = ifPossible(() => files.stat(CWD, path, false).type);
  // A link and its target have different locks.
  if (type === undefined || type === "symlink") return name;
  const real = machine?.realPath(path);
  if (real !== undefined) return baseName(real);
  throw new SysError("EINVAL", "lock", path, "This may be a short name; give the long one");
}

/** A path that leads to the working directory, if there is one that we may follow. */
function workingDirectory({ files, process }: LockBackend): string | undefined {
  const identity = (of: string): string | undefined => identityOf(files.stat(CWD, of, true));
  const checked = (path: string | undefined): string | undefined =>
    path && ifPossible(() => identity(path) === identity(".")) ? path : undefined;
  // The runtime may remember the path from before a rename.
  return checked(knownCwd(process)) ?? checked(ifPossible(process.getcwd));
}
