import { hasCode, NotPermittedError, SysError } from "../../src/sys/errors.ts";
import type { EntryType, FileInfo } from "../../src/sys/file-info.ts";
import type { DirBatch, ListedType, OpenFlags, Use } from "../../src/sys/files.ts";
import { baseName, dirName, joinPath } from "../../src/sys/path.ts";
import type { HostListing } from "./host-directories.ts";
import { checkByMode } from "./access.ts";
import { DenoInfo } from "./file-info.ts";
import { attempt, NodeFiles } from "./node-files.ts";

type Permission = "read" | "write";

const NAMES_A_DIRECTORY = /\/\.{0,2}$/;

/**
 * Deno's files. Its own API lists and stats at twice the speed of its node:fs, which is loaded only
 * to open a file. A missing permission is EACCES: Deno is asked first, so that it never prompts.
 *
 * Short of --allow-all, Deno tidies a path as text before it uses it, and resolves links before it
 * opens. That would change what `link/..`, `file/` and O_NOFOLLOW mean, so they are settled here.
 */
export class DenoFiles extends NodeFiles {
  override list(path: string): HostListing {
    const ready = this.#prepare(path, "read"), names: string[] = [], types: ListedType[] = [];
    attempt((): void => {
      for (const entry of Deno.readDirSync(ready)) {
        names.push(entry.name);
        types.push(typeOf(entry));
      }
    });
    return { next: (): DirBatch => ({ names, types, last: true }) };
  }

  override stat(path: string, follow: boolean): FileInfo {
    const ready = this.#prepare(path, "read"), mustBeDirectory = NAMES_A_DIRECTORY.test(path);
    const info = attempt(() => (follow || mustBeDirectory ? Deno.statSync : Deno.lstatSync)(ready));
    if (mustBeDirectory && !info.isDirectory) throw new SysError("ENOTDIR", "stat");
    return new DenoInfo(info);
  }

  override open(path: string, flags: OpenFlags): number {
    const writes = flags.write || flags.create || flags.truncate;
    const ready = this.#prepare(path, writes ? "write" : "read");
    if (writes && flags.read) this.#permit("read", ready);
    if (NAMES_A_DIRECTORY.test(path)) this.stat(path, true);
    else if (flags.noFollow && this.#typeAt(ready) === "symlink") {
      throw new SysError(flags.create && flags.exclusive ? "EEXIST" : "ELOOP", "open");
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

  override symlink(target: string, path: string): void {
    if (!this.#isPermittedEverywhere("read") || !this.#isPermittedEverywhere("write")) {
      const reason = "Deno makes links only with unrestricted --allow-read and --allow-write";
      throw new NotPermittedError("symlink", path, reason);
    }
    attempt(() => Deno.symlinkSync(target, this.#prepare(path, "write")));
  }

  override readLink(path: string): string {
    if (!NAMES_A_DIRECTORY.test(path)) {
      return attempt(() => Deno.readLinkSync(this.#prepare(path, "read")));
    }
    this.stat(path, true);
    throw new SysError("EINVAL", "readlink");
  }

  override rename(source: string, target: string): void {
    const from = this.#prepareMove(source), to = this.#prepareMove(target);
    attempt(() => Deno.renameSync(from, to));
  }

  override unlink(path: string): void {
    const ready = this.#prepare(path, "write");
    // Every call of Deno's that removes a file would remove an empty directory too.
    if (this.#typeAt(ready) === "directory") throw new SysError("EISDIR", "unlink");
    attempt(() => Deno.removeSync(ready));
  }

  override mkdir(path: string, mode: number): void {
    attempt(() => Deno.mkdirSync(this.#prepare(path, "write"), { mode }));
  }

  override rmdir(path: string): void {
    super.rmdir(this.#prepare(path, "write"));
  }

  override access(file: string | number, use: Use): void {
    if (use === "write" && typeof file === "string") this.#prepare(file, "write");
    checkByMode(this, this.runtime.process, file, use);
  }

  /** The type of the name itself, if it is there and may be looked at. */
  #typeAt(path: string): EntryType | undefined {
    try {
      return this.stat(path, false).type;
    } catch (error) {
      if (!hasCode(error, "ENOENT", "EACCES")) throw error;
    }
  }

  /** `path` in a form that Deno takes as the kernel would, once it is known to be permitted. */
  #prepare(path: string, permission: Permission): string {
    const ready = path.includes("/..") ? this.#withoutDotDot(path) : path;
    this.#permit(permission, ready);
    return ready;
  }

  #prepareMove(path: string): string {
    const ready = this.#prepare(path, "write");
    this.#permit("read", ready);
    return ready;
  }

  #withoutDotDot(path: string): string {
    let done = path.startsWith("/") ? "/" : "";
    for (const name of path.split("/")) {
      if (name === "" || name === ".") continue;
      const goesUp = name === ".." && done !== "" && baseName(done) !== "..";
      done = goesUp ? this.#parentOf(done) : joinPath(done, name);
    }
    return done || ".";
  }

  #parentOf(directory: string): string {
    let real = directory;
    if (this.#isPermitted("read", directory)) {
      this.stat(`${directory}/`, true);
      const isLink = this.#typeAt(directory) === "symlink";
      if (isLink) real = attempt(() => Deno.realPathSync(directory));
    }
    return real.includes("/") ? dirName(real) : "";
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

function typeOf({ isFile, isDirectory, isSymlink }: Deno.DirEntry): ListedType {
  return isFile ? "file" : isDirectory ? "directory" : isSymlink ? "symlink" : "unknown";
}
