import { hasCode, UnsupportedError } from "./errors.ts";
import type { EntryType, FileInfo } from "./file-info.ts";
import type { Ids } from "./process/current.ts";
import { isAbsolute } from "./path.ts";
import { IS_WINDOWS } from "./platform.ts";

/** An open file or directory. On the FFI backends it is the kernel's descriptor. */
export type Fd = number;

/** An open directory, or `CWD`. It is plain data, so it can be sent to another thread. */
export interface Dir {
  readonly fd: Fd;
  /** The path that it was opened by, in the form of `prefixOf`. A later rename does not change it. */
  readonly prefix: string;
  /** The working directory of that moment, where the backend checks permissions by path. */
  readonly cwd?: string;
}

/** The working directory. It is never opened or closed. */
export const CWD: Dir = { fd: -100, prefix: "" };

/** The whole path of `name` in `at`. */
export function pathIn(at: Dir, name: string): string {
  return isAbsolute(name) ? name : at.prefix + name;
}

/**
 * An entry's type as its directory gives it: `"unknown"` if it takes a stat to learn, and
 * `"unnamed"` if the host cannot carry the entry's name, which is then only approximate.
 */
export type ListedType = EntryType | "unknown" | "unnamed";

/** The reason to give for an `"unnamed"` entry. */
export const UNNAMED = "Name is not UTF-8, which this backend cannot carry (the FFI backends can)";

/** Some of a directory's entries, without `.` and `..`. It may be empty and still not the last. */
export interface DirBatch {
  readonly names: readonly string[];
  readonly types: readonly ListedType[];
  /** Infos that were fetched along with the names. */
  readonly infos?: readonly (FileInfo | undefined)[];
  /** Where known: the low 32 bits of each inode number, to sort by. The next read overwrites them. */
  readonly inodes?: Uint32Array;
  /** Whether the directory has no more. */
  readonly last: boolean;
}

/** What an access check asks about. */
export type Use = "read" | "write" | "execute";

/** The bit of each, in access(2) and in each third of a mode. */
export const ACCESS_MODE = { read: 4, write: 2, execute: 1 } as const;

/** Whether a file's mode lets a user use it so. ACLs and mount options are not known here. */
export function modeAllows(info: FileInfo, use: Use, { uid, gid, groups }: Ids): boolean {
  const { mode = 0, type } = info;
  if (uid === 0) return use !== "execute" || type === "directory" || (mode & 0o111) !== 0;
  const shift = info.uid === uid ? 6 : info.gid === gid || groups.includes(info.gid!) ? 3 : 0;
  return (mode >> shift & ACCESS_MODE[use]) !== 0;
}

/** How to open a file. Descriptors are always close-on-exec. */
export interface OpenFlags {
  readonly read?: boolean;
  readonly write?: boolean;
  readonly create?: boolean;
  /** With `create`: fail with EEXIST if the name is taken. */
  readonly exclusive?: boolean;
  readonly truncate?: boolean;
  /** With `write`: each write goes to the end of the file. Give it no position. */
  readonly append?: boolean;
  /** Fail with ELOOP if the last component is a link. */
  readonly noFollow?: boolean;
  /** Do not wait for a FIFO's other end. */
  readonly nonBlocking?: boolean;
  /** Permissions of a new file, before the umask. Default 0o666. */
  readonly mode?: number;
}

/** When a file was last read and written, in nanoseconds since 1970. */
export interface FileTimes {
  readonly atimeNs: bigint;
  readonly mtimeNs: bigint;
}

/** A file by its name. With `follow`, a link stands for its target. */
export interface Named {
  readonly at: Dir;
  readonly name: string;
  readonly follow: boolean;
}

/** An open file or directory, or one that need not be opened. */
export type FileRef = Fd | Named;

/** The info of either kind of `FileRef`. */
export function infoOf(files: FileReader, file: FileRef): FileInfo {
  return typeof file === "number" ? files.fstat(file) : files.stat(file.at, file.name, file.follow);
}

/** What statfs(2) tells. `magic` is Linux's number for the type, and space is in blocks. */
export interface FileSystemStats {
  readonly magic: number;
  readonly blockSize: number;
  readonly blocks: number;
  readonly freeBlocks: number;
  readonly availableBlocks: number;
  readonly inodes: number;
  readonly freeInodes: number;
}

/**
 * A file system, one method a system call. Calls are synchronous and retry EINTR. They throw a
 * `SysError` with the whole path, or an `UnsupportedError` if the backend has no such call.
 *
 * A `name` is resolved from the directory `at`. It may be a whole path, in the form of `decodeName`.
 * Each call checks the runtime's permissions for itself.
 */
export interface Files {
  /**
   * Fails with ENOTDIR or ELOOP on a link unless `follow`. `isListed` says that the listing of `at`
   * gave `name` as a directory, which a backend without descriptors may then believe for a moment.
   */
  openDir(at: Dir, name: string, follow: boolean, isListed?: boolean): Dir;
  /**
   * Opens a directory only to look up names in it, which takes no read permission. It follows no
   * link, and `path` is relative and has no `..`. Nothing if that is several names, and this system
   * can do so only for one at a time.
   */
  openBeneath(at: Dir, path: string): Dir | undefined;
  /** The next batch, of bounded size. Not to be called again after the last. */
  readDir(dir: Dir): DirBatch;
  /** With `isFresh`, FFI has a network file system ask its server, and not its cache. */
  stat(at: Dir, name: string, follow: boolean, isFresh?: boolean): FileInfo;
  open(at: Dir, name: string, flags: OpenFlags): Fd;
  readLink(at: Dir, name: string): string;
  /** Only Windows needs to know what the link leads to. By default it looks at what is there now. */
  symlink(target: string, at: Dir, name: string, isToDirectory?: boolean): void;
  link(fromAt: Dir, from: string, at: Dir, name: string): void;
  rename(fromAt: Dir, from: string, at: Dir, name: string): void;
  /** As `rename`, but a name that is taken is EEXIST. False, with nothing done, if there is no such call. */
  renameExclusive(fromAt: Dir, from: string, at: Dir, name: string): boolean;
  mkdir(at: Dir, name: string, mode: number): void;
  /** Makes a FIFO, a socket or a device, by the type bits of `mode`. */
  mknod(at: Dir, name: string, mode: number, rdev: bigint): void;
  /**
   * Removes a file or link, or with `isDirectory` a directory. It returns false for one that is not
   * empty, which is too common to pay for an error. A mount point is EBUSY, empty or not.
   */
  unlink(at: Dir, name: string, isDirectory?: boolean): boolean;
  /**
   * Throws unless the effective ids may use the file so. With a descriptor, `name` is empty. Only
   * FFI can be told not to `follow` a link.
   */
  access(at: Dir | Fd, name: string, use: Use, follow?: boolean): void;
  /** Gives the new file `to`, which is to get `mode`, the ACL and other extended attributes of `name`. */
  copyXattrs(at: Dir, name: string, to: Fd, mode: number): void;
  /**
   * Makes an exact copy of a small file that `uid` owns and that has no other name, holes, extended
   * attributes or unusual mode. Returns its size; or nothing, with nothing done, for any other file,
   * on any failure, and where the backend has no quicker way than the other calls.
   */
  copyPlainFile(from: Dir, to: Dir, name: string, uid: number): number | undefined;
  /** False only if it is known that neither the directory nor an entry of it has an ACL. */
  mayHaveAcls(dir: Dir): boolean;
  /** On Windows, where that can be read, text that is the same for files with the same ACL. */
  windowsAcl(at: Dir, name: string): string | undefined;

  /** A link has no mode, so on one that is not followed this is ENOTSUP. */
  setMode(file: FileRef, mode: number): void;
  /** An id of -1 stays as it is. */
  setOwner(file: FileRef, uid: number, gid: number): void;
  /** Sets the times that are given. Without `times`, it sets both to the file system's own present. */
  setTimes(file: FileRef, times?: Partial<FileTimes>): void;
  /** The names of the extended attributes. There are none if the file system has none. */
  listXattrs(file: FileRef): string[];
  /** Nothing if there is no such attribute. */
  getXattr(file: FileRef, name: string): Uint8Array | undefined;
  /** Without `value` it removes the attribute, and a missing one is ENODATA. */
  setXattr(file: FileRef, name: string, value: Uint8Array | undefined): void;
  statfs(file: FileRef): FileSystemStats;

  /** Also takes a descriptor that the runtime opened. */
  fstat(fd: Fd): FileInfo;
  /** Closes a file or a directory. */
  close(fd: Fd): void;
  /** Reads at `position`, or at the descriptor's own offset without one. 0 at the end. */
  read(fd: Fd, into: Uint8Array, position?: number): number;
  /** Writes at `position`, or at the descriptor's own offset. It may write only a part. */
  write(fd: Fd, bytes: Uint8Array, position?: number): number;
  truncate(fd: Fd, size: number): void;
  /**
   * Copies up to `length` bytes to the same position, inside the kernel, which shares the blocks if
   * it can. 0 if it copied none: at the end, or because it cannot do that for these files.
   */
  copyRange(from: Fd, to: Fd, position: number, length: number): number;
  /**
   * Where the next data or hole starts, from `position` on: Infinity if none does, and nothing if
   * the system does not tell. It moves the descriptor's offset.
   */
  seek(fd: Fd, position: number, to: "data" | "hole"): number | undefined;
  /** Waits until an open file or directory is on the disk, or with `all` its whole file system. */
  sync(fd: Fd, all?: boolean): void;
}

const PERMISSIONS = "file permissions";

/** The answer of a host that has no modes, owners, extended attributes or access checks. */
export function noPermissions(): never {
  throw new UnsupportedError(
    PERMISSIONS,
    IS_WINDOWS
      ? "Windows has no modes or owner ids."
      : "This WASI host has none; Deno, Bun and Node do.",
  );
}

/** Whether `error` is from `noPermissions`. */
export function isNoPermissions(error: unknown): boolean {
  return error instanceof UnsupportedError && error.feature === PERMISSIONS;
}

/** A method for a call that only the FFI backends have. */
export function needsFfi(feature: string): () => never {
  return (): never => {
    throw new UnsupportedError(feature, "The FFI backends of Deno and Bun have that.");
  };
}

/** The calls that change nothing. */
export type FileReader = Pick<
  Files,
  "openDir" | "readDir" | "stat" | "fstat" | "open" | "close" | "read" | "readLink"
>;

/** Runs `use` on an open file or directory and closes it, however `use` ends. */
export function closing<Open extends Fd | Dir, T>(
  files: FileReader,
  open: Open,
  use: (open: Open) => T,
): T {
  try {
    return use(open);
  } finally {
    files.close(typeof open === "number" ? open : open.fd);
  }
}

/**
 * Opens a file without waiting for a FIFO's other end. It does wait for a lease on a regular file to
 * be given up, such as Samba and NFSv4 take.
 */
export function openNoFifoWait(files: FileReader, at: Dir, name: string, flags: OpenFlags): Fd {
  try {
    return files.open(at, name, flags.nonBlocking ? flags : { ...flags, nonBlocking: true });
  } catch (error) {
    if (!hasCode(error, "EAGAIN") || files.stat(at, name, true).type !== "file") throw error;
    return files.open(at, name, { ...flags, nonBlocking: false });
  }
}

/** All the names in an open directory. */
export function namesIn(files: FileReader, dir: Dir): string[] {
  const all: string[] = [];
  for (;;) {
    const { names, last } = files.readDir(dir);
    for (const name of names) all.push(name);
    if (last) return all;
  }
}

/** All the names in the directory at `path`. */
export function namesAt(files: FileReader, path: string): string[] {
  return closing(files, files.openDir(CWD, path, true), (dir: Dir) => namesIn(files, dir));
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
