import { hasCode } from "./errors.ts";
import type { EntryType, FileInfo } from "./file-info.ts";

/** An open file or directory. On the FFI backends it is the kernel's descriptor. */
export type Fd = number;

/** In place of a directory: resolve the path from the working directory. */
export const CWD: Fd = -100;

/**
 * An entry's type as its directory gives it: `"unknown"` if it takes a stat to learn, and
 * `"unnamed"` if the host cannot carry the entry's name, which is then only a likeness or empty.
 */
export type ListedType = EntryType | "unknown" | "unnamed";

/** Some of a directory's entries, without `.` and `..`. It may be empty and still not the last. */
export interface DirBatch {
  readonly names: readonly string[];
  readonly types: readonly ListedType[];
  /** Infos that were fetched along with the names. */
  readonly infos?: readonly (FileInfo | undefined)[];
  /** If asked for and known: the low 32 bits of each inode number, to sort by. */
  readonly inodes?: readonly number[];
  /** Whether the directory has no more. */
  readonly last: boolean;
}

/** What an access check asks about. */
export type Use = "read" | "write" | "execute";

/** How to open a file. Descriptors are always close-on-exec. */
export interface OpenFlags {
  readonly read?: boolean;
  readonly write?: boolean;
  readonly create?: boolean;
  /** With `create`: fail with EEXIST if the name is taken. */
  readonly exclusive?: boolean;
  readonly truncate?: boolean;
  /** Fail with ELOOP if the last component is a link. */
  readonly noFollow?: boolean;
  /** Do not wait for a FIFO's other end. */
  readonly nonBlocking?: boolean;
  /** Permissions of a new file, before the umask. Default 0o666. */
  readonly mode?: number;
}

/**
 * A file system, one method a system call. Calls are synchronous, retry EINTR and throw `SysError`.
 * Paths are strings in the form of `decodeName`; `at` is an open directory or `CWD`.
 */
export interface Files {
  /** Fails with ENOTDIR or ELOOP on a link unless `follow`. */
  openDir(at: Fd, path: string, follow: boolean): Fd;
  /**
   * The next batch, of bounded size. Not to be called again after the last. A regular file may be
   * left out if `endings` has 0 at the last byte of its name.
   */
  readDir(dir: Fd, endings?: Uint8Array, withInodes?: boolean): DirBatch;
  stat(at: Fd, path: string, follow: boolean): FileInfo;
  /** Also takes a descriptor that the runtime opened. */
  fstat(fd: Fd): FileInfo;
  open(at: Fd, path: string, flags: OpenFlags): Fd;
  /** Closes a file or a directory. */
  close(fd: Fd): void;
  /** Reads at `position`, or at the descriptor's own offset without one. 0 at the end. */
  read(fd: Fd, into: Uint8Array, position?: number): number;
  /** Writes at `position`, or at the descriptor's own offset. It may write only a part. */
  write(fd: Fd, bytes: Uint8Array, position?: number): number;
  truncate(fd: Fd, size: number): void;
  link(existing: string, path: string): void;
  symlink(target: string, path: string): void;
  readLink(path: string, at?: Fd): string;
  rename(from: string, to: string): void;
  unlink(path: string): void;
  mkdir(path: string, mode: number): void;
  /** Fails with EBUSY on a mount point, whether or not it is empty. */
  rmdir(path: string): void;
  /**
   * Removes the entry `name` of an open directory; false if that is a directory with entries. Deno's
   * write permission need not be checked again: the caller has tried `rmdir` on the top of the tree.
   */
  unlinkAt(dir: Fd, name: string, isDirectory: boolean): boolean;
  /** Waits until a file, or a directory from `open`, is on the disk. */
  sync(fd: Fd): void;
  /** Absent, as `setOwner` is, where the host has no modes. */
  setMode?(fd: Fd, mode: number): void;
  setOwner?(fd: Fd, uid: number, gid: number): void;
  /**
   * Gives the new file `to`, which is to get `mode`, the ACL and other extended attributes of `from`.
   * False if it cannot. Absent where the host has no modes.
   */
  copyXattrs?(from: string, to: Fd, mode: number): boolean;
  /** Sets the access and modification times, or both to the file system's own present. */
  setTimes(fd: Fd, times?: { readonly atimeNs: bigint; readonly mtimeNs: bigint }): void;
  /** Throws unless the effective ids may use the file so. Absent where the host cannot be asked. */
  access?(file: string | Fd, use: Use): void;
}

/** The calls that change nothing. */
export type FileReader = Pick<
  Files,
  "openDir" | "readDir" | "stat" | "fstat" | "open" | "close" | "read" | "readLink"
>;

/** Runs `use` on an open descriptor and closes it, however `use` ends. */
export function closing<T>(files: FileReader, fd: Fd, use: (fd: Fd) => T): T {
  try {
    return use(fd);
  } finally {
    files.close(fd);
  }
}

/** All the names in an open directory. */
export function namesIn(files: FileReader, dir: Fd): string[] {
  const all: string[] = [];
  for (;;) {
    const { names, last } = files.readDir(dir);
    for (const name of names) all.push(name);
    if (last) return all;
  }
}

/** Writes all of `bytes` at `position`, or at the descriptor's offset. */
export function writeAll(files: Files, fd: Fd, bytes: Uint8Array, position?: number): void {
  for (let done = 0; done < bytes.length;) {
    done += files.write(
      fd,
      bytes.subarray(done),
      position === undefined ? undefined : position + done,
    );
  }
}

/** Runs `remove`; false if it failed on a directory with entries, for which POSIX has two codes. */
export function unlessNotEmpty(remove: () => void): boolean {
  try {
    remove();
    return true;
  } catch (error) {
    if (hasCode(error, "ENOTEMPTY", "EEXIST")) return false;
    throw error;
  }
}
