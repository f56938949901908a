import { ifPossible, SysError, UnsupportedError, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import {
  type Dir,
  type Fd,
  type Files,
  type OpenFlags,
  openNoFifoWait,
  pathIn,
} from "../sys/files.ts";
import type { Draft } from "./draft.ts";
import type { Attributes, Pair } from "./preserve.ts";

/** How a file is opened to be read or to get attributes. */
export const TO_READ: OpenFlags = { read: true, noFollow: true, nonBlocking: true };

/** The entry that a task is copying: its name, its two paths, and what is open or made for it. */
export class CurrentEntry {
  name = "";
  from = "";
  to = "";
  fds: Fd[] = [];
  readonly draft: Draft;
  readonly #files: Files;
  readonly #fromAt: Dir;
  readonly #toAt: Dir;

  constructor(files: Files, fromAt: Dir, toAt: Dir, draft: Draft) {
    this.#files = files;
    this.#fromAt = fromAt;
    this.#toAt = toAt;
    this.draft = draft;
  }

  /** Opens the source, and returns its info. */
  openSource(): FileInfo {
    const fd = openNoFifoWait(this.#files, this.#fromAt, this.from, TO_READ);
    this.fds.push(fd);
    return this.#files.fstat(fd);
  }

  /** The source and its copy, by descriptor where one is given and otherwise by name. */
  pair(
    source: Attributes,
    from: Fd | undefined,
    to: Fd | undefined,
    name = this.draft.name!,
  ): Pair {
    return {
      from: from ?? { at: this.#fromAt, name: this.from, follow: false },
      to: to ?? { at: this.#toAt, name, follow: false },
      source,
      name: this.name,
      mayHaveAcl: (): boolean =>
        to !== undefined && this.#mayHaveAcl(this.#fromAt, this.from, to, source.mode!),
    };
  }

  /** The file that is being replaced, as the source of its successor's access. */
  replacedPair(source: Attributes, to: Fd): Pair {
    const at = this.#toAt, name = this.to;
    const mayHaveAcl = (): boolean => this.#mayHaveAcl(at, name, to, source.mode!);
    return { from: { at, name, follow: false }, to, source, name: this.name, mayHaveAcl };
  }

  /** The directories are asked first, since each answer takes a process. */
  #mayHaveAcl(at: Dir, from: string, to: Fd, mode: number): boolean {
    const files = this.#files;
    if (this.name && !files.mayHaveAcls(at) && !files.mayHaveAcls(this.#toAt)) {
      return false;
    }
    try {
      files.copyXattrs(at, from, to, mode);
      return false;
    } catch (error) {
      if (error instanceof UnsupportedError) return true;
      throw error;
    }
  }

  changedType(): SysError {
    return new SysError(
      "ESTALE",
      "copy",
      pathIn(this.#fromAt, this.from),
      "Its type changed during the copy",
    );
  }

  /** Undoes the entry, and returns the error to report. There is none for a source that is gone. */
  cleanUp(error: unknown): unknown {
    const files = this.#files, from = pathIn(this.#fromAt, this.from);
    for (const fd of this.fds) ifPossible(() => files.close(fd));
    this.draft.discard();
    if (error instanceof UnsupportedError) {
      return this.name ? new SysError("ENOTSUP", "copy", from, error.message) : error;
    }
    if (!(error instanceof SysError)) return error;
    const isOfSource = error.path === from || error.syscall === "read";
    if (isOfSource && error.code === "ENOENT" && this.name) return undefined;
    return withPath(error, isOfSource ? from : pathIn(this.#toAt, this.to));
  }
}
