import { ERRNO } from "../../src/sys/errno.ts";
import { SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, OpenFlags } from "../../src/sys/files.ts";
import { encodeName } from "../../src/sys/names.ts";
import { Guest, type Host } from "./guest.ts";
import { type Directory, Preopened } from "./host-directories.ts";
import type { HostListing, NodeFiles } from "./node-files.ts";
import { checkPath, ERROR_CODES, fail, FIRST_PREOPEN, getName } from "./preview1.ts";

/** An open directory, and its listing once that was begun. */
interface OpenDirectory {
  readonly directory: Directory;
  listing?: HostListing;
}

/**
 * Our own host, over a runtime's file API. It serves our module alone: it has only the functions of
 * the calls that pass through it, takes one iovec, and leaves it to `confine` to keep paths inside.
 */
export class RuntimeHost implements Host {
  /** With `pathTo` and `fileOf`, the direct route for a call that preview 1 does not have. */
  readonly files: NodeFiles;
  readonly rawNames: boolean;
  readonly preopenNames: readonly string[];
  /** By descriptor: a directory, or the runtime's descriptor of a file. */
  readonly #open: (OpenDirectory | number | undefined)[] = new Array(FIRST_PREOPEN).fill(undefined);
  readonly #free: number[] = [];
  #guest: Guest | undefined;

  /** A preopen's path is `""` for the working directory. */
  constructor(files: NodeFiles, preopens: readonly { name: string; path: string }[]) {
    this.files = files;
    this.rawNames = files.rawNames;
    this.preopenNames = preopens.map(({ name }) => name);
    for (const { path } of preopens) this.#add({ directory: new Preopened(files, path) });
  }

  /** It is made on first use, since a walk does not need it. */
  get guest(): Guest {
    if (this.#guest) return this.#guest;
    const entries = Object.entries(this.#functions());
    const wasiImport = Object.fromEntries(entries.map(([name, body]) => [name, withErrno(body)]));
    return this.#guest = new Guest({ wasiImport, rawNames: this.rawNames, setMemory() {} });
  }

  /** What to give the runtime for `path` in the directory `at`. Use it at once. */
  pathTo(at: number, path: string): string {
    return this.#directory(at).directory.pathTo(this.checked(path));
  }

  /** `path`, unless the runtime cannot take it. */
  checked(path: string): string {
    return path === "" ? fail("ENOENT") : checkPath(path, this.rawNames);
  }

  /** The runtime's descriptor of an open file, or the path of an open directory. */
  fileOrPath(fd: number): number | string {
    const open = this.#get(fd);
    return typeof open === "number" ? open : open.directory.pathTo(".");
  }

  /** The runtime's descriptor of an open file. */
  fileOf(fd: number): number {
    const open = this.#get(fd);
    return typeof open === "number" ? open : fail("EISDIR");
  }

  openDir(at: number, path: string, follow: boolean, toRead: boolean, isListed?: boolean): number {
    const { directory } = this.#directory(at);
    const opened = directory.openDir(this.checked(path), follow, toRead, isListed);
    return this.#add({ directory: opened });
  }

  lister(fd: number): () => DirBatch {
    const open = this.#directory(fd);
    return (): DirBatch => (open.listing ??= open.directory.list()).next();
  }

  open(at: number, path: string, flags: OpenFlags): number {
    return this.#add(this.files.open(this.pathTo(at, path), flags));
  }

  close(fd: number): void {
    const open = this.#get(fd);
    this.#open[fd] = undefined;
    this.#free.push(fd);
    if (typeof open === "number") return this.files.close(open);
    open.listing?.close?.();
    open.directory.close();
  }

  mkdir(at: number, path: string, mode: number): void {
    this.files.mkdir(this.pathTo(at, path), mode);
  }

  stat(at: number, path: string, follow: boolean): FileInfo {
    return this.files.stat(this.pathTo(at, path), follow);
  }

  fstat(fd: number): FileInfo {
    const open = this.#get(fd);
    return typeof open === "number" ? this.files.fstat(open) : open.directory.info();
  }

  /** Pointers, lengths and flags are numbers, and 64-bit values are bigints. */
  #functions(): Record<string, (...args: (number & bigint)[]) => void> {
    const { files } = this;
    const text = (start: number, length: number): string =>
      getName(this.guest.bytes, start, length);
    const pathAt = (at: number, path: number, length: number): string =>
      this.pathTo(at, text(path, length));
    const transfer = (
      way: "read" | "write",
      fd: number,
      iovec: number,
      offset: number | null,
      done: number,
    ): void => {
      const { view, bytes } = this.guest, start = view.getUint32(iovec, true);
      const data = bytes.subarray(start, start + view.getUint32(iovec + 4, true));
      view.setUint32(done, files[way](this.fileOf(fd), data, offset), true);
    };
    return {
      fd_filestat_set_size: (fd, size) => files.truncate(this.fileOf(fd), Number(size)),
      fd_pread: (fd, iovec, _, offset, done) => transfer("read", fd, iovec, Number(offset), done),
      fd_pwrite: (fd, iovec, _, offset, done) => transfer("write", fd, iovec, Number(offset), done),
      fd_read: (fd, iovec, _, done) => transfer("read", fd, iovec, null, done),
      fd_sync: (fd) => files.sync(this.fileOf(fd)),
      fd_write: (fd, iovec, _, done) => transfer("write", fd, iovec, null, done),
      path_link: (fromAt, _, from, fromLength, toAt, to, toLength) =>
        files.link(pathAt(fromAt, from, fromLength), pathAt(toAt, to, toLength)),
      path_readlink: (at, path, length, into, size, used) => {
        const target = encodeName(files.readLink(pathAt(at, path, length))).subarray(0, size);
        this.guest.bytes.set(target, into);
        this.guest.view.setUint32(used, target.length, true);
      },
      path_remove_directory: (at, path, length) => files.rmdir(pathAt(at, path, length)),
      path_rename: (fromAt, from, fromLength, toAt, to, toLength) =>
        files.rename(pathAt(fromAt, from, fromLength), pathAt(toAt, to, toLength)),
      path_unlink_file: (at, path, length) => files.unlink(pathAt(at, path, length)),
    };
  }

  #add(open: OpenDirectory | number): number {
    const fd = this.#free.pop() ?? this.#open.length;
    this.#open[fd] = open;
    return fd;
  }

  #get(fd: number): OpenDirectory | number {
    return this.#open[fd] ?? fail("EBADF");
  }

  #directory(fd: number): OpenDirectory {
    const open = this.#get(fd);
    return typeof open === "number" ? fail("ENOTDIR") : open;
  }
}

/** A failure that an errno cannot tell in full is thrown on, and unwinds the module. */
function withErrno<Args extends unknown[]>(
  body: (...args: Args) => void,
): (...args: Args) => number {
  return (...args: Args): number => {
    try {
      body(...args);
      return 0;
    } catch (error) {
      const isPlain = error instanceof SysError && error.reason === ERRNO[error.code]?.[1];
      if (isPlain && ERROR_CODES.includes(error.code)) return ERROR_CODES.indexOf(error.code);
      throw error;
    }
  };
}
