// The tasks that begin and finish the copy of a directory. In between, a new one is private, and one
// that was there is open to nobody whom the source keeps out.

import { unlock } from "../files/remove-tasks.ts";
import { type Entries, readEntries } from "../files/traversal.ts";
import { UNSUPPORTED } from "../files/write-in-place.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, ifPossible, ignoring, SysError, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { closing, type Dir, type Files, pathIn } from "../sys/files.ts";
import { trimSeparators } from "../sys/path.ts";
import type { Task } from "../sys/steps.ts";
import { checkReplaceable } from "./existing.ts";
import { hasIdentity, identify } from "./identity.ts";
import type { Settings } from "./options.ts";
import { type Attributes, attributesOf, type Loss, narrowMode, Preserver } from "./preserve.ts";

/** A directory and its copy, both open. */
export interface Opened {
  readonly from: Dir;
  readonly to: Dir;
  readonly isNew: boolean;
  /** The text of a link that had the copy's name. */
  readonly replacedLink?: string;
  readonly source: Attributes;
  readonly entries: Entries;
  readonly roots: Settings["roots"];
  readonly below?: readonly Begun[];
}

/** A subdirectory that a task made or entered, and closed again before it was done. */
export interface Begun extends Pick<Opened, "isNew" | "source" | "below"> {
  readonly name: string;
  /** Those that are left, unless all are. */
  readonly entries: Entries | undefined;
}

/** Opens a directory, reads its first entries, and makes or opens its copy. */
export function openDirectory(
  files: Files,
  fromAt: Dir,
  fromName: string,
  toAt: Dir,
  toName: string,
  settings: Settings,
): Opened {
  const from = files.openDir(fromAt, fromName, false);
  let to: Dir | undefined, path = pathIn(fromAt, fromName), isNew = false;
  try {
    const info = files.fstat(from.fd);
    // A mount, or a rename during the copy, can lead there although the paths do not.
    if (hasIdentity(info, settings.roots?.[1])) throw overlap();
    const entries = listTyped(files, from);
    path = pathIn(toAt, toName);
    const made = makeDirectory(files, toAt, toName, info, settings);
    isNew = made.isNew;
    to = files.openDir(toAt, toName, false);
    if (!isNew) prepareExisting(files, to, info, settings);
    const roots = settings.roots ?? [identify(info), identify(files.fstat(to.fd))];
    return { from, to, ...made, source: attributesOf(info), entries, roots };
  } catch (error) {
    for (const dir of [from, to]) if (dir) ifPossible(() => files.close(dir.fd));
    if (isNew) ifPossible(() => files.unlink(toAt, toName, true));
    throw withPath(error, path);
  }
}

/** Opens both again, to go on. */
export function reopenDirectory(
  files: Files,
  fromAt: Dir,
  fromName: string,
  toAt: Dir,
  toName: string,
  { isNew, source, entries, below }: Begun,
  { roots }: Settings,
): Opened {
  const from = files.openDir(fromAt, fromName, false);
  try {
    entries ??= listTyped(files, from);
    return { from, to: files.openDir(toAt, toName, false), isNew, source, entries, below, roots };
  } catch (error) {
    ifPossible(() => files.close(from.fd));
    throw error;
  }
}

/** The next entries of a source directory. */
export const LIST_TYPED: Task<[Dir], Entries> = {
  name: "listTyped",
  run: ({ files }, dir) => listTyped(files, dir),
};

/** Gives a copied directory its attributes. */
export const FINISH_DIRECTORY: Task<[from: Dir, to: Dir, Attributes, Settings], Loss[]> = {
  name: "finishDirectory",
  run(backend: Backend, from, to, source, settings): Loss[] {
    const { files } = backend, preserver = new Preserver(backend, settings.preserveInDirectories);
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

/** Removes a new directory in which no pattern matched, and puts back a link that it replaced. */
export const DROP_DIRECTORY: Task<[Dir, string, replacedLink: string | undefined], void> = {
  name: "dropDirectory",
  run({ files }, at, name, replacedLink): void {
    files.unlink(at, name, true);
    if (replacedLink !== undefined) files.symlink(replacedLink, at, name);
  },
};

/** A directory may be writable and not readable, and not every system opens or syncs one. */
export function syncDirectory(files: Files, at: Dir, path: string): void {
  ignoring([...UNSUPPORTED, "EACCES", "EPERM", "EISDIR", "EBADF"], (): void => {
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

/** Makes one unless it is there. A link gives way, since to follow it would write elsewhere. */
function makeDirectory(
  files: Files,
  at: Dir,
  name: string,
  info: FileInfo,
  settings: Settings,
): Pick<Opened, "isNew" | "replacedLink"> {
  const mode = settings.preserveInDirectories.mode ? 0o700 : (info.mode ?? 0o777) & 0o1777 | 0o700;
  try {
    files.mkdir(at, name, mode);
    return { isNew: true };
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
  }
  const old = files.stat(at, name, false);
  checkReplaceable(info, old, settings);
  if (old.type === "directory") {
    const isClosed = ((old.mode ?? 0o500) & 0o500) !== 0o500;
    if (isClosed && settings.preserveInDirectories.mode) unlock(files, { at, name, follow: false });
    return { isNew: false };
  }
  const replacedLink = ifPossible(() => files.readLink(at, name));
  files.unlink(at, name);
  files.mkdir(at, name, mode);
  return { isNew: true, replacedLink };
}

function prepareExisting(files: Files, to: Dir, info: FileInfo, settings: Settings): void {
  const old = files.fstat(to.fd), { preserveInDirectories: preserve, roots } = settings;
  if (hasIdentity(old, roots?.[0]) || hasIdentity(old, identify(info))) throw overlap();
  if (preserve.mode) narrowMode(files, to.fd, old, info, preserve, 0o700);
}

function overlap(): SysError {
  return new SysError("EINVAL", "copy", undefined, "Cannot copy a directory into itself");
}
