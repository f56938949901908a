// Paths as lists of names from the top of the file system. On Windows the first is a drive or a share.

import type { ReadBackend } from "../sys/backend.ts";
import { ifPossible } from "../sys/errors.ts";
import { CWD } from "../sys/files.ts";
import { folded, isSameEntry } from "../sys/folding.ts";
import { isRoot, joinNames, normalNames, prefixOf, ROOT, rootOf } from "../sys/path.ts";
import { absolutePath, fullPath, hasAbsolutePath, realPath } from "../sys/real-path.ts";
import { Identities } from "./identities.ts";

/** A path as its names, in the form of `absoluteNames`. */
export type Names = readonly string[];

/** No more directories than this are remembered. */
const MAX_REMEMBERED = 10_000;

/** The names of a path, by its text. Where there is no working directory, one is made up. */
export function absoluteNames(backend: ReadBackend, path: string): string[] {
  const whole = hasAbsolutePath(backend, path) ? absolutePath(backend, path) : `/\0/\0/\0/${path}`;
  const drive = prefixOf(rootOf(whole)), names = normalNames(whole);
  return drive.length > 1 ? [drive, ...names] : names;
}

/** The path that `names` spell. */
export function pathOfNames({ process }: ReadBackend, names: Names): string {
  if (isRoot(names[0] ?? "")) return joinNames(names[0], names.slice(1));
  // A root of `openRoot` is its own working directory, and takes no absolute path.
  return joinNames(process.cwd() === "." ? "." : ROOT, names);
}

/** How many names `a` and `b` share at their start. */
export function sharedLength(a: Names, b: Names): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** Whether `names` are `start`, or lie below it. */
export function startsWith(names: Names, start: Names): boolean {
  return sharedLength(start, names) === start.length;
}

/**
 * A root, and the other ways to it: through a link, as /tmp is on macOS, or in another case. Below
 * the root, names count as they are written. It asks the disk only about a path that starts otherwise.
 */
export class RootNames {
  readonly backend: ReadBackend;
  readonly written: Names;
  readonly #path: string;
  readonly #identities: Identities;
  /** The spelling in which each directory was met first. */
  readonly #byIdentity = new Map<string, Names>();
  readonly #byPath = new Map<string, Names>();
  #real: Names | undefined;

  constructor(backend: ReadBackend, path: string) {
    this.backend = backend;
    this.written = absoluteNames(backend, path);
    this.#path = fullPath(backend.process, path || ".");
    this.#identities = new Identities(backend);
  }

  /** The root without links. */
  get real(): Names {
    return this.#real ??= this.#throughLinks(this.#path) ?? this.written;
  }

  /** `names` with one spelling for each directory, and without the links on the way to the root. */
  resolve(names: Names, followsLast: boolean): Names {
    const { real, written } = this;
    if (startsWith(names, written)) return [...real, ...names.slice(written.length)];
    let at: Names = [], index = 0;
    for (; index < names.length && !startsWith(at, real); index++) {
      at = this.#inside(at, names[index], followsLast || index < names.length - 1);
    }
    return [...at, ...names.slice(index)];
  }

  /** The names from the root to the entry at `names`; nothing if it is outside. */
  below(names: Names): Names | undefined {
    if (startsWith(names, this.written)) return names.slice(this.written.length);
    const real = this.resolve(names, false);
    return startsWith(real, this.real) ? real.slice(this.real.length) : undefined;
  }

  /** The root as it is spelled by a path that goes along `names` for as long as they lead to it. */
  spelledBy(names: Names): Names {
    for (let length = names.length;; length--) {
      const start = names.slice(0, length), real = this.resolve(start, true);
      if (startsWith(this.real, real)) return [...start, ...this.real.slice(real.length)];
    }
  }

  #throughLinks(path: string): Names | undefined {
    const real = ifPossible((): string => realPath(this.backend, path));
    const step = (at: Names, name: string): Names => this.#inside(at, name, false);
    return real === undefined ? undefined : absoluteNames(this.backend, real).reduce(step, []);
  }

  #inside(at: Names, name: string, follow: boolean): Names {
    const names = [...at, name], path = pathOfNames(this.backend, names);
    let found = this.#byPath.get(path);
    if (found) return found;
    const info = ifPossible(() => this.backend.files.stat(CWD, path, false));
    if (info?.type === "symlink" && follow) return this.#throughLinks(path) ?? names;
    const identity = info?.type === "directory" ? this.#identities.of(path, info) : undefined;
    if (identity === undefined) return names;
    found = this.#byIdentity.get(identity) ?? this.#inOtherCase(at, name) ?? names;
    if (this.#byPath.size < MAX_REMEMBERED) {
      this.#byIdentity.set(identity, found);
      this.#byPath.set(path, found);
    }
    return found;
  }

  /** Some FUSE file systems give each spelling an inode number of its own. */
  #inOtherCase(at: Names, name: string): Names | undefined {
    const other = this.#real?.[at.length];
    if (other === undefined || folded(other) !== folded(name) || isRoot(name)) return undefined;
    const isSame = startsWith(this.real, at) &&
      isSameEntry(this.backend.files, pathOfNames(this.backend, at), name, other);
    return isSame ? [...at, other] : undefined;
  }
}
