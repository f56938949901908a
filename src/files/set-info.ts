import type { Backend } from "../sys/backend.ts";
import { ifPossible, SysError } from "../sys/errors.ts";
import { type FileInfo, INFO_FIELDS, TYPE_BY_FORMAT } from "../sys/file-info.ts";
import { type FileRef, type Files, infoOf, pathIn } from "../sys/files.ts";
import { checkOptionNames } from "../sys/validate.ts";

/** What `setInfo` sets. Whatever is left out stays as it is, and a whole `FileInfo` fits. */
export interface InfoChanges {
  /** The permissions, with the setuid, setgid and sticky bits. Type bits are ignored. */
  readonly mode?: number | undefined;
  /** The owner's id. */
  readonly uid?: number | undefined;
  /** The group's id. */
  readonly gid?: number | undefined;
  /** Last access, in nanoseconds since 1970; negative before. */
  readonly atimeNs?: bigint | undefined;
  /** Last change of contents, in nanoseconds since 1970; negative before. */
  readonly mtimeNs?: bigint | undefined;
}

const CHANGES = ["mode", "uid", "gid", "atimeNs", "mtimeNs"] as const;
const PERMISSIONS = 0o7777, MAX_MODE = 0o177777, MAX_ID = 2 ** 32 - 2;
const MAX_TIME = (2n ** 63n - 1n) * 1_000_000_000n;

/** Sets the owner, then the mode, whose setuid bit a new owner would clear, and then the times. */
export function setInfo({ files }: Backend, file: FileRef, changes: InfoChanges): void {
  checkChanges(changes);
  const { uid, gid, atimeNs, mtimeNs } = changes;
  let known: FileInfo | undefined;
  const old = (): FileInfo => known ??= infoOf(files, file);
  const mode = modeToSet(file, changes, old);
  const newUid = uid === undefined || uid === old().uid ? -1 : uid;
  const newGid = gid === undefined || gid === old().gid ? -1 : gid;
  if (newUid !== -1 || newGid !== -1) setOwner(files, file, newUid, newGid, old().mode, mode);
  if (mode !== undefined) files.setMode(file, mode);
  if (atimeNs !== undefined || mtimeNs !== undefined) files.setTimes(file, { atimeNs, mtimeNs });
  // With nothing to set, a missing file is still an error.
  else if (mode === undefined) old();
}

function modeToSet(file: FileRef, changes: InfoChanges, old: () => FileInfo): number | undefined {
  const { mode } = changes;
  // A link's 0777 means nothing, and would open any other file to everyone.
  if (mode === undefined || TYPE_BY_FORMAT[mode >> 12] === "symlink") return undefined;
  if (typeof file === "number" || file.follow || old().type !== "symlink") {
    return mode & PERMISSIONS;
  }
  if (isWholeInfo(changes)) return undefined;
  throw new SysError("ENOTSUP", "fchmodat", pathIn(file.at, file.name), "A link has no mode");
}

/** The new owner and group must not get what only the old mode grants, even for a moment. */
function setOwner(
  files: Files,
  file: FileRef,
  uid: number,
  gid: number,
  oldMode = 0,
  newMode = oldMode,
): void {
  const narrows = (oldMode & ~newMode & 0o777) !== 0;
  if (narrows) files.setMode(file, oldMode & newMode);
  try {
    files.setOwner(file, uid, gid);
  } catch (error) {
    if (narrows) ifPossible((): void => files.setMode(file, oldMode & PERMISSIONS));
    throw error;
  }
}

function isWholeInfo(changes: InfoChanges): boolean {
  return "type" in changes && "mtimeNs" in changes;
}

function checkChanges(changes: InfoChanges): void {
  if (typeof changes !== "object" || changes === null) {
    throw new TypeError(`The changes of setInfo are an object; got ${String(changes)}`);
  }
  if ("type" in changes && !("mtimeNs" in changes)) {
    throw new TypeError("A spread FileInfo has lost its times; pass the info, or name each field");
  }
  const known = isWholeInfo(changes) ? [...INFO_FIELDS, "toJSON"] : CHANGES;
  checkOptionNames("setInfo", changes, known);
  checkNumber("mode", changes.mode, MAX_MODE, "0o7777, with or without type bits");
  for (const name of ["uid", "gid"] as const) checkNumber(name, changes[name], MAX_ID, `${MAX_ID}`);
  for (const name of ["atimeNs", "mtimeNs"] as const) {
    const time = changes[name];
    if (time === undefined) continue;
    if (typeof time !== "bigint") {
      throw new TypeError(`${name} must be a bigint of nanoseconds; got ${String(time)}`);
    }
    if (time > MAX_TIME || time < -MAX_TIME) {
      throw new RangeError(`${name} must be within 2^63 seconds of 1970; got ${time}`);
    }
  }
}

function checkNumber(name: string, value: number | undefined, most: number, limit: string): void {
  if (value === undefined || (Number.isInteger(value) && value >= 0 && value <= most)) return;
  const got = typeof value === "string" ? JSON.stringify(value) : String(value);
  throw new RangeError(`${name} must be a number from 0 to ${limit}; got ${got}`);
}
