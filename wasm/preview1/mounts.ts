import { hasCode, SysError } from "../../src/sys/errors.ts";
import type { EntryType } from "../../src/sys/file-info.ts";
import { MOST_LINKS } from "../../src/sys/links.ts";
import { baseName, dirName, joinPath, prefixOf } from "../../src/sys/path.ts";
import { type Call, checkPath, type Guest, LONGEST_LINK } from "./guest.ts";
import { FIRST_PREOPEN } from "./preview1.ts";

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
  readonly #guest: Guest;
  readonly #cwd: () => string | undefined;
  readonly #byPath = new Map<string, Mount>();
  /** The directories above mounts, which a path may pass through but not end in. */
  readonly #above = new Set<string>();

  /** `readOnly` is in the order of the host's preopens. */
  constructor(guest: Guest, cwd: () => string | undefined, readOnly: readonly boolean[] = []) {
    this.#guest = guest;
    this.#cwd = cwd;
    preopenNames(guest).forEach((name: string, index: number): void => {
      const path = normalize(joinPath(cwd() ?? "/", name));
      if (this.#byPath.has(path)) throw new RangeError(`Two preopens are both named ${path}`);
      this.#byPath.set(path, { fd: FIRST_PREOPEN + index, path, readOnly: !!readOnly[index] });
      for (let above = path; above !== "/";) this.#above.add(above = dirName(above));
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
  find(call: Call, path: string, follow: boolean): Target {
    return this.#target(call, this.#resolve(call, this.#absolute(call, path), follow));
  }

  /** The name that `path` ends in, to make, move or remove: never followed, even before a slash. */
  findName(call: Call, path: string): Target {
    const name = baseName(path);
    if (name === "." || name === ".." || name === "/") {
      const directory = this.find(call, path, true);
      return { ...directory, path: `${directory.path}/.` };
    }
    const target = this.find(call, path && joinPath(dirName(path), name), false);
    return path.endsWith("/") ? { ...target, path: `${target.path}/` } : target;
  }

  #absolute(call: Call, path: string): string {
    if (path === "") throw new SysError("ENOENT", call.syscall, call.path);
    checkPath(call, path, this.#guest.rawNames);
    if (path.startsWith("/")) return path;
    const cwd = this.#cwd() ?? "/";
    return joinPath(this.#byPath.has("/") && !this.#isDirectory(call, cwd) ? "/" : cwd, path);
  }

  #isDirectory(call: Call, path: string): boolean {
    try {
      const resolved = this.#resolve(call, path, true);
      return this.holdsMount(resolved) || this.#typeOf(call, resolved) === "directory";
    } catch (error) {
      if (error instanceof SysError) return false;
      throw error;
    }
  }

  #resolve(call: Call, path: string, follow: boolean): string {
    const left = path.split("/").reverse();
    let resolved = "/", links = 0;
    for (let name: string | undefined; (name = left.pop()) !== undefined;) {
      if (name === "" || name === ".") continue;
      const parent = resolved, isLast = left.length === 0;
      resolved = name === ".." ? dirName(parent) : prefixOf(parent) + name;
      if (name === ".." || (isLast && !follow) || this.#byPath.has(resolved)) continue;
      const isAboveMount = this.#above.has(resolved);
      if (isAboveMount && !this.#mountOf(resolved)) continue;
      const type = this.#typeOf(call, resolved);
      if (type === "symlink") {
        if (++links > MOST_LINKS) throw new SysError("ELOOP", call.syscall, call.path);
        const link = this.#target(call, resolved);
        const target = this.#guest.readLink(call, link.at, link.path);
        left.push(...target.split("/").reverse());
        resolved = target.startsWith("/") ? "/" : parent;
      } else if (!isLast && type !== "directory" && !(isAboveMount && type === undefined)) {
        throw new SysError(type ? "ENOTDIR" : "ENOENT", call.syscall, call.path);
      }
    }
    return resolved;
  }

  #typeOf(call: Call, resolved: string): EntryType | undefined {
    const { at, path } = this.#target(call, resolved);
    try {
      return this.#guest.stat(call, at, path, false).type;
    } catch (error) {
      if (!hasCode(error, "ENOENT")) throw error;
    }
  }

  #mountOf(resolved: string): Mount | undefined {
    let innermost: Mount | undefined;
    for (const [path, mount] of this.#byPath) {
      if (resolved !== path && !resolved.startsWith(prefixOf(path))) continue;
      if (!innermost || path.length > innermost.path.length) innermost = mount;
    }
    return innermost;
  }

  #target(call: Call, resolved: string): Target {
    const mount = this.#mountOf(resolved);
    if (!mount) {
      const reason = "Path leads out of the preopened directories";
      throw new SysError("EACCES", call.syscall, call.path, reason);
    }
    const path = resolved.slice(prefixOf(mount.path).length) || ".";
    return { at: mount.fd, path, mount, resolved };
  }
}

/** The names of the host's preopened directories, in the order of their descriptors. */
function preopenNames(guest: Guest): string[] {
  const names: string[] = [];
  for (;;) {
    const length = guest.exports.preopenName(FIRST_PREOPEN + names.length, LONGEST_LINK);
    if (length < 0) return names;
    names.push(guest.text(0, length));
  }
}

/** An absolute path without `.`, `..` or spare slashes. */
export function normalize(path: string): string {
  const kept: string[] = [];
  for (const name of path.split("/")) {
    if (name === "..") kept.pop();
    else if (name !== "" && name !== ".") kept.push(name);
  }
  return `/${kept.join("/")}`;
}
