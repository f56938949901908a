import { ignoring, NotPermittedError } from "../../src/sys/errors.ts";
import type { EntryType, FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, ListedType, OpenFlags, Use } from "../../src/sys/files.ts";
import {
  baseName,
  dirName,
  endsInName,
  hasDirectory,
  joinPath,
  namesOf,
  prefixOf,
  rootOf,
  upToLastDotDot,
} from "../../src/sys/path.ts";
import { checkByMode } from "./access.ts";
import { DenoInfo } from "./file-info.ts";
import { attempt } from "./node-errors.ts";
import { type HostListing, NodeFiles, type Permission } from "./node-files.ts";
import { fail } from "./preview1.ts";

/**
 * Deno's files. Its own API lists and stats at twice the speed of its node:fs, which is loaded only
 * to open a file. A missing permission is EACCES: Deno is asked first, so that it never prompts.
 *
 * Short of --allow-all, Deno tidies a path as text before it uses it, and resolves links before it
 * opens. That would change what `link/..`, `file/` and O_NOFOLLOW mean, so they are settled here.
 */
export class DenoFiles extends NodeFiles {
  override list(path: string): HostListing {
    const ready = this.prepare(path, "read");
    const batch = attempt((): DirBatch => {
      const names: string[] = [], types: ListedType[] = [];
      for (const entry of Deno.readDirSync(ready)) {
        names.push(entry.name);
        types.push(typeOf(entry));
      }
      return { names, types, last: true };
    });
    return { next: (): DirBatch => batch };
  }

  override stat(path: string, follow: boolean): FileInfo {
    const ready = this.prepare(path, "read"), mustBeDirectory = namesDirectory(path);
    const info = attempt(() => (follow || mustBeDirectory ? Deno.statSync : Deno.lstatSync)(ready));
    if (mustBeDirectory && !info.isDirectory) fail("ENOTDIR");
    return new DenoInfo(info);
  }

  override open(path: string, flags: OpenFlags): number {
    const writes = flags.write || flags.create || flags.truncate;
    const ready = this.prepare(path, writes ? "write" : "read");
    if (writes && flags.read) this.#permit("read", ready);
    if (namesDirectory(path)) this.stat(path, true);
    else if (flags.noFollow && this.#typeAt(ready) === "symlink") {
      fail(flags.create && flags.exclusive ? "EEXIST" : "ELOOP");
    }
    return super.open(ready, flags);
  }

  override openDir(path: string): number {
    return this.open(path, { read: true, nonBlocking: true });
  }

  override link(existing: string, path: string): void {
    const from = this.#prepareMove(existing), to = this.#prepareMove(path);
    attempt(() => Deno.linkSync(from, to));
  }

  override symlink(target: string, path: string, isToDirectory?: boolean): void {
    if (!this.#isPermittedEverywhere("read") || !this.#isPermittedEverywhere("write")) {
      const reason = "Deno makes links only with unrestricted --allow-read and --allow-write";
      throw new NotPermittedError("symlink", path, reason);
    }
    const type = isToDirectory ? "dir" : "file";
    attempt(() => Deno.symlinkSync(target, this.prepare(path, "write"), { type }));
  }

  override readLink(path: string): string {
    if (!namesDirectory(path)) {
      return attempt(() => Deno.readLinkSync(this.prepare(path, "read")));
    }
    this.stat(path, true);
    return fail("EINVAL");
  }

  override rename(source: string, target: string): void {
    const from = this.#prepareMove(source), to = this.#prepareMove(target);
    attempt(() => Deno.renameSync(from, to));
  }

  override unlink(path: string): void {
    const ready = this.prepare(path, "write");
    // Every call of Deno's that removes a file would remove an empty directory too.
    if (this.#typeAt(ready) === "directory") fail("EISDIR");
    attempt(() => Deno.removeSync(ready));
  }

  override mkdir(path: string, mode: number): void {
    attempt(() => Deno.mkdirSync(this.prepare(path, "write"), { mode }));
  }

  override access(file: string | number, use: Use): void {
    if (use === "write" && typeof file === "string") this.prepare(file, "write");
    checkByMode(this, this.runtime.process, file, use);
  }

  /** The type of the name itself, if it is there and may be looked at. */
  #typeAt(path: string): EntryType | undefined {
    return ignoring(["ENOENT", "EACCES"], (): EntryType => this.stat(path, false).type);
  }

  /** `path` in a form that Deno takes as the kernel would, once it is known to be permitted. */
  protected override prepare(path: string, permission: Permission): string {
    const ready = path.includes("..") ? this.#withoutDotDot(path) : path;
    this.#permit(permission, ready);
    return ready;
  }

  #prepareMove(path: string): string {
    const ready = this.prepare(path, "write");
    this.#permit("read", ready);
    return ready;
  }

  #withoutDotDot(path: string): string {
    const head = upToLastDotDot(path);
    if (head === undefined) return path;
    let done = rootOf(head);
    for (const name of namesOf(head)) {
      const goesUp = name === ".." && done !== "" && baseName(done) !== "..";
      done = goesUp ? this.#parentOf(done) : joinPath(done, name);
    }
    return prefixOf(done || ".") + path.slice(head.length + 1);
  }

  #parentOf(directory: string): string {
    let real = directory;
    if (this.#isPermitted("read", directory)) {
      this.stat(prefixOf(directory), true);
      const isLink = this.#typeAt(directory) === "symlink";
      if (isLink) real = attempt(() => Deno.realPathSync(directory));
    }
    return hasDirectory(real) ? dirName(real) : "";
  }

  /** Never kept: a permission can be revoked, and each `Deno.test` may have its own. */
  #isPermittedEverywhere(name: Permission): boolean {
    return this.runtime.isPermitted({ name });
  }

  #isPermitted(name: Permission, path: string): boolean {
    return this.#isPermittedEverywhere(name) ||
      Deno.permissions.querySync({ name, path }).state === "granted";
  }

  #permit(name: Permission, path: string): void {
    if (this.#isPermitted(name, path)) return;
    throw new NotPermittedError(name, path, `Deno has no ${name} permission; use --allow-${name}`);
  }
}

/** Whether `path` ends in a separator, or in `.` or `..` after one. */
function namesDirectory(path: string): boolean {
  return hasDirectory(path) && !endsInName(path);
}

function typeOf({ isFile, isDirectory, isSymlink }: Deno.DirEntry): ListedType {
  return isFile ? "file" : isDirectory ? "directory" : isSymlink ? "symlink" : "unknown";
}
