import { ifPossible, ignoring } from "../../src/sys/errors.ts";
import type { EntryType } from "../../src/sys/file-info.ts";
import { MAX_LINKS } from "../../src/sys/links.ts";
import {
  baseName,
  dirName,
  endsInSeparator,
  isAbsolute,
  isName,
  joinPath,
  normalize,
  prefixOf,
  ROOT,
  rootOf,
  splitPath,
} from "../../src/sys/path.ts";
import type { Host } from "./guest.ts";
import { checkPath, fail, FIRST_PREOPEN } from "./preview1.ts";

/** A preopened directory. */
export interface Mount {
  readonly fd: number;
  /** Where callers see it: an absolute path without `.` or `..`. */
  readonly path: string;
  readonly readOnly: boolean;
}

/** A path as the host takes it. */
export interface Target {
  readonly at: number;
  readonly path: string;
  /** Among preopens: the one it is in, and its absolute path through no link. */
  readonly mount?: Mount;
  readonly resolved?: string;
}

/**
 * The host's preopened directories as one tree. Links and `..` are resolved here, a component at a
 * time, so that every host is given only paths that stay inside, however little it checks itself.
 */
export class Mounts {
  readonly #host: Host;
  readonly #cwd: () => string | undefined;
  readonly #byPath = new Map<string, Mount>();
  /** The directories above mounts, which a path may pass through but not end in. */
  readonly #above = new Set<string>();

  /** `readOnly` is in the order of the host's preopens. */
  constructor(host: Host, cwd: () => string | undefined, readOnly: readonly boolean[] = []) {
    this.#host = host;
    this.#cwd = cwd;
    host.preopenNames.forEach((name: string, index: number): void => {
      const path = normalize(joinPath(cwd() ?? ROOT, name));
      if (this.#byPath.has(path)) throw new RangeError(`Two preopens are both named ${path}`);
      this.#byPath.set(path, { fd: FIRST_PREOPEN + index, path, readOnly: !!readOnly[index] });
      for (let dir = path; dir !== dirName(dir);) this.#above.add(dir = dirName(dir));
    });
  }

  /** Whether `resolved` is a mount, or has one below it. */
  holdsMount(resolved: string): boolean {
    return this.#byPath.has(resolved) || this.#above.has(resolved);
  }

  /** `name` in an open directory, without following it. */
  child(directory: Target, fd: number, name: string): Target {
    const resolved = prefixOf(directory.resolved!) + name, mount = this.#byPath.get(resolved);
    if (mount) return { at: mount.fd, path: ".", mount, resolved };
    return { at: fd, path: name, mount: directory.mount, resolved };
  }

  /** What `path` leads to, which need not exist. */
  find(path: string, follow: boolean): Target {
    return this.#target(this.#resolve(this.#absolute(path), follow));
  }

  /** The name that `path` ends in, to make, move or remove: never followed, even before a slash. */
  findName(path: string): Target {
    const name = baseName(path);
    if (path !== "" && !isName(name)) {
      const directory = this.find(path, true);
      return { ...directory, path: joinPath(directory.path, ".") };
    }
    const target = this.find(path && joinPath(dirName(path), name), false);
    return endsInSeparator(path) ? { ...target, path: prefixOf(target.path) } : target;
  }

  #absolute(path: string): string {
    if (path === "") fail("ENOENT");
    checkPath(path, this.#host.rawNames);
    if (isAbsolute(path)) return path;
    const cwd = this.#cwd() ?? ROOT;
    return joinPath(this.#byPath.has(ROOT) && !this.#isDirectory(cwd) ? ROOT : cwd, path);
  }

  #isDirectory(path: string): boolean {
    return ifPossible((): boolean => {
      const resolved = this.#resolve(path, true);
      return this.holdsMount(resolved) || this.#typeOf(resolved) === "directory";
    }) ?? false;
  }

  #resolve(path: string, follow: boolean): string {
    const left = splitPath(path).reverse();
    let resolved = rootOf(path), links = 0;
    for (let name: string | undefined; (name = left.pop()) !== undefined;) {
      if (name === "" || name === ".") continue;
      const parent = resolved, isLast = left.length === 0;
      resolved = name === ".." ? dirName(parent) : prefixOf(parent) + name;
      if (name === ".." || (isLast && !follow) || this.#byPath.has(resolved)) continue;
      const isAboveMount = this.#above.has(resolved);
      if (isAboveMount && !this.#mountOf(resolved)) continue;
      const type = this.#typeOf(resolved);
      if (type === "symlink") {
        if (++links > MAX_LINKS) fail("ELOOP");
        const link = this.#target(resolved);
        const target = this.#host.guest.readLink(link.at, link.path);
        left.push(...splitPath(target).reverse());
        resolved = rootOf(target) || parent;
      } else if (!isLast && type !== "directory" && !(isAboveMount && type === undefined)) {
        fail(type ? "ENOTDIR" : "ENOENT");
      }
    }
    return resolved;
  }

  #typeOf(resolved: string): EntryType | undefined {
    const { at, path } = this.#target(resolved);
    return ignoring(["ENOENT"], (): EntryType => this.#host.stat(at, path, false).type);
  }

  #mountOf(resolved: string): Mount | undefined {
    let innermost: Mount | undefined;
    for (const [path, mount] of this.#byPath) {
      if (resolved !== path && !resolved.startsWith(prefixOf(path))) continue;
      if (!innermost || path.length > innermost.path.length) innermost = mount;
    }
    return innermost;
  }

  #target(resolved: string): Target {
    const mount = this.#mountOf(resolved) ??
      fail("EACCES", "Path leads out of the preopened directories");
    const path = resolved.slice(prefixOf(mount.path).length) || ".";
    return { at: mount.fd, path, mount, resolved };
  }
}
