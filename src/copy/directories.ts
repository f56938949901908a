// The tasks that begin and finish the copy of a directory. In between, a new one is private, and one
// that was there is open to nobody whom the source keeps out.

import { type Entries, readEntries } from "../files/traversal.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, ifPossible, ignoring, SysError, withPath } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import { closing, type Dir, type Files, pathIn } from "../sys/files.ts";
import { trimSeparators } from "../sys/path.ts";
import type { Task } from "../sys/steps.ts";
import { checkReplaceable } from "./existing.ts";
import type { Settings } from "./options.ts";
import { type Attributes, attributesOf, type Loss, Preserver } from "./preserve.ts";

/** A directory and its copy, both open. */
export interface Opened {
  readonly from: Dir;
  readonly to: Dir;
  readonly isNew: boolean;
  readonly source: Attributes;
  readonly entries: Entries;
  readonly roots: Settings["roots"];
}

/** Opens a directory, reads its first entries, and makes or opens its copy. */
export const OPEN_DIRECTORY: Task<[Dir, from: string, Dir, to: string, Settings], Opened> = {
  name: "openDirectory",
  run({ files }, fromAt, fromName, toAt, toName, settings): Opened {
    const from = files.openDir(fromAt, fromName, false);
    let to: Dir | undefined, path = pathIn(fromAt, fromName), isNew = false;
    try {
      const info = files.fstat(from.fd);
      // A mount, or a rename during the copy, can lead there although the paths do not.
      if (isRoot(info, settings.roots?.[1])) throw overlap();
      const entries = listTyped(files, from);
      path = pathIn(toAt, toName);
      isNew = makeDirectory(files, toAt, toName, info, settings);
      to = files.openDir(toAt, toName, false);
      if (!isNew) prepareExisting(files, to, info, settings);
      const roots = settings.roots ?? [identityOf(info), identityOf(files.fstat(to.fd))];
      return { from, to, isNew, source: attributesOf(info), entries, roots };
    } catch (error) {
      for (const dir of [from, to]) if (dir) ifPossible(() => files.close(dir.fd));
      if (isNew) ifPossible(() => files.unlink(toAt, toName, true));
      throw withPath(error, path);
    }
  },
};

/** The next entries of a source directory. */
export const LIST_TYPED: Task<[Dir], Entries> = {
  name: "listTyped",
  run: ({ files }, dir) => listTyped(files, dir),
};

/** Gives a copied directory its attributes. */
export const FINISH_DIRECTORY: Task<[from: Dir, to: Dir, Attributes, Settings], Loss[]> = {
  name: "finishDirectory",
  run(backend: Backend, from, to, source, settings): Loss[] {
    const { files } = backend, preserver = new Preserver(backend, settings.preserve);
    const mayHaveAcl = (): boolean => files.mayHaveAcls(from) || files.mayHaveAcls(to);
    try {
      preserver.apply({ from: from.fd, to: to.fd, source, name: "", mayHaveAcl });
      if (settings.syncs) syncDirectory(files, to, ".");
    } catch (error) {
      throw withPath(error, trimSeparators(to.prefix));
    }
    return preserver.losses;
  },
};

/** A directory may be writable and not readable, and not every system opens or syncs one. */
export function syncDirectory(files: Files, at: Dir, path: string): void {
  ignoring(["EINVAL", "ENOSYS", "ENOTSUP", "EACCES", "EPERM", "EISDIR", "EBADF"], (): void => {
    closing(files, files.open(at, path, { read: true }), (fd) => files.sync(fd));
  });
}

function listTyped(files: Files, dir: Dir): Entries {
  try {
    const entries = readEntries(files, dir), { names, types } = entries;
    for (let i = types.indexOf("unknown"); i >= 0; i = types.indexOf("unknown", i + 1)) {
      // One that cannot be looked at fails again when it is copied.
      types[i] = ifPossible(() => files.stat(dir, names[i], false).type) ?? "unknown";
    }
    return entries;
  } catch (error) {
    throw withPath(error, trimSeparators(dir.prefix));
  }
}

/** False if there is one already. A link gives way, since to follow it would write elsewhere. */
function makeDirectory(
  files: Files,
  at: Dir,
  name: string,
  info: FileInfo,
  settings: Settings,
): boolean {
  const mode = settings.preserve.mode ? 0o700 : (info.mode ?? 0o777) & 0o777 | 0o700;
  try {
    files.mkdir(at, name, mode);
    return true;
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
  }
  const old = files.stat(at, name, false);
  checkReplaceable(info, old, settings);
  if (old.type === "directory") return false;
  files.unlink(at, name);
  files.mkdir(at, name, mode);
  return true;
}

function prepareExisting(files: Files, to: Dir, info: FileInfo, settings: Settings): void {
  const old = files.fstat(to.fd);
  if (isRoot(old, settings.roots?.[0])) throw overlap();
  if (!settings.preserve.mode || old.mode === undefined) return;
  const mode = old.mode & 0o7777 & (info.mode! | 0o7000) | 0o700;
  if (mode !== (old.mode & 0o7777)) {
    ignoring(["EPERM", "ENOTSUP", "EACCES"], () => files.setMode(to.fd, mode));
  }
}

function isRoot(info: FileInfo, root: string | undefined): boolean {
  return root !== undefined && identityOf(info) === root;
}

function overlap(): SysError {
  return new SysError("EINVAL", "copy", undefined, "Cannot copy a directory into itself");
}
