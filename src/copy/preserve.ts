// Giving a copy its source's owner, extended attributes, mode and times, in an order that never lets
// in more people than the source does. What cannot be kept is noted, and is no error.

import type { Backend } from "../sys/backend.ts";
import { hasCode, ignoring, type SysError, UnsupportedError } from "../sys/errors.ts";
import type { EntryType, FileInfo } from "../sys/file-info.ts";
import { type FileRef, type Files, infoOf } from "../sys/files.ts";
import { ACCESS_ACL, copyXattrs, DEFAULT_ACL } from "../sys/xattrs.ts";
import type { CopyAttribute, Settings } from "./options.ts";

/** The part of a source's info that its copy gets, as plain data. */
export interface Attributes extends Pick<FileInfo, "mode" | "uid" | "gid" | "atimeNs" | "mtimeNs"> {
  readonly type: EntryType;
}

/** An attribute that an entry could not be given, why, and the entry's name in its task. */
export type Loss = readonly [attribute: CopyAttribute, reason: string, name: string];

/** An entry and its copy. */
export interface Pair {
  readonly from: FileRef;
  readonly to: FileRef;
  readonly source: Attributes;
  readonly name: string;
  /** For a backend that cannot read ACLs: whether one may decide who can use either file. */
  readonly mayHaveAcl: () => boolean;
}

/** How a file system or a lack of privilege says no, as opposed to failing. */
export const REFUSED: readonly string[] = [
  "EPERM",
  "EACCES",
  "ENOTSUP",
  "ENOSYS",
  "EINVAL",
  "EOVERFLOW",
];
/** What cannot be opened is reached through /proc, which may be missing. */
const REFUSED_BY_NAME = [...REFUSED, "ENOENT"];
/** An attribute may also be too large. */
const XATTR_REFUSED = [...REFUSED_BY_NAME, "E2BIG", "ERANGE", "ENOSPC"];
const SETUID = 0o4000, SETGID = 0o2000, OWNER_ONLY = 0o7700;
const NOT_SHOWN = "This system or WASI host does not show it";

/** A `FileInfo` as `Attributes`. */
export function attributesOf({ type, mode, uid, gid, atimeNs, mtimeNs }: FileInfo): Attributes {
  return { type, mode, uid, gid, atimeNs, mtimeNs };
}

/**
 * Takes from a file that was there already all access that the source does not give, before it gets
 * new entries or another owner. Its owner gets the bits `needed`.
 */
export function narrowMode(
  files: Files,
  file: FileRef,
  { mode, gid }: FileInfo,
  source: Attributes,
  wanted: Settings["preserve"],
  needed: number,
): void {
  if (mode === undefined) return;
  const allowed = wanted.owner && gid !== source.gid ? forOtherGroup(source.mode!) : source.mode!;
  const narrow = mode & 0o7777 & (allowed | 0o7000) | needed;
  if (narrow !== (mode & 0o7777)) ignoring(REFUSED, () => files.setMode(file, narrow));
}

/** With another group, anyone may pass from the group to the others, or the other way. */
export function forOtherGroup(mode: number): number {
  return mode & ~0o077 | (mode & mode >> 3 & 0o007) * 0o011;
}

/** Gives copies their attributes, and gathers the losses. */
export class Preserver {
  readonly losses: Loss[] = [];
  readonly #backend: Backend;
  readonly #wanted: Settings["preserve"];
  #isInheriting = false;

  constructor(backend: Backend, wanted: Settings["preserve"]) {
    this.#backend = backend;
    this.#wanted = wanted;
  }

  /**
   * Gives a copy the owner, mode and ACL of the file that it replaces. As after a write, the new
   * contents get no setuid or setgid bit and no capabilities.
   */
  inherit(pair: Pair): void {
    const { files, capabilities } = this.#backend;
    const heir = new Preserver(this.#backend, { mode: true, owner: true, xattrs: true });
    const source = { ...pair.source, mode: pair.source.mode! & ~(SETUID | SETGID) };
    heir.#isInheriting = true;
    heir.#setAccess({ ...pair, source }, infoOf(files, pair.to));
    for (const [lost, reason, name] of heir.losses) {
      // Attributes that nobody asked for and that cannot be seen are not worth a report.
      if (lost === "xattrs" && !capabilities.xattrs) continue;
      this.losses.push([lost, `${reason}, for the file that it replaced`, name]);
    }
  }

  /** Gives a copy that an earlier run made, whose info is `old`, the source's present access. */
  update(pair: Pair, old: FileInfo, hasOtherXattrs: boolean): void {
    const { files } = this.#backend, { to, source } = pair;
    if (this.#wanted.mode && source.type !== "symlink") {
      // Setting an extended attribute takes write permission.
      narrowMode(files, to, old, source, this.#wanted, hasOtherXattrs ? 0o600 : 0);
    }
    this.#setAccess(pair, infoOf(files, to));
  }

  /** Gives a copy all its attributes. */
  apply(pair: Pair): void {
    const { files } = this.#backend, wanted = this.#wanted, { to, source } = pair;
    const { atimeNs, mtimeNs } = source;
    if (wanted.times && mtimeNs === undefined) this.#lose(pair, "times", NOT_SHOWN);
    // First, while the copy is still ours. Nothing below changes these times.
    const areTimesSet = wanted.times && mtimeNs !== undefined &&
      this.#attempt(pair, "times", REFUSED, () => files.setTimes(to, { atimeNs, mtimeNs }));
    const made = infoOf(files, to);
    if (areTimesSet && made.mtimeNs !== mtimeNs) this.#lose(pair, "times", "The time was rounded");
    if (source.mode !== undefined) {
      return this.#setAccess(pair, made);
    }
    for (const attribute of ["mode", "owner", "xattrs"] as const) {
      if (wanted[attribute]) this.#lose(pair, attribute, NOT_SHOWN);
    }
  }

  #setAccess(pair: Pair, made: FileInfo): void {
    const { files } = this.#backend, { to, source } = pair, exact = source.mode! & 0o7777;
    const mode = this.#setXattrs(pair, this.#setOwner(pair, made, exact));
    if (!this.#wanted.mode || source.type === "symlink") return;
    if (mode !== exact) this.#lose(pair, "mode", "It would give access that the source does not");
    // A change of owner clears the special bits, and one of the ACL may change the others.
    if (mode === (made.mode! & 0o7777) && mode < 0o1000) return;
    const refusals = typeof to === "number" ? REFUSED : REFUSED_BY_NAME;
    if (!this.#attempt(pair, "mode", refusals, () => files.setMode(to, mode))) return;
    if ((infoOf(files, to).mode! & 0o7777) !== mode) {
      this.#lose(pair, "mode", "The file system did not keep it");
    }
  }

  /** Returns what is safe to keep of `mode` with the owner that the copy then has. */
  #setOwner(pair: Pair, { uid, gid }: FileInfo, mode: number): number {
    const { files } = this.#backend, { to, source } = pair;
    if (uid === source.uid && gid === source.gid) return mode;
    if (this.#wanted.owner) {
      if (
        this.#attempt(pair, "owner", REFUSED, () => files.setOwner(to, source.uid!, source.gid!))
      ) return mode;
      const isInGroup = gid === source.gid || succeeds(() => files.setOwner(to, -1, source.gid!));
      if (isInGroup) gid = source.gid;
      else mode = forOtherGroup(mode);
    }
    if (source.type === "directory") return mode;
    return mode & ~(uid === source.uid ? 0 : SETUID) & ~(gid === source.gid ? 0 : SETGID);
  }

  /** Returns what is safe to keep of `mode`: with an ACL, the group's bits are the most it grants. */
  #setXattrs(pair: Pair, mode: number): number {
    const { files, capabilities } = this.#backend, wanted = this.#wanted;
    if (!wanted.xattrs) return mode;
    if (!capabilities.xattrs) {
      this.#lose(pair, "xattrs", "This backend cannot read them, so there may have been some");
      const groupOnly = mode & ~(mode << 3) & 0o070;
      return groupOnly && wanted.mode && pair.mayHaveAcl() ? mode & ~groupOnly : mode;
    }
    let safe = mode;
    const copyOne = (copy: () => void, name: string): void => {
      if (!wanted.mode && (name === ACCESS_ACL || name === DEFAULT_ACL)) return;
      if (this.#isInheriting && name === "security.capability") return;
      if (!this.#attempt(pair, "xattrs", XATTR_REFUSED, copy) && name === ACCESS_ACL) {
        safe &= OWNER_ONLY;
      }
    };
    const copyAll = (): void => copyXattrs(files, pair.from, pair.to, mode, copyOne);
    // Among those that cannot be listed there may be an ACL.
    return this.#attempt(pair, "xattrs", XATTR_REFUSED, copyAll) ? safe : mode & OWNER_ONLY;
  }

  #attempt(
    pair: Pair,
    attribute: CopyAttribute,
    codes: readonly string[],
    set: () => void,
  ): boolean {
    try {
      set();
      return true;
    } catch (error) {
      if (error instanceof UnsupportedError) this.#lose(pair, attribute, error.message);
      else if (hasCode(error, ...codes)) this.#lose(pair, attribute, (error as SysError).reason);
      else throw error;
      return false;
    }
  }

  #lose({ name }: Pair, attribute: CopyAttribute, reason: string): void {
    const last = this.losses.at(-1);
    if (last?.[0] !== attribute || last[2] !== name) this.losses.push([attribute, reason, name]);
  }
}

function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if (!hasCode(error, ...REFUSED)) throw error;
    return false;
  }
}
