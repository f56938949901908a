import type { Entry } from "../dir/entry.ts";
import type { WalkOptions } from "../dir/walk-options.ts";
import type { SysError } from "../sys/errors.ts";
import { checkOptionNames, oneOf } from "../sys/validate.ts";
import type { Identity } from "./identity.ts";

/** What a copy can keep, besides names and contents. `"xattrs"` includes ACLs. */
export type CopyAttribute = "mode" | "owner" | "times" | "hardLinks" | "xattrs";

/** How far a copy has come. */
export interface CopyProgress {
  /** Entries that were made: files, directories, links and the rest. */
  readonly copied: number;
  /** Entries that were there already, and were kept. */
  readonly unchanged: number;
  /** The length of the contents that were copied, holes included. */
  readonly bytes: number;
}

/** An attribute that some entries could not be given. */
export interface Unpreserved {
  /** Which one. */
  readonly attribute: CopyAttribute;
  /** Why, in words. */
  readonly reason: string;
  /** For how many entries. */
  readonly count: number;
  /** The source paths of the first hundred. */
  readonly paths: readonly string[];
}

/** What `copy` or `move` did. */
export interface CopyResult extends CopyProgress {
  /** What the copies lack. It is empty if they are exact. */
  readonly unpreserved: readonly Unpreserved[];
}

/** Options of `move`. */
export interface MoveOptions {
  /** Replace a file or an empty directory at `to`. Default false. */
  readonly overwrite?: boolean;
  /** Called now and then while it copies. */
  readonly onProgress?: (progress: CopyProgress) => void;
  /** Stops the work, which then throws the signal's reason. */
  readonly signal?: AbortSignal;
}

/** Options of `copy`. The patterns and `gitignore` choose what `walk(from)` would yield. */
export interface CopyOptions extends
  Omit<MoveOptions, "overwrite">,
  Pick<
    WalkOptions,
    "glob" | "exclude" | "dot" | "caseInsensitive" | "gitignore" | "keepTracked"
  > {
  /**
   * With true, directories are merged and files replaced. With `"changed"`, only files whose size or
   * modification time differs are. Default false: `to` must not exist.
   *
   * With `"changed"`, a file that stays still gets a changed owner, mode or attribute. If it has hard
   * links that its source lacks, as in a snapshot, it is replaced instead. A file system that rounds
   * times, such as exFAT, makes every file look changed, and so does a `preserve` without `"times"`.
   */
  readonly overwrite?: boolean | "changed";
  /**
   * What to keep: all that can be, nothing, or only these. Default true. Without `"mode"`, a new
   * file gets the source's permissions less the umask, and one that is replaced keeps its own.
   * Directories then stay writable by you.
   *
   * If the owner or group cannot be kept, a file loses its setuid or setgid bit, and with another
   * group, the group and others keep only what both had. If an ACL cannot, only the owner keeps
   * access. Nothing is narrowed for an attribute that is left out here.
   *
   * Without FFI, times are rounded to a microsecond, or on Deno a millisecond, and `"xattrs"` is
   * reported for every entry. To look for ACLs, the fallback runs `ls` once in each directory where
   * a mode gives the group more than others.
   */
  readonly preserve?: boolean | readonly CopyAttribute[];
  /** Copy only entries that it accepts. A directory that it refuses is left out with all in it. */
  readonly filter?: (entry: Entry) => boolean;
  /** Takes the error of each entry that is not copied, and the copy goes on. Without it, the copy ends. */
  readonly onError?: (error: SysError) => void;
}

/** What the tasks of one copy go by. */
export interface Settings {
  readonly overwrite: boolean | "changed";
  readonly preserve: Readonly<Partial<Record<CopyAttribute, true>>>;
  /** The same, for directories. */
  readonly preserveInDirectories: Settings["preserve"];
  /** With `overwrite`: directories are merged, but a file that has appeared is not replaced. */
  readonly keepsFiles?: boolean;
  /** Whether to sync each file and directory. */
  readonly syncs?: boolean;
  /** Whether a task may copy entries without asking. */
  readonly takesAll?: boolean;
  /** The identities of the two top directories, once they are open. */
  roots?: readonly [from: Identity, to: Identity];
}

const ATTRIBUTES: readonly CopyAttribute[] = ["mode", "owner", "times", "hardLinks", "xattrs"];
const MOVE_OPTIONS: readonly (keyof MoveOptions)[] = ["overwrite", "onProgress", "signal"];
const COPY_OPTIONS: readonly (keyof CopyOptions)[] = [
  "overwrite",
  "preserve",
  "glob",
  "exclude",
  "dot",
  "caseInsensitive",
  "gitignore",
  "keepTracked",
  "filter",
  "onProgress",
  "onError",
  "signal",
];

/** Throws on an option that is not valid. */
export function checkOptions(owner: "copy" | "move", options: CopyOptions): Settings {
  checkOptionNames(owner, options, owner === "copy" ? COPY_OPTIONS : MOVE_OPTIONS);
  const { overwrite = false, preserve = true } = options;
  if (typeof overwrite !== "boolean" && (owner === "move" || overwrite !== "changed")) {
    const allowed = owner === "move" ? "true or false" : 'true, false or "changed"';
    throw new RangeError(`overwrite must be ${allowed}; got ${JSON.stringify(overwrite)}`);
  }
  if (typeof preserve !== "boolean" && !Array.isArray(preserve)) {
    throw new TypeError(`preserve must be true, false or a list; got ${JSON.stringify(preserve)}`);
  }
  for (const name of ["filter", "onProgress", "onError"] as const) {
    if (options[name] === undefined || typeof options[name] === "function") continue;
    throw new TypeError(`${name} must be a function; got ${String(options[name])}`);
  }
  const kept: readonly string[] = preserve === true ? ATTRIBUTES : preserve || [];
  const flags = kept.map((name: string) => [oneOf("Each of preserve", name, ATTRIBUTES), true]);
  const wanted = Object.fromEntries(flags);
  return { overwrite, preserve: wanted, preserveInDirectories: wanted };
}
