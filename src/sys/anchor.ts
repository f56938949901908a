import { hasCode, ifPossible, withPath } from "./errors.ts";
import { type FileInfo, identityOf } from "./file-info.ts";
import { CWD, type Dir, type DirBatch, type Fd, type FileReader, type OpenFlags } from "./files.ts";
import { joinPath, pathBelow, prefixOf } from "./path.ts";

/**
 * Files in which a path below one directory is resolved from that directory's descriptor, so that a
 * chdir, or a rename of the directory, changes nothing. Other paths go on as they are.
 */
export class Anchor implements FileReader {
  /** The open directory, if there is one. `close` leaves it open. */
  dir: Dir | undefined;
  readonly #files: FileReader;
  readonly #prefix: string;
  readonly #otherPath: string | undefined;

  /**
   * The empty `path` is the working directory. In place of the open directory, `to` can be a path to
   * it that is more reliable.
   */
  constructor(files: FileReader, path: string, to?: Dir | string) {
    this.#files = files;
    this.#prefix = prefixOf(path);
    if (typeof to === "string") this.#otherPath = to;
    else this.dir = to;
  }

  /** Closes the directory. From then on its paths are resolved as any others. */
  release(): void {
    const { dir } = this;
    this.dir = undefined;
    if (dir) this.#files.close(dir.fd);
  }

  /**
   * Throws ELOOP if `path` has more links than the system follows in one lookup. A walk could go on
   * by descriptors, but only on some backends, and nobody could open the paths that it gave.
   */
  checkLinkCount(path: string): void {
    const files = this.#files, { dir } = this;
    try {
      files.stat(CWD, path, true);
    } catch (error) {
      const atPath = ifPossible(() => files.stat(CWD, this.#prefix, true));
      const hasMoved = dir && (!atPath || identityOf(atPath) !== identityOf(files.fstat(dir.fd)));
      if (hasMoved) this.stat(CWD, path, true);
      else if (hasCode(error, "ELOOP")) throw error;
    }
  }

  openDir(at: Dir, name: string, follow: boolean, isListed?: boolean): Dir {
    if (at !== CWD) return this.#files.openDir(at, name, follow, isListed);
    return this.#resolve(name, (at, name) => this.#files.openDir(at, name, follow));
  }

  stat(at: Dir, name: string, follow: boolean): FileInfo {
    if (at !== CWD || (!follow && this.#isOwnName(name))) return this.#files.stat(at, name, follow);
    return this.#resolve(name, (at, name) => this.#files.stat(at, name, follow));
  }

  open(at: Dir, name: string, flags: OpenFlags): Fd {
    if (at !== CWD) return this.#files.open(at, name, flags);
    return this.#resolve(name, (at, name) => this.#files.open(at, name, flags));
  }

  readLink(at: Dir, name: string): string {
    if (at !== CWD || this.#isOwnName(name)) return this.#files.readLink(at, name);
    return this.#resolve(name, (at, name) => this.#files.readLink(at, name));
  }

  readDir(dir: Dir): DirBatch {
    return this.#files.readDir(dir);
  }

  fstat(fd: Fd): FileInfo {
    return this.#files.fstat(fd);
  }

  read(fd: Fd, into: Uint8Array, position?: number): number {
    return this.#files.read(fd, into, position);
  }

  close(fd: Fd): void {
    if (fd !== this.dir?.fd) this.#files.close(fd);
  }

  /** Whether `path` is the directory's own, which may be that of a link to it. */
  #isOwnName(path: string): boolean {
    return path.length < this.#prefix.length && prefixOf(path) === this.#prefix;
  }

  #resolve<T>(path: string, call: (at: Dir, name: string) => T): T {
    const other = this.#otherPath, rest = pathBelow(this.#prefix, path);
    if (rest === undefined || (!this.dir && other === undefined)) return call(CWD, path);
    try {
      return this.dir ? call(this.dir, rest) : call(CWD, joinPath(other!, rest));
    } catch (error) {
      throw withPath(error, path);
    }
  }
}
