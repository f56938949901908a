/** The kinds of file a Unix directory can hold. */
export type EntryType = "file" | "directory" | "symlink" | "block" | "char" | "fifo" | "socket";

/**
 * What `stat` tells of a file. A fact the backend cannot know is `undefined`, never 0.
 *
 * The bigints and Dates are getters, made when read, so spreading an info does not copy them.
 */
export interface FileInfo {
  /** The kind of file. */
  readonly type: EntryType;
  /** Its length in bytes. */
  readonly size: number;
  /** `st_mode`: the type bits and the permissions. */
  readonly mode: number | undefined;
  /** The owner's id. */
  readonly uid: number | undefined;
  /** The group's id. */
  readonly gid: number | undefined;
  /** The number of hard links. */
  readonly nlink: number | undefined;
  /** The space it takes, in blocks of 512 bytes. */
  readonly blocks: number | undefined;
  /** The device it is on. */
  readonly dev: bigint | undefined;
  /** Its inode number. */
  readonly ino: bigint | undefined;
  /** For a block or character device, its number; 0 for any other file. */
  readonly rdev: bigint | undefined;
  /** Last access, in nanoseconds since 1970; negative before. */
  readonly atimeNs: bigint | undefined;
  /** Last change of contents, in nanoseconds since 1970. */
  readonly mtimeNs: bigint | undefined;
  /** Last change of the inode, in nanoseconds since 1970. */
  readonly ctimeNs: bigint | undefined;
  /** Creation, in nanoseconds since 1970, where the file system records it. */
  readonly birthtimeNs: bigint | undefined;
  /** `atimeNs`, rounded down to the millisecond. */
  readonly atime: Date | undefined;
  /** `mtimeNs`, rounded down to the millisecond. */
  readonly mtime: Date | undefined;
  /** `ctimeNs`, rounded down to the millisecond. */
  readonly ctime: Date | undefined;
  /** `birthtimeNs`, rounded down to the millisecond. */
  readonly birthtime: Date | undefined;
  /** Every known field as JSON can hold it: bigints as decimal strings, Dates in ISO form. */
  toJSON(): Record<string, string | number | null>;
}

/** The fields of a `FileInfo`. */
export const INFO_FIELDS = [
  "type",
  "size",
  "mode",
  "uid",
  "gid",
  "nlink",
  "blocks",
  "dev",
  "ino",
  "rdev",
  "atimeNs",
  "mtimeNs",
  "ctimeNs",
  "birthtimeNs",
  "atime",
  "mtime",
  "ctime",
  "birthtime",
] as const;

/** What every backend's `FileInfo` shares. A backend keeps the raw facts in the form it gets them. */
export abstract class BaseFileInfo implements FileInfo {
  declare type: EntryType;
  declare size: number;
  declare mode: number | undefined;
  declare uid: number | undefined;
  declare gid: number | undefined;
  declare nlink: number | undefined;
  declare blocks: number | undefined;
  abstract readonly dev: bigint | undefined;
  abstract readonly ino: bigint | undefined;
  abstract readonly rdev: bigint | undefined;
  abstract readonly atimeNs: bigint | undefined;
  abstract readonly mtimeNs: bigint | undefined;
  abstract readonly ctimeNs: bigint | undefined;
  abstract readonly birthtimeNs: bigint | undefined;

  get atime(): Date | undefined {
    return dateOf(this.atimeNs);
  }

  get mtime(): Date | undefined {
    return dateOf(this.mtimeNs);
  }

  get ctime(): Date | undefined {
    return dateOf(this.ctimeNs);
  }

  get birthtime(): Date | undefined {
    return dateOf(this.birthtimeNs);
  }

  toJSON(): Record<string, string | number | null> {
    const json: Record<string, string | number | null> = {};
    for (const field of INFO_FIELDS) {
      const value = this[field];
      if (value instanceof Date) json[field] = value.toJSON();
      else if (value !== undefined) json[field] = typeof value === "bigint" ? `${value}` : value;
    }
    return json;
  }

  /** Lets console.log show the getters too. */
  [Symbol.for("nodejs.util.inspect.custom")](): object {
    return Object.fromEntries(INFO_FIELDS.map((field) => [field, this[field]]));
  }
}

/** Nanoseconds as whole seconds (or another `unit`, in nanoseconds), rounded down also before 1970. */
export function floorTo(unit: bigint, nanoseconds: bigint): bigint {
  return nanoseconds / unit - (nanoseconds % unit < 0n ? 1n : 0n);
}

function dateOf(nanoseconds: bigint | undefined): Date | undefined {
  return nanoseconds === undefined ? undefined : new Date(Number(floorTo(1_000_000n, nanoseconds)));
}

/** A key that two infos share only if they describe one file; `undefined` without inode numbers. */
export function identityOf(info: FileInfo): string | undefined {
  const ino = info.ino;
  return ino === undefined ? undefined : `${info.dev}:${ino}`;
}

/** Entry types by the top four bits of `st_mode`, which are also the kernel's `d_type`. */
export const TYPE_BY_FORMAT: readonly (EntryType | undefined)[] = Object.assign(
  new Array<EntryType | undefined>(16).fill(undefined),
  { 1: "fifo", 2: "char", 4: "directory", 6: "block", 8: "file", 10: "symlink", 12: "socket" },
);
