// The first and the last step of a move, as tasks.

import { renameExclusive } from "../files/rename.ts";
import { readEntries } from "../files/traversal.ts";
import { hasCode, ifPossible, SysError, withPath } from "../sys/errors.ts";
import { closing, type Dir, type Files } from "../sys/files.ts";
import { dirName, endsInName, trimSeparators } from "../sys/path.ts";
import type { Task } from "../sys/steps.ts";
import { syncDirectory } from "./directories.ts";
import { checkDistinct, checkReplaceable } from "./existing.ts";
import type { Settings } from "./options.ts";

/** What is left to do: nothing, or to copy and to sync each file or their whole file system. */
type Plan = "done" | "sync each" | "sync all";

const FUSE = 0x65735546;

/** Renames, or finds that a copy is needed and may be made. */
export const TRY_RENAME: Task<[Dir, from: string, Dir, to: string, Settings], Plan> = {
  name: "tryRename",
  run(backend, at, from, _at, to, settings): Plan {
    const { files, capabilities } = backend,
      { type, nlink } = files.stat(at, trimSeparators(from), false);
    if (type !== "directory" && !(endsInName(from) && endsInName(to))) {
      throw new SysError(to === "" ? "ENOENT" : "ENOTDIR", "move", endsInName(from) ? to : from);
    }
    // A rename would put a link in the place of its own target, and leave two hard links as they are.
    if (type === "symlink" || (type !== "directory" && nlink! > 1)) {
      checkDistinct(backend, "move", at, from, to);
    }
    try {
      if (rename(files, at, from, to, settings)) return "done";
    } catch (error) {
      if (hasCode(error, "EINVAL")) checkDistinct(backend, "move", at, from, to);
      throw withPath(error, to);
    }
    const [info, old] = checkDistinct(backend, "move", at, from, to);
    try {
      if (old) checkReplaceable(info, old, settings);
      if (old && type === "directory") checkEmpty(files, at, to);
    } catch (error) {
      throw withPath(error, to, "move");
    }
    // One call for a tree is far quicker, but FUSE does not pass it on.
    const parent = { at, name: dirName(to), follow: true };
    const canSyncAll = type === "directory" && capabilities.threads &&
      ifPossible(() => files.statfs(parent).magic !== FUSE);
    return canSyncAll ? "sync all" : "sync each";
  },
};

/** Gives the finished copy its name, durably. */
export const PUBLISH_MOVE: Task<[Dir, temp: string, Dir, to: string, Settings], void> = {
  name: "publishMove",
  run({ files }, at, temp, _at, to, settings): void {
    if (!settings.syncs) {
      closing(files, files.openDir(at, temp, false), ({ fd }) => files.sync(fd, true));
    }
    if (!rename(files, at, temp, to, settings)) throw new SysError("EXDEV", "renameat", to);
    syncDirectory(files, at, dirName(to));
  },
};

/** False if the two are on different file systems. */
function rename(files: Files, at: Dir, from: string, to: string, { overwrite }: Settings): boolean {
  try {
    if (overwrite) files.rename(at, from, at, to);
    else renameExclusive(files, at, from, at, to);
    return true;
  } catch (error) {
    if (hasCode(error, "EXDEV")) return false;
    throw error;
  }
}

/** Spares a copy that the last rename would refuse. */
function checkEmpty(files: Files, at: Dir, path: string): void {
  const { names } = closing(
    files,
    files.openDir(at, path, false),
    (dir) => readEntries(files, dir),
  );
  if (names.length > 0) throw new SysError("ENOTEMPTY", "move");
}
