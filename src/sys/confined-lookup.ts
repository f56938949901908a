// Finding a path among mounts. The system is only ever given plain names, and follows no link: we
// read each link, and take `..` by going down again from the top. So whatever is swapped or moved
// meanwhile, each directory that is reached was inside the one before.

import type { ConfinementData, Mount } from "./backend.ts";
import { hasCode, ifPossible, ignoring, SysError } from "./errors.ts";
import { type FileInfo, identityOf } from "./file-info.ts";
import type { Dir, Files } from "./files.ts";
import { MAX_LINKS } from "./links.ts";
import {
  baseName,
  dirName,
  endsInName,
  endsInSeparator,
  isAbsolute,
  isName,
  joinNames,
  namesOf,
  prefixOf,
  ROOT,
  rootOf,
  trimSeparators,
} from "./path.ts";
import { IS_WINDOWS } from "./platform.ts";
import { whyAmbiguous } from "./windows-names.ts";

/** Each run of `..` costs the whole depth, so a path could otherwise keep a thread busy. */
const MAX_RESTARTS = 255;
/** How many characters to give one `openBeneath`. They are fewer than PATH_MAX bytes. */
const MAX_RUN = 1300;

/** An open directory among mounts. Its `prefix` is the path that the caller gave. */
export interface ConfinedDir extends Dir {
  /** The `prefix` that the files underneath know it by. */
  readonly innerPrefix: string;
  /** Its path among the mounts, through no link, in the form of `prefixOf`. */
  readonly resolved: string;
  /** The index of the mount that it is in. */
  readonly mount: number;
}

/** `dir` as the files underneath take it. */
export function innerDir({ fd, innerPrefix, cwd }: ConfinedDir): Dir {
  return { fd, prefix: innerPrefix, cwd };
}

/** Throws an error that `ConfinedFiles` will give its call and path. */
export function refuse(code: string, reason?: string): never {
  throw new SysError(code, "", undefined, reason);
}

/** Mounts by their paths, which are in the form of `prefixOf`. */
export class Mounts {
  readonly all: readonly Mount[];
  readonly isRoot: boolean;
  readonly byPath: ReadonlyMap<string, number>;
  /** The directories above mounts. A path may pass through them even if they do not exist. */
  readonly above: Set<string> = new Set();
  /** For each of those, the names in it that lead to a mount. */
  readonly namesIn: Map<string, string[]> = new Map();

  constructor({ mounts, isRoot }: ConfinementData) {
    this.all = mounts;
    this.isRoot = isRoot;
    this.byPath = new Map(mounts.map(({ path }: Mount, index: number) => [path, index]));
    for (let { path } of mounts) {
      while (path !== rootOf(path)) {
        const name = baseName(path);
        this.above.add(path = prefixOf(dirName(path)));
        this.namesIn.set(path, [...this.namesIn.get(path) ?? [], name]);
      }
    }
  }

  /** `root` as the mounts spell it. The name of a Windows share is the same in any case. */
  rootLike(root: string): string {
    const roots = root.length > 3 ? this.all.map(({ path }: Mount) => rootOf(path)) : [];
    return roots.find((other: string) => other.toUpperCase() === root.toUpperCase()) ?? root;
  }

  /** Whether `path` is a mount, or has one below it. */
  holds(path: string): boolean {
    return this.byPath.has(path) || this.above.has(path);
  }
}

/** What becomes of a link at the end of a path. Only `"name"` leaves one alone before a slash. */
export type Ending = "follow" | "link" | "name";

/** One path's way to the directory that holds its last name. It holds one descriptor, until `close`. */
export class Lookup {
  /** The last name, which need not exist; or `.` for the directory itself. */
  name = ".";
  /** Whether a slash came after it. */
  hasSlash = false;
  /** Its info, if that was needed on the way. */
  info: FileInfo | undefined;
  /** The directory's path among the mounts, and the index of its mount. */
  resolved: string = ROOT;
  mount: number | undefined;
  readonly #files: Files;
  readonly #mounts: Mounts;
  /** Nothing in a directory that is only above a mount. */
  #dir: Dir | undefined;
  #ownsDir = false;
  /** The names still to go through, last first. */
  readonly #left: string[] = [];
  #links = 0;
  #restarts = 0;
  #triesRuns = true;

  constructor(files: Files, mounts: Mounts) {
    this.#files = files;
    this.#mounts = mounts;
  }

  /** The directory that was reached. */
  get dir(): Dir {
    return this.#dir ?? (this.mount === undefined ? this.#leadsOut() : refuse("ENOENT"));
  }

  /** Without `start`, a relative path starts at the top. */
  find(start: ConfinedDir | undefined, path: string, ending: Ending): void {
    if (path === "") refuse("ENOENT");
    if (path.includes("\0")) refuse("EINVAL", "Path holds a NUL byte");
    if (start) {
      this.#dir = innerDir(start);
      this.resolved = start.resolved;
      this.mount = start.mount;
    } else this.#startAt(ROOT);
    this.#add(path);
    for (let name: string | undefined; (name = this.#left.pop()) !== undefined;) {
      if (name === ".") continue;
      const ambiguity = IS_WINDOWS && whyAmbiguous(name);
      if (ambiguity) refuse("EACCES", ambiguity);
      if (name !== ".." && this.#mayMeetMount()) name = this.#asInMounts(name);
      if (name === "..") this.#goUp();
      else if (this.#mayMeetMount() && this.#mounts.byPath.has(prefixOf(name, this.resolved))) {
        this.#startAt(prefixOf(name, this.resolved));
      } else if (this.#left.length > 0) this.#enter(name);
      else if (this.#endsAt(name, ending)) return;
    }
    if (this.mount === undefined) this.#leadsOut();
  }

  close(): void {
    const owned = this.#ownsDir ? this.#dir : undefined;
    this.#dir = undefined;
    this.#ownsDir = false;
    if (owned) this.#files.close(owned.fd);
  }

  /** Puts a path, or a link's text, before the names that are left. */
  #add(path: string): void {
    const left = this.#left;
    if (isName(path)) return void left.push(path);
    if (isAbsolute(path)) {
      if (this.#mounts.isRoot) this.#leadsOut();
      this.#startAt(this.#mounts.rootLike(prefixOf(rootOf(path))));
    }
    if (left.length === 0) {
      this.hasSlash ||= endsInSeparator(path);
      if (!endsInName(trimSeparators(path))) left.push(".");
    }
    for (const name of namesOf(path).reverse()) left.push(name);
  }

  #startAt(resolved: string): void {
    this.close();
    this.resolved = resolved;
    this.mount = this.#mounts.byPath.get(resolved);
    if (this.mount !== undefined) this.#dir = this.#mounts.all[this.mount].dir;
  }

  /** The system's `..` would lead out of a directory that was moved out. */
  #goUp(): void {
    if (++this.#restarts > MAX_RESTARTS) refuse("ELOOP", 'Path goes up by ".." too many times');
    const left = this.#left, names = namesOf(this.resolved);
    for (left.push(".."); left.at(-1) === ".."; left.pop()) {
      if (names.pop() === undefined && this.#mounts.isRoot) this.#leadsOut();
    }
    this.#startAt(rootOf(this.resolved));
    while (names.length > 0) left.push(names.pop()!);
  }

  /** Comparing paths costs their length, which a walk of one mount is spared. */
  #mayMeetMount(): boolean {
    const { all, above } = this.#mounts;
    return this.mount === undefined || above.has(all[this.mount].path);
  }

  /**
   * `name` as the path of a mount has it. Where names fold, another spelling would lead into a
   * read-only mount by way of a writable one around it.
   */
  #asInMounts(name: string): string {
    const known = this.#mounts.namesIn.get(this.resolved) ?? [], dir = this.#dir;
    if (known.includes(name)) return name;
    const find = (name: string) => ifPossible(() => this.#files.stat(dir!, name, false));
    return known.find((other: string): boolean => {
      const differsInCase = other.toUpperCase() === name.toUpperCase();
      if (!dir) return IS_WINDOWS && differsInCase;
      // Windows has short names with a tilde, and Unicode has many ways to fold.
      if (!differsInCase && !/[^ -}]/.test(name + other)) return false;
      const [a, b] = [name, other].map(find);
      return a && b ? identityOf(a) === identityOf(b) : IS_WINDOWS && differsInCase;
    }) ?? name;
  }

  #enter(name: string): void {
    if (this.#triesRuns && !this.#mayMeetMount() && this.#enterRun(name)) return;
    const isAboveMount = this.#mayMeetMount() &&
      this.#mounts.above.has(prefixOf(name, this.resolved));
    if (isAboveMount && !this.#dir) return this.#moveTo(undefined, name);
    // The type comes first, since wasmtime would wait at a FIFO.
    const { dir } = this, stat = (): FileInfo => this.#files.stat(dir, name, false);
    const type = ignoring(isAboveMount ? ["ENOENT"] : [], stat)?.type;
    if (type === "symlink") return this.#follow(name);
    if (type && type !== "directory") refuse("ENOTDIR");
    this.#moveTo(type && this.#files.openBeneath(dir, name), name);
  }

  /** Goes through `first` and the plain names after it in one call, if there is no link among them. */
  #enterRun(first: string): boolean {
    const left = this.#left, names = [first];
    for (let i = left.length - 1, length = first.length; i > 0 && isName(left[i]); i--) {
      if ((length += left[i].length + 1) > MAX_RUN) break;
      names.push(left[i]);
    }
    if (names.length === 1) return false;
    const path = joinNames("", names), next = this.#files.openBeneath(this.dir, path);
    if (!next) return this.#triesRuns = false;
    left.length -= names.length - 1;
    this.#moveTo(next, path);
    return true;
  }

  #moveTo(dir: Dir | undefined, path: string): void {
    this.close();
    this.#dir = dir;
    this.#ownsDir = true;
    this.resolved = prefixOf(path, this.resolved);
  }

  /** False if `name` is a link to follow. */
  #endsAt(name: string, ending: Ending): boolean {
    const { dir, hasSlash } = this;
    if (ending === "follow" || (ending === "link" && hasSlash)) {
      const info = ignoring(["ENOENT"], (): FileInfo => this.#files.stat(dir, name, false));
      if (info?.type === "symlink") {
        this.#follow(name);
        return false;
      }
      if (hasSlash && info && info.type !== "directory") refuse("ENOTDIR");
      this.info = info;
    }
    this.name = name;
    return true;
  }

  #follow(name: string): void {
    if (++this.#links > MAX_LINKS) refuse("ELOOP");
    let target: string;
    try {
      target = this.#files.readLink(this.dir, name);
    } catch (error) {
      // wasmtime does not tell an absolute target.
      if (hasCode(error, "EPERM")) this.#leadsOut();
      if (!hasCode(error, "EINVAL")) throw error;
      // It is no longer a link, so it is looked at again.
      target = name;
    }
    this.#add(target || refuse("ENOENT"));
  }

  #leadsOut(): never {
    const place = this.#mounts.isRoot ? "root" : "preopened directories";
    return refuse("EACCES", `Path leads out of the ${place}`);
  }
}
