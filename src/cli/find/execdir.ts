// What makes -execdir safer than -exec.

import type { Entry } from "../../dir/entry.ts";
import { ifPossible, SysError, withPath } from "../../sys/errors.ts";
import { identityOf } from "../../sys/file-info.ts";
import { CWD, type Dir, type Fd, type Files, namesAt } from "../../sys/files.ts";
import { endsInSeparator, isFullPath, isRoot, joinPath } from "../../sys/path.ts";
import { IS_WINDOWS } from "../../sys/platform.ts";
import { splitSearchPath } from "../../sys/process/windows-search.ts";
import { parentOpener } from "./parents.ts";
import type { Scope } from "./scope.ts";

/** Refuses a PATH by which a directory that is searched could supply the program. */
export function checkSearchPath(name: string, { backend: { process } }: Scope): void {
  process.checkEnv("PATH");
  const path = process.env("PATH");
  const entries = path === undefined
    ? []
    : IS_WINDOWS
    ? splitSearchPath(path).filter(Boolean)
    : path.split(":");
  const relative = entries.find((entry: string) => !isFullPath(entry));
  if (relative === undefined) return;
  const what = relative === "" ? "an empty entry" : `the relative entry '${relative}'`;
  throw new Error(`${name} is not safe while PATH has ${what}; take it out`);
}

/** An entry as seen from its directory. With `./`, no name can be taken for an option. */
export function localPath({ name, path }: Entry): string {
  return isRoot(path) ? name : `./${name}${endsInSeparator(path) ? "/" : ""}`;
}

/** The directory that a command is to run in, which is the one the walk found its entry in. */
export class WorkingDirectory {
  readonly #scope: Scope;
  readonly #openParent: (entry: Entry) => Dir;
  #path: string | undefined;
  /** These two are not known for a root's directory, which is as the user wrote it. */
  #identity: string | undefined;
  #fd: Fd | undefined;

  constructor(scope: Scope) {
    this.#scope = scope;
    this.#openParent = parentOpener(scope);
  }

  /** Whether `entry` is in the present directory. */
  holds({ parent, depth }: Entry): boolean {
    return depth > 0 && parent === this.#path;
  }

  /** Moves to the directory of `entry`. False if that failed, which is reported. */
  enter(entry: Entry): boolean {
    const { backend: { files }, output } = this.#scope;
    this.close();
    try {
      if (entry.depth > 0) {
        const dir = this.#openParent(entry);
        this.#identity = identityOf(files.fstat(dir.fd));
        // `dir` is closed when the walk moves on, and on some backends has no descriptor.
        if (!IS_WINDOWS) this.#fd = ifPossible(() => files.open(dir, ".", { read: true }));
      }
    } catch (error) {
      output.fail(withPath(error, entry.parent));
      return false;
    }
    this.#path = entry.parent;
    return true;
  }

  /**
   * A path that leads there now. That of its descriptor does so whatever is renamed. Without /proc,
   * it is the usual path if that still names the same directory.
   */
  path(): string {
    const { files, procFiles = files, process } = this.#scope.backend, path = this.#path!;
    if (this.#identity === undefined) return path;
    const leadsThere = (from: Files, candidate: string): boolean =>
      ifPossible(() => identityOf(from.stat(CWD, candidate, true))) === this.#identity;
    if (this.#fd !== undefined) {
      // Only on FFI is our number for the descriptor also the kernel's.
      const table = `/proc/${process.pid()}/fd`;
      const held = [`${this.#fd}`, ...ifPossible(() => namesAt(procFiles, table)) ?? []]
        .map((fd: string) => joinPath(table, fd)).find((link) => leadsThere(procFiles, link));
      if (held) return held;
    }
    if (leadsThere(files, path)) return path;
    throw new SysError("ENOENT", "chdir", path, "It was moved or replaced during the search");
  }

  /** Lets go of the present directory. */
  close(): void {
    if (this.#fd !== undefined) this.#scope.backend.files.close(this.#fd);
    this.#path = this.#identity = this.#fd = undefined;
  }
}
