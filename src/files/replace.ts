// Giving a file new contents without changing who has access to it: atomically where a new file can
// be made just like the old one, and otherwise in place.

import type { Backend } from "../sys/backend.ts";
import { hasCode, NotPermittedError, SysError, UnsupportedError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import type { Dir, Fd, Files } from "../sys/files.ts";
import { dirName, joinPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { call, run, type Steps, type Task } from "../sys/steps.ts";
import { RENAME_EXCLUSIVE } from "./rename.ts";
import { PREPARE_STAGE } from "./stage.ts";
import { randomName } from "./temp.ts";
import { attempt, writeData } from "./transfer.ts";
import {
  ENSURE_MODE,
  ensureMode,
  openToWrite,
  rewrite,
  syncDirectoryOf,
  syncFile,
  UNSUPPORTED,
  type Write,
} from "./write-in-place.ts";

type Access = Pick<FileInfo, "mode" | "uid" | "gid">;

/** The name of a regular file, and who may use it if it exists. */
export interface Target {
  readonly path: string;
  readonly old?: Access;
}

/** What the directory, the owner or a mount can answer although the file itself is writable. */
const CANNOT_REPLACE = [...UNSUPPORTED, "EACCES", "EPERM", "EROFS", "EBUSY", "ENOENT"];

const ELSEWHERE = "It is on another file system or mount";

/** Gives an open file this owner and mode, and the attributes of a path. False if it cannot have them. */
export const KEEP_ACCESS: Task<[Dir, string, Fd, Access], boolean> = {
  name: "keepAccess",
  run({ files }: Backend, at: Dir, path: string, fd: Fd, { mode, uid, gid }: Access): boolean {
    try {
      const made = files.fstat(fd);
      // Some file systems have one owner and mode for all, and refuse to set even those.
      if (uid !== made.uid || gid !== made.gid) files.setOwner(fd, uid!, gid!);
      // After the owner and the contents, whose change clears capabilities and the setuid bit.
      if (!keepXattrs(files, at, path, fd, mode!)) return false;
      ensureMode(files, fd, mode);
      return true;
    } catch (error) {
      // Node's permission model refuses calls on a descriptor, which have no path.
      if (error instanceof NotPermittedError && error.path === undefined) return false;
      throw error;
    }
  },
};

/** Whether two files on Windows are known to have the same ACL. A new one has its directory's. */
const HAS_SAME_ACL: Task<[Dir, string, Dir, string], boolean> = {
  name: "hasSameAcl",
  run({ files }: Backend, at: Dir, old: string, _at: Dir, made: string): boolean {
    const acl = files.windowsAcl(at, old);
    return acl !== undefined && acl === files.windowsAcl(at, made);
  },
};

/** Writes the regular file `target`. */
export function* replace(backend: Backend, at: Dir, target: Target, given: Write): Steps<void> {
  const { path, old } = target, job = { ...given, mode: given.mode ?? old?.mode };
  const mayRename = !old || old.mode !== undefined || IS_WINDOWS;
  if (!mayRename || !(yield* replaceByRename(backend, at, target, job))) {
    yield* rewrite(at, path, job);
  } else if (job.sync) yield* syncDirectoryOf(at, path);
}

/** False, with nothing changed, if the new file could not be given the old one's attributes. */
function* replaceByRename(
  { process }: Backend,
  at: Dir,
  { path, old }: Target,
  job: Write,
): Steps<boolean> {
  const { mode, tempDir } = job, name = `.tmp-${randomName(process)}`, directory = dirName(path);
  const stage = tempDir === undefined ? undefined : joinPath(tempDir, name);
  const temp = joinPath(stage ?? directory, name);
  let firstMode = old ? 0o600 : (mode ?? 0o666) & 0o777;
  let step = "make a file in its directory", stageExists = false, tempExists = false;
  try {
    if (stage !== undefined) {
      yield* call("mkdir", at, stage, 0o700);
      stageExists = true;
      const made = { isNew: !old, mode };
      if (!(yield* run(PREPARE_STAGE, at, stage, at, directory, made))) firstMode = 0o600;
    }
    const fd = yield* openToWrite(at, temp, { exclusive: true, mode: firstMode });
    tempExists = true;
    try {
      step = "keep its owner and mode";
      // Before the contents, since no mode hides them there.
      if (old && IS_WINDOWS && !(yield* run(HAS_SAME_ACL, at, path, at, temp))) return false;
      yield* writeData(fd, job.data, job.pace);
      if (old && !IS_WINDOWS && !(yield* run(KEEP_ACCESS, at, path, fd, { ...old, mode }))) {
        return false;
      }
      if (!old && mode !== undefined) yield* run(ENSURE_MODE, fd, { mode });
      if (job.sync) yield* syncFile(fd);
    } finally {
      yield* call("close", fd);
    }
    job.pace.signal?.throwIfAborted();
    step = "rename a file over it";
    if (job.overwrite) yield* call("rename", at, temp, at, path);
    else yield* run(RENAME_EXCLUSIVE, at, temp, at, path);
    tempExists = false;
    return true;
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
    const { code, reason } = error;
    const cause = stage === undefined
      ? undefined
      : code === "EXDEV"
      ? ELSEWHERE
      : !stageExists && reason;
    if (cause) throw withReason(error, `Cannot use tempDir ${JSON.stringify(tempDir)} (${cause})`);
    // Deno's permission may be for this one file, and not for the new one beside it.
    const mayWorkInPlace = old || (error instanceof NotPermittedError && !tempExists);
    if (!mayWorkInPlace || !CANNOT_REPLACE.includes(code)) throw error;
    throw withReason(error, `Cannot ${step} (${reason}); pass atomic: false to write it in place`);
  } finally {
    if (tempExists) yield* attempt(call("unlink", at, temp, false));
    if (stageExists) yield* attempt(call("unlink", at, stage!, true));
  }
}

function withReason(error: SysError, reason: string): SysError {
  const { code, syscall, path } = error;
  if (error instanceof NotPermittedError) return new NotPermittedError(syscall, path, reason);
  return new SysError(code, syscall, path, reason);
}

/** False if the backend cannot copy them, or we may not. */
function keepXattrs(files: Files, at: Dir, from: string, to: Fd, mode: number): boolean {
  try {
    files.copyXattrs(at, from, to, mode);
    return true;
  } catch (error) {
    if (error instanceof NotPermittedError) throw error;
    const isRefused = hasCode(error, "EACCES", "EPERM", "ENOTSUP", "EINVAL", "ENOENT");
    if (isRefused || error instanceof UnsupportedError) return false;
    throw error;
  }
}
