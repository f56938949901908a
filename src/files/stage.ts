// With `tempDir`, the temporary file is made in a private directory there: the stage. That hides it
// from other users of `tempDir`, and lets the kernel give it the group and ACL of its own directory.

import type { Backend } from "../sys/backend.ts";
import { hasCode, ignoring, SysError, UnsupportedError } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import { closing, type Dir, type Fd, type Files } from "../sys/files.ts";
import { dirName } from "../sys/path.ts";
import type { Task } from "../sys/steps.ts";
import { DEFAULT_ACL } from "../sys/xattrs.ts";

const SETGID = 0o2000;
/** The fallback starts a process to look for ACLs, so an answer is kept for this many milliseconds. */
const ANSWER_LIFE = 1000;

let recent = { until: 0, answers: new Map<string, boolean>() };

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
  run(backend: Backend, stageAt, stage, at, directory, { isNew, mode }): boolean {
    const { files, capabilities } = backend;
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
    const mayInherit = (): boolean => mayHaveAcls(backend, stageAt, stage, dirName(stage));
    if (mode === undefined) return !mayInherit() && !mayHaveAcls(backend, at, directory);
    // With an ACL the group's bits are its mask, which is the most that any entry grants.
    if ((mode >> 3 & ~mode & 7) === 0 || !mayInherit()) return true;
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

/** `like` is the directory that the answer is kept for. */
function mayHaveAcls({ files, clock }: Backend, at: Dir, path: string, like = path): boolean {
  const info = files.stat(at, like, true), now = clock.monotonic();
  const key = `${like === path} ${identityOf(info)} ${info.birthtimeNs} ${info.mode}`;
  if (now >= recent.until) recent = { until: now + ANSWER_LIFE, answers: new Map() };
  const ask = (dir: Dir): boolean => files.mayHaveAcls(dir);
  // A spool may be writable and not readable.
  const answer = recent.answers.get(key) ??
    ignoring(["EACCES"], () => closing(files, files.openDir(at, path, true), ask)) ?? true;
  recent.answers.set(key, answer);
  return answer;
}
