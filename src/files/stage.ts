// With `tempDir`, the temporary file is made in a private directory there: the stage. That hides it
// from other users of `tempDir`, and lets the kernel give it the group and ACL of its own directory.

import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError, UnsupportedError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { closing, type Dir, type Fd, type Files } from "../sys/files.ts";
import type { Task } from "../sys/steps.ts";
import { DEFAULT_ACL } from "../sys/xattrs.ts";

const SETGID = 0o2000;

/** The file to be made: whether its name is new, and the mode that was asked for. */
interface Staged {
  readonly isNew: boolean;
  readonly mode?: number | undefined;
}

/**
 * Makes the stage (the first path) give a new file what the second directory would. False if that is
 * not certain, so that the file has to be private.
 */
export const PREPARE_STAGE: Task<[Dir, string, Dir, string, Staged], boolean> = {
  name: "prepareStage",
  run({ files, capabilities }: Backend, stageAt, stage, at, directory, { isNew, mode }): boolean {
    const model = files.stat(at, directory, true), made = files.stat(stageAt, stage, false);
    if (model.dev !== made.dev) throw new SysError("EXDEV", "renameat");
    if (!isNew || !capabilities.ownership) return true;
    closing(files, files.open(stageAt, stage, { read: true, noFollow: true }), (fd: Fd): void => {
      takeGroup(files, fd, made, model);
      if (!capabilities.xattrs) return;
      const acl = files.getXattr({ at, name: directory, follow: true }, DEFAULT_ACL);
      if (acl || files.getXattr(fd, DEFAULT_ACL)) files.setXattr(fd, DEFAULT_ACL, acl);
    });
    if (capabilities.xattrs) return true;
    if (mode === undefined) {
      return !mayHaveAcls(files, stageAt, stage) && !mayHaveAcls(files, at, directory);
    }
    // With an ACL the group's bits are its mask, which is the most that any entry grants.
    if ((mode >> 3 & ~mode & 7) === 0 || !mayHaveAcls(files, stageAt, stage)) return true;
    throw new UnsupportedError(
      "a mode that gives the group more than others, while tempDir may have a default ACL",
      "The FFI backends can remove one, and the fallback looks for one if it may run programs.",
    );
  },
};

function takeGroup(files: Files, fd: Fd, made: FileInfo, model: FileInfo): void {
  const setgid = model.mode! & SETGID;
  try {
    if (setgid && made.gid !== model.gid) files.setOwner(fd, -1, model.gid!);
  } catch (error) {
    if (!hasCode(error, "EPERM")) throw error;
    const reason = "Cannot give it its directory's group; make tempDir setgid with that group too";
    throw new SysError("EPERM", "fchown", undefined, reason);
  }
  if (setgid !== (made.mode! & SETGID)) files.setMode(fd, 0o700 | setgid);
}

function mayHaveAcls(files: Files, at: Dir, path: string): boolean {
  try {
    return closing(files, files.openDir(at, path, true), (dir: Dir) => files.mayHaveAcls(dir));
  } catch (error) {
    // A spool may be writable and not readable.
    if (hasCode(error, "EACCES")) return true;
    throw error;
  }
}
