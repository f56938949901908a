import { SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, Use } from "../../src/sys/files.ts";
import { encodeName } from "../../src/sys/names.ts";
import {
  type Directory,
  type HostListing,
  Preopened,
  type RuntimeFiles,
} from "./host-directories.ts";
import {
  EINTR,
  EIO,
  FIRST_PREOPEN,
  getName,
  Memory,
  NONBLOCK,
  OFLAG,
  type SideChannel,
  type WasiHost,
} from "./preview1.ts";

const FD_READ = 0x2n, FD_WRITE = 0x40n;
const TIMES_NOW = 2 | 8;
/** Where `fs_rights_inheriting` is in an `fdstat`. */
const INHERITED_RIGHTS = 16;

/** An open directory, and its listing once that was begun. */
interface OpenDirectory {
  readonly directory: Directory;
  listing: HostListing | undefined;
}

/**
 * The preview 1 functions that the module imports, over a runtime's file API. It serves that module
 * alone: it takes one iovec, answers a stat, a listing or a failure through `SideChannel`, and leaves keeping
 * inside to `Mounts`.
 */
export class RuntimeHost implements WasiHost, SideChannel {
  mode = 0o666;
  info: FileInfo | undefined;
  batch: DirBatch | undefined;
  failure: SysError | undefined;
  readonly rawNames: boolean;
  readonly wasiImport: object;
  readonly #files: RuntimeFiles;
  readonly #preopenNames: Uint8Array[];
  /** By descriptor: a directory, or the runtime's descriptor of a file. */
  readonly #open: (OpenDirectory | number | undefined)[] = new Array(FIRST_PREOPEN).fill(undefined);
  readonly #free: number[] = [];
  #memory!: Memory;

  /** Each preopen is its name and its path, which is `""` for the working directory. */
  constructor(files: RuntimeFiles, preopens: readonly (readonly [name: string, path: string])[]) {
    this.#files = files;
    this.rawNames = files.rawNames;
    this.#preopenNames = preopens.map(([name]) => encodeName(name));
    for (const [, path] of preopens) this.#add(opened(new Preopened(files, path)));
    this.wasiImport = this.#functions();
  }

  initialize({ exports }: WebAssembly.Instance): void {
    this.#memory = new Memory(exports.memory as WebAssembly.Memory);
  }

  access(at: number, path: string | undefined, use: Use): void {
    if (path === "") fail("ENOENT");
    const open = path === undefined ? this.#get(at) : this.#directory(at);
    this.#files.access(typeof open === "number" ? open : open.directory.pathTo(path ?? "."), use);
  }

  setMode(fd: number, mode: number): void {
    this.#files.setMode(this.#file(fd), mode);
  }

  setOwner(fd: number, uid: number, gid: number): void {
    this.#files.setOwner(this.#file(fd), uid, gid);
  }

  copyXattrs(at: number, path: string, to: number, mode: number): boolean {
    return this.#files.copyXattrs(this.#directory(at).directory.pathTo(path), this.#file(to), mode);
  }

  #functions(): object {
    const files = this.#files;
    const pathAt = (at: number, path: number, length: number): string =>
      this.#directory(at).directory.pathTo(this.#text(path, length));
    const transfer = (
      way: "read" | "write",
      fd: number,
      iovec: number,
      offset: number | null,
      done: number,
    ): void => {
      const { view, bytes } = this.#memory, start = view.getUint32(iovec, true);
      const data = bytes.subarray(start, start + view.getUint32(iovec + 4, true));
      view.setUint32(done, files[way](this.#file(fd), data, offset), true);
    };
    // Pointers, lengths and flags are numbers, and 64-bit values are bigints.
    const functions: Record<string, (...args: (number & bigint)[]) => void> = {
      fd_close: (fd) => this.#close(fd),
      // No rights are kept, and the module reads only these.
      fd_fdstat_get: (_, into) => this.#memory.view.setBigUint64(into + INHERITED_RIGHTS, 0n),
      fd_filestat_get: (fd) => {
        const open = this.#get(fd);
        this.info = typeof open === "number" ? files.fstat(open) : open.directory.info();
      },
      fd_filestat_set_size: (fd, size) => files.truncate(this.#file(fd), Number(size)),
      fd_filestat_set_times: (fd, atimeNs, mtimeNs, which) =>
        files.setTimes(this.#file(fd), which & TIMES_NOW ? undefined : { atimeNs, mtimeNs }),
      fd_pread: (fd, iovec, _, offset, done) => transfer("read", fd, iovec, Number(offset), done),
      fd_prestat_dir_name: (fd, into, size) =>
        this.#memory.bytes.set(this.#preopenName(fd).subarray(0, size), into),
      fd_prestat_get: (fd, into) =>
        this.#memory.view.setBigUint64(into, BigInt(this.#preopenName(fd).length) << 32n, true),
      fd_pwrite: (fd, iovec, _, offset, done) => transfer("write", fd, iovec, Number(offset), done),
      fd_read: (fd, iovec, _, done) => transfer("read", fd, iovec, null, done),
      fd_readdir: (fd, _into, _size, _cookie, used) => {
        const open = this.#directory(fd);
        this.batch = (open.listing ??= open.directory.list()).next();
        this.#memory.view.setUint32(used, 0);
      },
      fd_sync: (fd) => files.sync(this.#file(fd)),
      fd_write: (fd, iovec, _, done) => transfer("write", fd, iovec, null, done),
      path_create_directory: (at, path, length) => files.mkdir(pathAt(at, path, length), this.mode),
      path_filestat_get: (at, follow, path, length) => {
        this.info = files.stat(pathAt(at, path, length), follow !== 0);
      },
      path_link: (fromAt, _, from, fromLength, toAt, to, toLength) =>
        files.link(pathAt(fromAt, from, fromLength), pathAt(toAt, to, toLength)),
      path_open: (at, follow, path, length, oflags, rights, _, fdflags, into) => {
        const { directory } = this.#directory(at), name = this.#text(path, length);
        const open = oflags & OFLAG.DIRECTORY
          ? opened(directory.openDir(name, follow !== 0))
          : files.open(directory.pathTo(name), {
            read: (rights & FD_READ) !== 0n,
            write: (rights & FD_WRITE) !== 0n,
            create: (oflags & OFLAG.CREATE) !== 0,
            exclusive: (oflags & OFLAG.EXCLUSIVE) !== 0,
            truncate: (oflags & OFLAG.TRUNCATE) !== 0,
            noFollow: follow === 0,
            nonBlocking: (fdflags & NONBLOCK) !== 0,
            mode: this.mode,
          });
        this.#memory.view.setUint32(into, this.#add(open), true);
      },
      path_readlink: (at, path, length, into, size, used) => {
        const target = encodeName(files.readLink(pathAt(at, path, length))).subarray(0, size);
        this.#memory.bytes.set(target, into);
        this.#memory.view.setUint32(used, target.length, true);
      },
      path_remove_directory: (at, path, length) => files.rmdir(pathAt(at, path, length)),
      path_rename: (fromAt, from, fromLength, toAt, to, toLength) =>
        files.rename(pathAt(fromAt, from, fromLength), pathAt(toAt, to, toLength)),
      path_symlink: (target, targetLength, at, path, length) =>
        files.symlink(this.#text(target, targetLength), pathAt(at, path, length)),
      path_unlink_file: (at, path, length) => files.unlink(pathAt(at, path, length)),
    };
    const entries = Object.entries(functions);
    return Object.fromEntries(entries.map(([name, body]) => [name, this.#withErrno(body)]));
  }

  #withErrno<Args extends unknown[]>(body: (...args: Args) => void): (...args: Args) => number {
    return (...args: Args): number => {
      try {
        body(...args);
        return 0;
      } catch (error) {
        if (!(error instanceof SysError)) throw error;
        this.failure = error;
        return error.code === "EINTR" ? EINTR : EIO;
      }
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

  #file(fd: number): number {
    const open = this.#get(fd);
    return typeof open === "number" ? open : fail("EISDIR");
  }

  #preopenName(fd: number): Uint8Array {
    return this.#preopenNames[fd - FIRST_PREOPEN] ?? fail("EBADF");
  }

  #close(fd: number): void {
    const open = this.#get(fd);
    this.#open[fd] = undefined;
    this.#free.push(fd);
    if (typeof open === "number") return this.#files.close(open);
    open.listing?.close?.();
    open.directory.close();
  }

  #text(at: number, length: number): string {
    return length === 0 ? fail("ENOENT") : getName(this.#memory.bytes, at, length);
  }
}

function opened(directory: Directory): OpenDirectory {
  return { directory, listing: undefined };
}

function fail(code: string): never {
  throw new SysError(code, "wasi");
}
