// The directory in which built files are kept. A hit uses none of Node's modules, which load slowly.

import type { Backend } from "../../../src/sys/backend.ts";
import { hasCode, ifPossible, SysError } from "../../../src/sys/errors.ts";
import { CWD } from "../../../src/sys/files.ts";
import { dirName, isAbsolute, joinPath } from "../../../src/sys/path.ts";
import { builtin } from "../../host.ts";
import { needUtf8 } from "./top.ts";

/** The files that this process is making, so that it makes none twice at once. */
const making = new Map<string, Promise<unknown>>();

/** The directory of the user's cache that is ours. Built files are in `sandbox`, tools in `tools`. */
export function cacheDirectory({ process }: Backend): string {
  const given = process.env("XDG_CACHE_HOME") ?? "";
  const base = isAbsolute(given)
    ? given
    : joinPath(process.env("HOME") || builtin("os").homedir(), ".cache");
  if (isAbsolute(base)) return needUtf8(joinPath(base, "underfoot"));
  throw new SysError("EINVAL", "open", base, "The cache needs an absolute HOME or XDG_CACHE_HOME");
}

/** Where the cache has its file `name`, or would. */
export function cachePath(backend: Backend, name: string): string {
  return joinPath(cacheDirectory(backend), `sandbox/${name}`);
}

/** Whether the cache has the file at `path`. If so, it is safe from pruning for a while. */
export function claim({ files }: Backend, path: string): boolean {
  try {
    files.setTimes({ at: CWD, name: path, follow: true });
    return true;
  } catch (error) {
    // A cache that cannot be changed is not pruned either.
    return !hasCode(error, "ENOENT") && ifPossible(() => files.stat(CWD, path, true)) !== undefined;
  }
}

/** The path of the cache's file `name`. If it is missing, `make` first writes it to another path. */
export async function cached(
  backend: Backend,
  name: string,
  make: (partial: string) => void | Promise<void>,
): Promise<string> {
  const path = cachePath(backend, name);
  // The failure of another call may be its own, such as an abort.
  while (making.has(path)) await making.get(path)!.catch(() => {});
  if (claim(backend, path)) return path;
  const made = store(backend, path, make).finally(() => making.delete(path));
  making.set(path, made);
  await made;
  return path;
}

/** Puts what `make` writes at `path` in the cache, in one step, and in the place of any file there. */
export async function store(
  backend: Backend,
  path: string,
  make: (partial: string) => void | Promise<void>,
): Promise<void> {
  const { prune } = await import("./prune.ts"), fs = builtin("fs"), directory = dirName(path);
  const partial = `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`;
  makeWritable(directory);
  try {
    await make(partial);
    // Or a crash could leave a short file under a name that promises its contents.
    const fd = fs.openSync(partial, "r+");
    try {
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
    fs.renameSync(partial, path);
  } finally {
    fs.rmSync(partial, { force: true });
  }
  prune(backend.files, directory);
}

/** Makes a directory of the cache if it is missing, and throws unless it can be written. */
export function makeWritable(directory: string): void {
  const fs = builtin("fs");
  try {
    fs.mkdirSync(directory, { recursive: true, mode: 0o700 });
    fs.accessSync(directory, fs.constants.W_OK);
  } catch (error) {
    const { code } = error as { code?: unknown };
    if (typeof code !== "string" || !/^E[A-Z]+$/.test(code)) throw error;
    const reason = "The sandbox's cache cannot be written; XDG_CACHE_HOME can name another place";
    throw new SysError(code, "mkdir", directory, reason);
  }
}

/** The SHA-256 of `data`, in hexadecimal. */
export async function sha256(data: string | Uint8Array): Promise<string> {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as BufferSource));
  return Array.from(digest, (byte: number) => byte.toString(16).padStart(2, "0")).join("");
}
