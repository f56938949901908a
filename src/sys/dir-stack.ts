import { hasCode, ifPossible, withPath } from "./errors.ts";
import { identityOf } from "./file-info.ts";
import { CWD, type Dir, type FileReader } from "./files.ts";
import { trimSeparators } from "./path.ts";

/** One directory of a `DirStack`. The user adds what else it needs to know of it. */
export interface Level {
  /** Nothing while it is closed. */
  dir: Dir | undefined;
}

/** What a closed directory is known by, or why that could not be learnt. */
interface Closed {
  readonly dir: Dir;
  identity?: string;
  error?: unknown;
}

/**
 * The directories from the top of a tree down to where an operation is, each opened from its parent.
 * Only the deepest `maxOpen` are open, or fewer if the process runs out of descriptors. The others
 * are opened again on the way back up.
 */
export class DirStack<L extends Level> {
  readonly #files: FileReader;
  readonly #maxOpen: number;
  readonly #beforeClose: ((depth: number) => void) | undefined;
  readonly #levels: L[] = [];
  /** One for each level that is closed; those come first. */
  readonly #closed: Closed[] = [];
  #mayHaveFollowed = false;

  /** `beforeClose` is told of a level that is closed early, as its listing cannot be resumed. */
  constructor(files: FileReader, maxOpen: number = 16, beforeClose?: (depth: number) => void) {
    this.#files = files;
    this.#maxOpen = maxOpen;
    this.#beforeClose = beforeClose;
  }

  /** The deepest level. */
  get top(): L | undefined {
    return this.#levels[this.#levels.length - 1];
  }

  /** How many more directories can be open before one is closed. */
  get room(): number {
    return this.#maxOpen - this.#openCount();
  }

  /** Opens `name` in the top directory, or the first directory by its path. `push` must follow. */
  openDir(name: string, follow: boolean, isListed?: boolean): Dir {
    if (this.#openCount() >= Math.max(this.#maxOpen, 2)) this.#closeOldest();
    if (follow && this.top) this.#mayHaveFollowed = true;
    for (const at = this.top ? this.top.dir! : CWD;;) {
      try {
        return this.#files.openDir(at, name, follow, isListed);
      } catch (error) {
        if (!hasCode(error, "EMFILE", "ENFILE") || !this.freeDescriptor()) throw error;
      }
    }
  }

  /** Closes the highest directory that is open. False if that is the top. */
  freeDescriptor(): boolean {
    if (this.#openCount() < 2) return false;
    this.#closeOldest();
    return true;
  }

  /** Makes an open directory the top. The stack closes it. */
  push(level: L): void {
    this.#levels.push(level);
    if (this.#openCount() > this.#maxOpen) this.#closeOldest();
  }

  /**
   * Closes the top directory, and opens its parent again if need be. The parent stays closed if `..`
   * does not lead to it, because the child was moved or was reached through a link.
   */
  pop(): void {
    this.#close(this.detach());
  }

  /** As `pop`, but the caller is to close the directory. */
  detach(): L {
    const level = this.#levels.pop()!, { dir } = level;
    if (!dir) this.#closed.pop();
    else if (this.top && !this.top.dir) {
      // Unlike the whole path, ".." costs the same at any depth. After a link it leads elsewhere,
      // which only an identity shows.
      const isSafe = !this.#mayHaveFollowed || this.#closed.at(-1)!.identity !== undefined;
      if (isSafe) ifPossible(() => this.reopen(dir, ".."));
    }
    return level;
  }

  /** Opens the closed top directory again as `name`. False if that is another directory now. */
  reopen(at: Dir, name: string): boolean {
    const files = this.#files, depth = this.#levels.length - 1, top = this.top!;
    const { fd } = files.openDir(at, name, true);
    try {
      const isSame = identityOf(files.fstat(fd)) === this.identityAt(depth);
      if (isSame) top.dir = { ...this.#closed.pop()!.dir, fd };
      return isSame;
    } finally {
      if (!top.dir) files.close(fd);
    }
  }

  /** The `identityOf` a level that is closed. */
  identityAt(depth: number): string | undefined {
    const { identity, error } = this.#closed[depth];
    if (error) throw error;
    return identity;
  }

  /** Closes every level. The stack can then start anew. */
  close(): void {
    this.#closed.length = 0;
    for (const level of this.#levels.splice(0)) this.#close(level);
  }

  #openCount(): number {
    return this.#levels.length - this.#closed.length;
  }

  #closeOldest(): void {
    const depth = this.#closed.length, level = this.#levels[depth];
    const closed: Closed = this.#closed[depth] = { dir: level.dir! };
    try {
      closed.identity = identityOf(this.#files.fstat(closed.dir.fd));
    } catch (error) {
      closed.error = withPath(error, trimSeparators(closed.dir.prefix));
    }
    try {
      this.#beforeClose?.(depth);
    } finally {
      this.#close(level);
    }
  }

  #close(level: L): void {
    const { dir } = level;
    level.dir = undefined;
    if (dir) this.#files.close(dir.fd);
  }
}
