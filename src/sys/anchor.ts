import { withPath } from "./errors.ts";
import type { FileInfo } from "./file-info.ts";
import { CWD, type DirBatch, type Fd, type FileReader, type OpenFlags } from "./files.ts";
import { prefixOf } from "./path.ts";

const LEADS_OUT = /^(\/|\.\.(\/|$))/;

/**
 * Files in which a path below one directory is resolved from that directory's descriptor, so that a
 * chdir, or a rename of the directory, changes nothing. Other paths go on as they are.
 */
export class Anchor implements FileReader {
  /** The open directory, which `close` leaves open; or `CWD`. */
  fd: Fd;
  readonly #files: FileReader;
  readonly #prefix: string;
  readonly #otherPrefix: string;

  /**
   * The empty `path` is the working directory. In place of a descriptor, `to` can be a path to the
   * same directory that is more reliable.
   */
  constructor(files: FileReader, path: string, to: Fd | string = CWD) {
    this.#files = files;
    this.#prefix = path && prefixOf(path);
    this.fd = typeof to === "string" ? CWD : to;
    this.#otherPrefix = typeof to === "string" ? prefixOf(to) : "";
  }

  /** Closes the directory. From then on its paths are resolved as any others. */
  release(): void {
    const { fd } = this;
    this.fd = CWD;
    if (fd !== CWD) this.#files.close(fd);
  }

  openDir(at: Fd, path: string, follow: boolean): Fd {
    if (at !== CWD) return this.#files.openDir(at, path, follow);
    return this.#resolve(path, (at, path) => this.#files.openDir(at, path, follow));
  }

  stat(at: Fd, path: string, follow: boolean): FileInfo {
    if (at !== CWD || (!follow && this.#isOwnName(path))) return this.#files.stat(at, path, follow);
    return this.#resolve(path, (at, path) => this.#files.stat(at, path, follow));
  }

  open(at: Fd, path: string, flags: OpenFlags): Fd {
    if (at !== CWD) return this.#files.open(at, path, flags);
    return this.#resolve(path, (at, path) => this.#files.open(at, path, flags));
  }

  readLink(path: string, at: Fd = CWD): string {
    if (at !== CWD || this.#isOwnName(path)) return this.#files.readLink(path, at);
    return this.#resolve(path, (at, path) => this.#files.readLink(path, at));
  }

  readDir(dir: Fd, endings?: Uint8Array, withInodes?: boolean): DirBatch {
    return this.#files.readDir(dir, endings, withInodes);
  }

  fstat(fd: Fd): FileInfo {
    return this.#files.fstat(fd);
  }

  read(fd: Fd, into: Uint8Array, position?: number): number {
    return this.#files.read(fd, into, position);
  }

  close(fd: Fd): void {
    if (fd !== this.fd) this.#files.close(fd);
  }

  /** Whether `path` is the directory's own, which may be that of a link to it. */
  #isOwnName(path: string): boolean {
    return `${path}/` === this.#prefix;
  }

  #resolve<T>(path: string, call: (at: Fd, path: string) => T): T {
    const prefix = this.#prefix, rest = path.slice(prefix.length);
    const isHeld = this.fd !== CWD || this.#otherPrefix !== "";
    const isBelow = path.startsWith(prefix) || this.#isOwnName(path);
    if (!isHeld || !isBelow || path === "" || LEADS_OUT.test(rest)) return call(CWD, path);
    try {
      return call(this.fd, this.#otherPrefix + (rest || "."));
    } catch (error) {
      throw withPath(error, path);
    }
  }
}
