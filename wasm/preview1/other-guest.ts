// The module on a host that someone else wrote, where every answer comes as preview 1 defines it.

import { hasCode, SysError } from "../../src/sys/errors.ts";
import { BaseFileInfo, type EntryType, type FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, ListedType } from "../../src/sys/files.ts";
import { type Call, Guest, READ_DIR } from "./guest.ts";
import { ENOSYS, OFLAG, type WasiHost } from "./preview1.ts";

const FIRST_READ = 32 * 1024, LARGEST_READ = 2 ** 28;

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

/** C names in the order of `errno`. */
const ERROR_CODES = `ESUCCESS E2BIG EACCES EADDRINUSE EADDRNOTAVAIL
EAFNOSUPPORT EAGAIN EALREADY EBADF EBADMSG EBUSY ECANCELED ECHILD ECONNABORTED ECONNREFUSED
ECONNRESET EDEADLK EDESTADDRREQ EDOM EDQUOT EEXIST EFAULT EFBIG EHOSTUNREACH EIDRM EILSEQ
EINPROGRESS EINTR EINVAL EIO EISCONN EISDIR ELOOP EMFILE EMLINK EMSGSIZE EMULTIHOP ENAMETOOLONG
ENETDOWN ENETRESET ENETUNREACH ENFILE ENOBUFS ENODEV ENOENT ENOEXEC ENOLCK ENOLINK ENOMEM ENOMSG
ENOPROTOOPT ENOSPC ENOSYS ENOTCONN ENOTDIR ENOTEMPTY ENOTRECOVERABLE ENOTSOCK ENOTSUP ENOTTY ENXIO
EOVERFLOW EOWNERDEAD EPERM EPIPE EPROTO EPROTONOSUPPORT EPROTOTYPE ERANGE EROFS ESPIPE ESRCH ESTALE
ETIMEDOUT ETXTBSY EXDEV ENOTCAPABLE`;

/** The module on the caller's `wasiHost`. */
export class OtherGuest extends Guest {
  readonly side: undefined;

  constructor(host: WasiHost) {
    if (
      typeof host?.wasiImport !== "object" ||
      typeof (host.initialize ?? host.setMemory) !== "function"
    ) {
      throw new TypeError(
        "wasiHost must have wasiImport and initialize(), as node:wasi's WASI does",
      );
    }
    const functions = Object.create(host.wasiImport);
    // A host that was written for an earlier release of the module may lack these.
    for (const name of ["fd_sync", "fd_filestat_set_size"]) functions[name] ??= () => ENOSYS;
    super(host, functions);
  }

  lister(fd: number): () => DirBatch {
    let cookie = 0n, size = FIRST_READ;
    return (): DirBatch => {
      this.reserve(size + (size >> 4));
      const count = this.run(READ_DIR, () => this.exports.readDir(fd, cookie, size));
      const { bytes, view } = this.memory, result = this.exports.result(), types: ListedType[] = [];
      for (let i = 0; i < count; i++) {
        types.push(FILE_TYPES[bytes[this.start + size + i]] ?? "unknown");
      }
      const names = count === 0
        ? []
        : this.text(0, view.getUint32(result + 8, true) - 1).split("/");
      // Room to spare should mean the end, but Deno's node:wasi also stops at the last whole entry.
      const next = view.getBigUint64(result, true), last = next === cookie;
      cookie = next;
      // Some hosts reach a cookie by reading from the start. Doubling keeps the total linear.
      if (count > 0) size = Math.min(size * 2, LARGEST_READ);
      return { names, types, last };
    };
  }

  /**
   * Not every host refuses a link that it was told not to follow, or a file for a directory. One
   * even links over a name that is taken, which would give a lock to two holders.
   */
  override checkType(call: Call, at: number, path: string, follow: boolean, oflags: number): void {
    let code: string | undefined;
    try {
      const { type } = this.stat(call, at, path, follow);
      if (oflags & OFLAG.EXCLUSIVE) code = "EEXIST";
      else if (oflags & OFLAG.DIRECTORY) code = type === "directory" ? undefined : "ENOTDIR";
      else if (type === "symlink") code = "ELOOP";
    } catch (error) {
      if (!(oflags & OFLAG.CREATE) || !hasCode(error, "ENOENT")) throw error;
    }
    if (code) throw new SysError(code, call.syscall, call.path);
  }

  protected lastError({ syscall, path }: Call, errno: number): SysError {
    const code = ERROR_CODES.split(/\s/)[errno] ?? "EIO";
    if (code !== "ENOTCAPABLE") return new SysError(code, syscall, path);
    return new SysError("EACCES", syscall, path, "The WASI host does not allow it");
  }

  protected lastInfo(): FileInfo {
    return new FilestatInfo(this.memory.view, this.exports.result());
  }
}

/** A `filestat`. Hosts write 0 for what they do not know. */
class FilestatInfo extends BaseFileInfo {
  readonly type: EntryType;
  readonly size: number;
  readonly mode: undefined;
  readonly uid: undefined;
  readonly gid: undefined;
  readonly nlink: number | undefined;
  readonly blocks: undefined;
  readonly dev: bigint | undefined;
  readonly ino: bigint | undefined;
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
