import type { ReadBackend } from "../sys/backend.ts";
import { ifPossible } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import { CWD } from "../sys/files.ts";
import { baseName, dirName, isName, joinPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { absolutePath, realPath } from "../sys/real-path.ts";

/** Past this many directories, all are forgotten. */
const MAX_REMEMBERED = 10_000;

/**
 * Tells files apart by their inode numbers, or else by their real paths. Deno cannot give a number
 * of 2^53 or more, as many on NTFS are, and some network drives have 0 for every file.
 */
export class Identities {
  readonly #backend: ReadBackend;
  readonly #realDirectories = new Map<string, string>();

  constructor(backend: ReadBackend) {
    this.#backend = backend;
  }

  /** The same text for each path to the file with this `info`; nothing if that cannot be told. */
  of(path: string, info: FileInfo): string | undefined {
    if (info.ino) return identityOf(info);
    const real = ifPossible((): string => this.#real(path, info.type !== "symlink"));
    return IS_WINDOWS ? real?.toUpperCase() : real;
  }

  #real(path: string, follow: boolean): string {
    const backend = this.#backend, known = this.#realDirectories;
    const name = baseName(path), directory = dirName(path);
    // A part that cannot be seen is above what a sandbox or Deno's permissions show.
    if (!isName(name)) {
      return ifPossible(() => realPath(backend, path)) ?? absolutePath(backend, path);
    }
    if (known.size >= MAX_REMEMBERED) known.clear();
    if (!known.has(directory)) known.set(directory, this.#real(directory, true));
    const whole = joinPath(known.get(directory)!, name);
    const info = follow ? ifPossible(() => backend.files.stat(CWD, whole, false)) : undefined;
    return info?.type === "symlink" ? realPath(backend, whole) : whole;
  }
}
