import { ifPossible, NotPermittedError } from "../../src/sys/errors.ts";
import { identityOf } from "../../src/sys/file-info.ts";
import type { OpenFlags } from "../../src/sys/files.ts";
import { MAX_LINKS } from "../../src/sys/links.ts";
import { dirName, joinPath, namesOf } from "../../src/sys/path.ts";
import { type Fs, type HostFile, NodeFiles, type Permission } from "./node-files.ts";

const STICKY = 0o1000;

/**
 * Node's files under its permission model, which judges by path. It refuses to change a mode, an
 * owner or times through a descriptor, so that is done by name where it is safe.
 */
export class RestrictedNodeFiles extends NodeFiles {
  readonly #paths = new Map<number, string>();

  override open(path: string, flags: OpenFlags): number {
    const fd = super.open(path, flags);
    this.#paths.set(fd, this.prepare(path, "write"));
    return fd;
  }

  override close(fd: number): void {
    this.#paths.delete(fd);
    super.close(fd);
  }

  override onFile<T>(
    file: HostFile,
    permission: Permission,
    onFd: (fs: Fs, fd: number) => T,
    onPath: (fs: Fs, path: string) => T,
  ): T {
    try {
      return super.onFile(file, permission, onFd, onPath);
    } catch (error) {
      if (typeof file !== "number" || !(error instanceof NotPermittedError)) throw error;
      const path = ifPossible((): string | undefined => this.#safeName(file));
      if (path === undefined) throw error;
      return super.onFile({ path, follow: false }, permission, onFd, onPath);
    }
  }

  /** A path through /proc is not among those that may be written, so it is given as the real one. */
  protected override prepare(path: string, permission: Permission): string {
    const prefix = this.descriptorPrefix;
    if (permission === "read" || prefix === undefined || !path.startsWith(prefix)) return path;
    if (this.runtime.nodeProcess().permission.has("fs.write", path)) return path;
    const directory = prefix + namesOf(path.slice(prefix.length))[0];
    return joinPath(this.readLink(directory), path.slice(directory.length + 1));
  }

  /** The name of an open file, unless another user could put a link there before it is used. */
  #safeName(fd: number): string | undefined {
    let path = this.#paths.get(fd);
    if (path === undefined) return undefined;
    for (let links = 0; links < MAX_LINKS && this.stat(path, false).type === "symlink"; links++) {
      path = joinPath(dirName(path), this.readLink(path));
    }
    const found = this.stat(path, false), { uid, mode = 0 } = this.stat(dirName(path), true);
    const trusted = [0, this.runtime.nodeProcess().geteuid?.()];
    const isGuarded = (mode & 0o022) === 0 ||
      ((mode & STICKY) !== 0 && trusted.includes(found.uid));
    const isSame = identityOf(found) === identityOf(this.fstat(fd));
    return isSame && isGuarded && trusted.includes(uid) ? path : undefined;
  }
}
