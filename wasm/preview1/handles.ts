import { hasCode, ignoring, withPath } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import {
  CWD,
  type Dir,
  type DirBatch,
  type Fd,
  type FileRef,
  noPermissions,
  pathIn,
} from "../../src/sys/files.ts";
import { hasDirectory, joinPath, prefixOf } from "../../src/sys/path.ts";
import { DirReader } from "./dir-reader.ts";
import type { Host } from "./guest.ts";
import type { HostFile, NodeFiles } from "./node-files.ts";
import { fail, FIRST_PREOPEN } from "./preview1.ts";
import { RuntimeHost } from "./runtime-host.ts";

/** Added to the host's descriptors, to keep them apart from those the runtime opened. */
export const HANDLE_BASE = 2 ** 30;
/** For a directory that a `wasiHost` may search but not open. Its handle comes from SPARE_BASE on. */
const NOT_OPEN = -1, SPARE_BASE = HANDLE_BASE + 2 ** 29;

/** A path as the host takes it. */
interface Target {
  readonly at: number;
  readonly path: string;
}

interface Handle {
  /** The host's descriptor, or NOT_OPEN. */
  readonly fd: number;
  /** On a `wasiHost`: a directory's path from its preopen. */
  readonly route?: Target;
  reader?: DirReader;
  mayHaveAcls?: boolean;
}

/** What is open on a preview 1 host, and the ways from a descriptor or a name to a call there. */
export class Handles {
  protected readonly host: Host;
  /** For descriptors that the runtime opened. */
  readonly #runtime: NodeFiles;
  /** From HANDLE_BASE on. A Map would be rebuilt again and again as a walk opens and closes. */
  readonly #handles: (Handle | undefined)[] = [];
  /** The host's preopens, in order. They are never closed. */
  readonly preopens: readonly Dir[];

  /** For `CWD` it gives the host its first preopen, which on our own is the working directory. */
  constructor(host: Host, runtime: NodeFiles) {
    this.host = host;
    this.#runtime = runtime;
    this.preopens = host.preopenNames.map((name: string, index: number): Dir => {
      const fd = FIRST_PREOPEN + index;
      const route = host instanceof RuntimeHost ? undefined : { at: fd, path: "" };
      return { fd: this.add({ fd, route }), prefix: prefixOf(name) };
    });
  }

  openDir(at: Dir, name: string, follow: boolean, isListed?: boolean): Dir {
    return this.#openDir(at, name, follow, true, isListed);
  }

  openBeneath(at: Dir, path: string): Dir | undefined {
    return hasDirectory(path) ? undefined : this.#openDir(at, path, false, false);
  }

  readDir(dir: Dir): DirBatch {
    return this.onFd("getdents64", dir.fd, (handle): DirBatch => {
      return (handle.reader ??= new DirReader(this.host, handle.fd)).next();
    });
  }

  fstat(fd: Fd): FileInfo {
    if (fd < HANDLE_BASE) return this.#runtime.fstat(fd);
    return this.onFd("statx", fd, ({ fd }) => this.host.fstat(fd));
  }

  close(fd: Fd): void {
    this.onFd("close", fd, (handle): void => {
      this.#handles[fd - HANDLE_BASE] = undefined;
      // Never made again: the descriptor is free even when the call is interrupted.
      if (handle.fd !== NOT_OPEN) ignoring(["EINTR"], () => this.host.close(handle.fd));
    });
  }

  /** The runtime's own descriptor of an open file. There is none on a `wasiHost`. */
  runtimeFd(fd: Fd): number | undefined {
    const host = this.host;
    if (!(host instanceof RuntimeHost)) return undefined;
    return this.onFd("read", fd, ({ fd }) => host.fileOf(fd));
  }

  /** The host, for a call that preview 1 does not have. Only our own can take one. */
  protected direct(): RuntimeHost {
    return this.host instanceof RuntimeHost ? this.host : noPermissions();
  }

  #openDir(at: Dir, name: string, follow: boolean, toRead: boolean, isListed?: boolean): Dir {
    return this.onName("openat", at, name, (target): Dir => {
      const host = this.host, above = at === CWD ? undefined : this.handle(at.fd).route;
      const route = above && { at: above.at, path: joinPath(above.path, name) };
      let fd = NOT_OPEN;
      try {
        fd = host.openDir(target.at, target.path, follow, toRead, isListed);
      } catch (error) {
        // Preview 1 opens a directory only to read it.
        if (toRead || !route || !hasCode(error, "EACCES")) throw error;
        if (host.stat(target.at, target.path, false).type !== "directory") throw error;
      }
      return { fd: this.add({ fd, route }), prefix: prefixOf(name, at.prefix) };
    });
  }

  protected add(handle: Handle): Fd {
    let fd = HANDLE_BASE + handle.fd;
    if (handle.fd === NOT_OPEN) { for (fd = SPARE_BASE; this.#handles[fd - HANDLE_BASE];) fd++; }
    this.#handles[fd - HANDLE_BASE] = handle;
    return fd;
  }

  protected handle(fd: Fd): Handle {
    return this.#handles[fd - HANDLE_BASE] ?? fail("EBADF");
  }

  protected onFd<T>(syscall: string, fd: Fd, action: (handle: Handle) => T): T {
    try {
      return action(this.handle(fd));
    } catch (error) {
      throw withPath(error, undefined, syscall);
    }
  }

  /** Takes the direct route with a file or directory that is open, or with a name. */
  protected onFile<T>(
    syscall: string,
    file: FileRef,
    action: (files: NodeFiles, file: HostFile) => T,
  ): T {
    const host = this.direct(), named = typeof file === "number" ? undefined : file;
    return call(syscall, named?.at, named?.name ?? "", (): T => {
      if (named) {
        const target = this.find(named.at, named.name);
        const path = host.pathTo(target.at, target.path);
        return action(host.files, { path, follow: named.follow });
      }
      const open = host.fileOrPath(this.handle(file as Fd).fd);
      return action(host.files, typeof open === "number" ? open : { path: open, follow: true });
    });
  }

  protected onName<T>(syscall: string, at: Dir, name: string, action: (target: Target) => T): T {
    try {
      return action(this.find(at, name));
    } catch (error) {
      throw withPath(error, pathIn(at, name), syscall);
    }
  }

  protected find(at: Dir, name: string): Target {
    if (at === CWD) return { at: FIRST_PREOPEN, path: name };
    const { fd, route } = this.handle(at.fd);
    return fd === NOT_OPEN
      ? { at: route!.at, path: joinPath(route!.path, name) }
      : { at: fd, path: name };
  }
}

/** Runs `action`, whose error gets the name of the call and its path. */
export function call<T>(syscall: string, at: Dir | undefined, name: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw withPath(error, at && pathIn(at, name), syscall);
  }
}
