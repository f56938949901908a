import { whyNot } from "../files/access.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, NotPermittedError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Files, isNoPermissions } from "../sys/files.ts";
import { toPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";

/** Options of `exists` and `existsSync`. */
export interface ExistsOptions {
  /** Its mode must also let this user read it. Default false. */
  isReadable?: boolean;
  /** It must also be a directory. Default false. */
  isDirectory?: boolean;
  /** It must also be a regular file. Default false. */
  isFile?: boolean;
}

/**
 * What @std/fs's exists answers. A path that the file system denies counts as existing, but not one
 * that the runtime denies: `mayRead` tells the two apart.
 */
export function stdExists(
  backend: Backend,
  file: string | URL,
  { isReadable, isDirectory, isFile }: ExistsOptions,
  mayRead: (path: string) => boolean,
): boolean {
  const path = toPath(file);
  let info: FileInfo;
  try {
    info = backend.files.stat(CWD, path, true);
  } catch (error) {
    if (isNotFound(error)) return false;
    const byMode = hasCode(error, "EACCES", "EPERM") && hasPermissions(backend.files, path);
    if (byMode && !(error instanceof NotPermittedError) && mayRead(path)) return !isReadable;
    throw error;
  }
  if (isDirectory && isFile) {
    throw new TypeError("isDirectory and isFile must not be true together");
  }
  if ((isDirectory && info.type !== "directory") || (isFile && info.type !== "file")) return false;
  if (!isReadable) return true;
  const ids = backend.process.ids(), { mode, uid, gid } = info;
  if (ids === undefined || mode === undefined) return whyNot(backend, "read", path) === undefined;
  return (mode & (uid === ids.uid ? 0o400 : gid === ids.gid ? 0o040 : 0o004)) !== 0;
}

/** Whether @std/fs would have met `NotFound`. On Windows it does for a file on the way too. */
export function isNotFound(error: unknown): boolean {
  return hasCode(error, "ENOENT") || (IS_WINDOWS && hasCode(error, "ENOTDIR"));
}

/** A host without permissions may be a sandbox, which denies every path that it hides. */
function hasPermissions(files: Files, path: string): boolean {
  try {
    files.access(CWD, path, "read");
    return true;
  } catch (error) {
    return !isNoPermissions(error);
  }
}
