// The caller's `wasiHost`. Every call passes through the module, and is answered as preview 1 defines.

import { ignoring } from "../../src/sys/errors.ts";
import { BaseFileInfo, type EntryType, type FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, ListedType, OpenFlags } from "../../src/sys/files.ts";
import { checked, Guest, type Host, MAX_LINK_BYTES } from "./guest.ts";
import { fail, FIRST_PREOPEN, type WasiHost } from "./preview1.ts";

const FIRST_READ = 32 * 1024, MAX_READ = 2 ** 28;
const OFLAG = { CREATE: 1, DIRECTORY: 2, EXCLUSIVE: 4, TRUNCATE: 8 } as const;
const FDFLAG = { APPEND: 1, NONBLOCK: 4 } as const;
/** What the module puts after each name of a listing. */
const NAME_END = "/";

/** By `filetype`. It has two kinds of socket, and no FIFO. */
const FILE_TYPES: readonly ListedType[] = [
  "unknown",
  "block",
  "char",
  "directory",
  "file",
  "socket",
  "socket",
  "symlink",
];

/** Where the fields of a `filestat` are. */
const FILESTAT = {
  DEV: 0,
  INO: 8,
  TYPE: 16,
  NLINK: 24,
  SIZE: 32,
  ATIME: 40,
  MTIME: 48,
  CTIME: 56,
} as const;

/** A host that someone else wrote. It has no modes, so a new file or directory gets its default. */
export class ExternalHost implements Host {
  readonly guest: Guest;
  readonly rawNames: boolean;
  readonly preopenNames: string[] = [];

  constructor(host: WasiHost) {
    if (
      typeof host?.wasiImport !== "object" ||
      typeof (host.initialize ?? host.setMemory) !== "function"
    ) {
      throw new TypeError(
        "wasiHost must have wasiImport and initialize(), as node:wasi's WASI does",
      );
    }
    const guest = this.guest = new Guest(host);
    this.rawNames = host.rawNames === true;
    guest.reserve(MAX_LINK_BYTES);
    for (let fd = FIRST_PREOPEN;; fd++) {
      const length = guest.exports.preopenName(fd, MAX_LINK_BYTES);
      if (length < 0) break;
      this.preopenNames.push(guest.text(0, length));
    }
  }

  openDir(at: number, path: string, follow: boolean): number {
    return this.#open(at, path, OFLAG.DIRECTORY, { noFollow: !follow });
  }

  lister(fd: number): () => DirBatch {
    const { guest } = this;
    let cookie = 0n, size = FIRST_READ;
    return (): DirBatch => {
      guest.reserve(size + (size >> 4));
      const count = checked(guest.exports.readDir(fd, cookie, size));
      const { bytes, view } = guest, result = guest.exports.result();
      const types: ListedType[] = [];
      for (let i = 0; i < count; i++) {
        types.push(FILE_TYPES[bytes[guest.start + size + i]] ?? "unknown");
      }
      const names = count === 0
        ? []
        : guest.text(0, view.getUint32(result + 8, true) - 1).split(NAME_END);
      // Room to spare should mean the end, but Deno's node:wasi also stops at the last whole entry.
      const next = view.getBigUint64(result, true), last = next === cookie;
      cookie = next;
      // Some hosts reach a cookie by reading from the start. Doubling keeps the total linear.
      if (count > 0) size = Math.min(size * 2, MAX_READ);
      return { names, types, last };
    };
  }

  open(at: number, path: string, flags: OpenFlags): number {
    const oflags = (flags.create ? OFLAG.CREATE : 0) | (flags.exclusive ? OFLAG.EXCLUSIVE : 0) |
      (flags.truncate ? OFLAG.TRUNCATE : 0);
    return this.#open(at, path, oflags, flags);
  }

  close(fd: number): void {
    checked(this.guest.exports.close(fd));
  }

  mkdir(at: number, path: string): void {
    this.guest.onPath("mkdir", at, path);
  }

  stat(at: number, path: string, follow: boolean): FileInfo {
    return this.#info(this.guest.exports.stat(at, this.guest.put(path), follow));
  }

  fstat(fd: number): FileInfo {
    return this.#info(this.guest.exports.fstat(fd));
  }

  #info(result: number): FileInfo {
    checked(result);
    return new FilestatInfo(this.guest.view, this.guest.exports.result());
  }

  #open(at: number, path: string, oflags: number, flags: OpenFlags): number {
    const { guest } = this, writes = !!flags.write, reads = !!flags.read || !writes;
    const follow = !flags.noFollow;
    // Not every host refuses a link that it was told not to follow, or a file for a directory.
    const missing = flags.create ? ["ENOENT"] : [];
    const type = ignoring(missing, (): EntryType => this.stat(at, path, follow).type);
    if (type && flags.exclusive) fail("EEXIST");
    if (oflags & OFLAG.DIRECTORY && type !== "directory") fail("ENOTDIR");
    if (type === "symlink") fail("ELOOP");
    const fdflags = (flags.append ? FDFLAG.APPEND : 0) | (flags.nonBlocking ? FDFLAG.NONBLOCK : 0);
    return checked(guest.exports.open(at, guest.put(path), follow, oflags, fdflags, reads, writes));
  }
}

/** A `filestat`. Hosts write 0 for what they do not know. */
class FilestatInfo extends BaseFileInfo {
  readonly dev: bigint | undefined;
  readonly ino: bigint | undefined;
  readonly rdev: undefined;
  readonly atimeNs: bigint | undefined;
  readonly mtimeNs: bigint | undefined;
  readonly ctimeNs: bigint | undefined;
  readonly birthtimeNs: undefined;

  constructor(view: DataView, at: number) {
    super();
    const unsigned = (field: number): bigint => view.getBigUint64(at + field, true);
    // Read as signed, since that is how hosts pass on a time before 1970.
    const time = (field: number): bigint => view.getBigInt64(at + field, true);
    const type = FILE_TYPES[view.getUint8(at + FILESTAT.TYPE)] ?? "unknown";
    // The one kind of file that preview 1 has no number for.
    this.type = type === "unknown" ? "fifo" : type as EntryType;
    this.size = Number(unsigned(FILESTAT.SIZE));
    this.mode =
      this.uid =
      this.gid =
      this.blocks =
        undefined;
    this.nlink = Number(unsigned(FILESTAT.NLINK)) || undefined;
    this.dev = unsigned(FILESTAT.DEV) || undefined;
    this.ino = unsigned(FILESTAT.INO) || undefined;
    this.ctimeNs = time(FILESTAT.CTIME) || undefined;
    // A file can be dated 0, but its inode was not changed then.
    const unknown = this.ctimeNs === undefined ? undefined : 0n;
    this.atimeNs = time(FILESTAT.ATIME) || unknown;
    this.mtimeNs = time(FILESTAT.MTIME) || unknown;
  }
}
