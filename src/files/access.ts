import type { Backend } from "../sys/backend.ts";
import { hasCode, ignoring, UnsupportedError } from "../sys/errors.ts";
import type { EntryType } from "../sys/file-info.ts";
import { CWD, type Dir, type Fd, isNoPermissions, pathIn, type Use } from "../sys/files.ts";
import { linkText, unlessVanished } from "../sys/links.ts";
import { dirName, joinPath, type PathLike, toPath } from "../sys/path.ts";
import { fileInfo, type FileInfoOptions } from "./info.ts";
import { tempFile } from "./temp.ts";

/**
 * Why a file cannot be used:
 *
 * - `"search-denied"`: a parent may not be searched, or Deno's permissions or a sandbox hide the
 *   path.
 * - `"permission"`: the file, the directory to make it in, or a read-only file system forbids it.
 * - `"no-directory"`: a parent is missing, or is not a directory.
 * - `"nonexistent"`: only the file is missing, or the path cannot name one, as with a loop of
 *   links.
 */
export type Obstacle = "search-denied" | "permission" | "no-directory" | "nonexistent";

const REFUSED = ["EACCES", "EPERM", "EROFS", "ETXTBSY"];
/** No file has such a path, and none can be made there. */
const IMPOSSIBLE = ["ELOOP", "ENAMETOOLONG", "EINVAL"];

/** What keeps the effective ids from using the file so, or without `use` from finding it. */
export function whyNot(
  backend: Backend,
  use: Use | undefined,
  file: PathLike | number,
  { followSymlinks = true }: FileInfoOptions = {},
): Obstacle | undefined {
  if (typeof file === "number") {
    const { type } = fileInfo(backend, file);
    return use === undefined || permits(backend, use, file, type) ? undefined : "permission";
  }
  const path = toPath(file);
  try {
    const { type } = backend.files.stat(CWD, path, followSymlinks);
    return use === undefined || permits(backend, use, path, type) ? undefined : "permission";
  } catch (error) {
    if (hasCode(error, "ENOENT") && path !== "") return whyNotMissing(backend, use, path);
    if (hasCode(error, "ENOENT", ...IMPOSSIBLE)) return "nonexistent";
    if (hasCode(error, "ENOTDIR")) return "no-directory";
    if (hasCode(error, ...REFUSED)) return "search-denied";
    throw error;
  }
}

/** The type of the file at a path or behind a descriptor; nothing if none can be found there. */
export function fileType(
  backend: Backend,
  file: PathLike | number,
  options?: FileInfoOptions,
): EntryType | undefined {
  const codes = ["ENOENT", "ENOTDIR", ...IMPOSSIBLE, ...REFUSED];
  return ignoring(codes, (): EntryType => fileInfo(backend, file, options).type);
}

function whyNotMissing(backend: Backend, use: Use | undefined, path: string): Obstacle | undefined {
  const directory = dirName(path);
  // Writing to a link that dangles makes its target.
  const isLink = fileType(backend, path, { followSymlinks: false }) === "symlink";
  const target = isLink ? linkText(backend.files, path) : undefined;
  if (target !== undefined) return whyNot(backend, use, joinPath(directory, target));
  if (fileType(backend, directory) !== "directory") return "no-directory";
  if (use !== "write") return "nonexistent";
  const isPermitted = unlessVanished((): boolean => permits(backend, use, directory, "directory"));
  if (isPermitted === undefined) return "no-directory";
  return isPermitted ? undefined : "permission";
}

function permits(backend: Backend, use: Use, file: string | Fd, type: EntryType): boolean {
  try {
    checkAccess(backend, use, file, type);
    return true;
  } catch (error) {
    if (hasCode(error, ...REFUSED)) return false;
    throw error;
  }
}

/** Throws unless the file may be used so. If the host cannot be asked, tries where that is harmless. */
export function checkAccess(
  backend: Backend,
  use: Use,
  file: string | Fd,
  type: EntryType,
  at: Dir = CWD,
): void {
  const { files } = backend;
  try {
    return typeof file === "number" ? files.access(file, "", use) : files.access(at, file, use);
  } catch (error) {
    if (!isNoPermissions(error)) throw error;
  }
  if (typeof file === "number" || type !== "directory" && (type !== "file" || use === "execute")) {
    const what = typeof file === "number" ? "a descriptor" : JSON.stringify(file);
    const remedy = "This WASI host shows no permissions; Deno, Bun and Node do.";
    throw new UnsupportedError(`checking ${use} access to ${what}`, remedy);
  }
  if (type === "file") files.close(files.open(at, file, { [use]: true }));
  else if (use === "read") files.close(files.openDir(at, file, true).fd);
  else if (use === "write") {
    tempFile(backend, { dir: pathIn(at, file), prefix: ".access-" }).remove();
  } else files.stat(at, joinPath(file, "."), true);
}
