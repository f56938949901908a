import { renameExclusive } from "../files/rename.ts";
import { randomName } from "../files/temp.ts";
import type { Backend } from "../sys/backend.ts";
import { ifPossible, NotPermittedError } from "../sys/errors.ts";
import type { Dir } from "../sys/files.ts";
import { dirName, hasDirectory, joinPath } from "../sys/path.ts";

/**
 * The name of a copy that is not finished. It is a temporary one, unless the copy is small and its
 * directory is new, and so still private.
 */
export class Draft {
  /** Set from `make` until `publish` or `discard`. */
  name: string | undefined;
  readonly #backend: Backend;
  readonly #at: Dir;
  readonly #isNewDirectory: boolean;
  readonly #replaces: boolean;

  constructor(backend: Backend, at: Dir, isNewDirectory: boolean, overwrites: boolean) {
    this.#backend = backend;
    this.#at = at;
    this.#isNewDirectory = isNewDirectory;
    this.#replaces = overwrites && !isNewDirectory;
  }

  /** Has `create` make the file that is to be called `to`. */
  make<T>(to: string, isSmall: boolean, create: (name: string) => T): T {
    if (isSmall && this.#isNewDirectory) return this.#under(to, create);
    try {
      const name = `.tmp-${randomName(this.#backend.process)}`;
      return this.#under(hasDirectory(to) ? joinPath(dirName(to), name) : name, create);
    } catch (error) {
      // Deno's permission may be for this one name.
      if (error instanceof NotPermittedError && !this.#replaces) return this.#under(to, create);
      throw error;
    }
  }

  /** Gives the finished copy its name. */
  publish(to: string): void {
    const { files } = this.#backend, at = this.#at, name = this.name!;
    if (name !== to && this.#replaces) files.rename(at, name, at, to);
    else if (name !== to) renameExclusive(files, at, name, at, to);
    this.name = undefined;
  }

  /** Removes what was made, if it can. */
  discard(): void {
    const { name } = this;
    this.name = undefined;
    if (name !== undefined) ifPossible(() => this.#backend.files.unlink(this.#at, name));
  }

  #under<T>(name: string, create: (name: string) => T): T {
    const made = create(name);
    this.name = name;
    return made;
  }
}
