import { hasCode, SysError } from "../src/sys/errors.ts";
import {
  BaseFileInfo,
  type EntryType,
  type FileInfo,
  TYPE_BY_FORMAT,
} from "../src/sys/file-info.ts";
import type { DirBatch, ListedType, OpenFlags } from "../src/sys/files.ts";
import type { HostListing } from "../wasm/module/host-directories.ts";
import { isPermitted } from "./host.ts";
import { checkByMode, type Use } from "./wasi-access.ts";
import { attempt, NodeFiles } from "./wasi-node.ts";

/**
 * Deno's files. Its own API lists and stats at twice the speed of its node:fs, which is loaded only
 * to open a file. A missing permission is EACCES: Deno is asked first, so that it never prompts.
 */
export class DenoFiles extends NodeFiles {
  readonly #everywhere = {
    read: isPermitted({ name: "read" }),
    write: isPermitted({ name: "write" }),
  };

  override list(path: string): HostListing {
    this.#permit("read", path);
    const names: string[] = [], types: ListedType[] = [];
    attempt((): void => {
      for (const entry of Deno.readDirSync(path)) {
        names.push(entry.name);
        types.push(typeOf(entry));
      }
    });
    return { next: (): DirBatch => ({ names, types, last: true }) };
  }

  override stat(path: string, follow: boolean): FileInfo {
    this.#permit("read", path);
    return new DenoInfo(attempt(() => follow ? Deno.statSync(path) : Deno.lstatSync(path)));
  }

  override open(path: string, flags: OpenFlags): number {
    if (flags.read) this.#permit("read", path);
    if (flags.write || flags.create || flags.truncate) this.#permit("write", path);
    if (flags.noFollow && this.#isLink(path)) {
      throw new SysError(flags.create && flags.exclusive ? "EEXIST" : "ELOOP", "open");
    }
    return super.open(path, flags);
  }

  override link(existing: string, path: string): void {
    this.#permitMove(existing, path);
    attempt(() => Deno.linkSync(existing, path));
  }

  override symlink(target: string, path: string): void {
    if (!isPermitted({ name: "read" }) || !isPermitted({ name: "write" })) {
      const reason = "Deno makes links only with unrestricted --allow-read and --allow-write";
      throw new SysError("EACCES", "symlink", path, reason);
    }
    attempt(() => Deno.symlinkSync(target, path));
  }

  override readLink(path: string): string {
    this.#permit("read", path);
    return attempt(() => Deno.readLinkSync(path));
  }

  override rename(from: string, to: string): void {
    this.#permitMove(from, to);
    attempt(() => Deno.renameSync(from, to));
  }

  override unlink(path: string): void {
    this.#permit("write", path);
    super.unlink(path);
  }

  override mkdir(path: string, mode: number): void {
    this.#permit("write", path);
    attempt(() => Deno.mkdirSync(path, { mode }));
  }

  override rmdir(path: string): void {
    this.#permit("write", path);
    super.rmdir(path);
  }

  override access(path: string, use: Use): void {
    checkByMode(this, path, use);
    if (use === "write") this.#permit("write", path);
  }

  /** Short of --allow-all, Deno resolves links before it opens, which defeats O_NOFOLLOW. */
  #isLink(path: string): boolean {
    try {
      return this.stat(path, false).type === "symlink";
    } catch (error) {
      if (hasCode(error, "ENOENT", "EACCES")) return false;
      throw error;
    }
  }

  #permitMove(from: string, to: string): void {
    for (const path of [from, to]) {
      this.#permit("write", path);
      this.#permit("read", path);
    }
  }

  #permit(name: "read" | "write", path: string): void {
    if (this.#everywhere[name]) return;
    if (Deno.permissions.querySync({ name, path }).state === "granted") return;
    throw new SysError("EACCES", name, path, `Deno has no ${name} permission; use --allow-${name}`);
  }
}

function typeOf({ isFile, isDirectory, isSymlink }: Deno.DirEntry | Deno.FileInfo): ListedType {
  return isFile ? "file" : isDirectory ? "directory" : isSymlink ? "symlink" : "unknown";
}

class DenoInfo extends BaseFileInfo {
  declare readonly type: EntryType;
  declare readonly size: number;
  declare readonly mode: number | undefined;
  declare readonly uid: number | undefined;
  declare readonly gid: number | undefined;
  declare readonly nlink: number | undefined;
  declare readonly blocks: number | undefined;
  readonly #info: Deno.FileInfo;

  constructor(info: Deno.FileInfo) {
    super();
    this.type = TYPE_BY_FORMAT[(info.mode ?? 0) >> 12] ?? (info.isDirectory ? "directory" : "file");
    this.size = info.size;
    this.mode = info.mode ?? undefined;
    this.uid = info.uid ?? undefined;
    this.gid = info.gid ?? undefined;
    this.nlink = info.nlink ?? undefined;
    this.blocks = info.blocks ?? undefined;
    this.#info = info;
  }

  get dev(): bigint {
    return BigInt(this.#info.dev);
  }

  /** Deno gives a double; a rounded number would make two files one. */
  get ino(): bigint | undefined {
    const { ino } = this.#info;
    return Number.isSafeInteger(ino) ? BigInt(ino!) : undefined;
  }

  get atimeNs(): bigint | undefined {
    return nanoseconds(this.#info.atime);
  }

  get mtimeNs(): bigint | undefined {
    return nanoseconds(this.#info.mtime);
  }

  get ctimeNs(): bigint | undefined {
    return nanoseconds(this.#info.ctime);
  }

  get birthtimeNs(): bigint | undefined {
    return nanoseconds(this.#info.birthtime) || undefined;
  }
}

function nanoseconds(date: Date | null): bigint | undefined {
  const time = date?.getTime() ?? NaN;
  return Number.isNaN(time) ? undefined : BigInt(time) * 1_000_000n;
}
