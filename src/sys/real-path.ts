import type { ReadBackend } from "./backend.ts";
import { hasCode, ifPossible, SysError, withPath } from "./errors.ts";
import { CWD } from "./files.ts";
import { linkText, MAX_LINKS } from "./links.ts";
import {
  dirName,
  isAbsolute,
  isFullPath,
  joinPath,
  namesOf,
  normalize,
  normalNames,
  prefixOf,
  rootOf,
} from "./path.ts";
import { IS_WINDOWS } from "./platform.ts";
import type { Process } from "./process/current.ts";

/** Whether `absolutePath` works for `path`: a sandbox need not have a working directory. */
export function hasAbsolutePath({ process }: ReadBackend, path: string): boolean {
  return isAbsolute(path) || process.cwd() !== undefined;
}

/** `process.cwd()`, but EILSEQ if there is a working directory whose path cannot be known. */
export function knownCwd(process: Process): string | undefined {
  try {
    return process.cwd() ?? process.getcwd();
  } catch (error) {
    if (hasCode(error, "EILSEQ")) throw error;
  }
}

/** `process`, with the working directory that it has now, whatever becomes of that. */
export function withFixedCwd(process: Process): Process {
  const cwd = process.cwd();
  return {
    ...process,
    cwd: (root?: string) => root && !cwd?.startsWith(root) ? process.cwd(root) : cwd,
  };
}

/** `path` in a form that chdir does not change, and not tidied. Without a working directory, as it is. */
export function fullPath(process: Process, path: string): string {
  if (isFullPath(path)) return path;
  // On Windows, `/a` is on the current drive, and each drive has a working directory for `C:a`.
  const root = rootOf(path), cwd = process.cwd(root || undefined);
  if (cwd === undefined) return path;
  return prefixOf(root.length === 1 ? rootOf(cwd) : cwd) + path.slice(root.length);
}

/** As `fullPath`, unless the working directory is below one that may not be searched. */
export function reachablePath({ files, process }: ReadBackend, path: string): string {
  const isFound = (path: string) => ifPossible(() => files.stat(CWD, path, true)) !== undefined;
  const full = path && fullPath(process, path);
  return full === path || isFound(full) || !isFound(path) ? full : path;
}

/** As `fullPath`, for a path that is used later: EILSEQ in place of one that a chdir would change. */
export function lastingPath(process: Process, path: string): string {
  const full = fullPath(process, path);
  if (!isAbsolute(full)) knownCwd(process);
  return full;
}

/** `path` from the root, with `.`, `..` and repeated slashes taken out by its text alone. */
export function absolutePath(backend: ReadBackend, path: string): string {
  if (hasAbsolutePath(backend, path)) return normalize(fullPath(backend.process, path));
  knownCwd(backend.process);
  throw new SysError("ENOENT", "getcwd", path, "No working directory");
}

/** The absolute path of an existing file with no link in it, as realpath(3) gives it. */
export function realPath(backend: ReadBackend, path: string): string {
  const { files } = backend;
  try {
    files.stat(CWD, path, true);
  } catch (error) {
    throw withPath(error, path, "realpath");
  }
  // Windows takes out `..` before it follows any link.
  const left = (IS_WINDOWS ? normalNames : namesOf)(path).reverse();
  let real = absolutePath(backend, rootOf(path) || "."), links = 0;
  for (let name; (name = left.pop()) !== undefined;) {
    const next = name === ".." ? dirName(real) : joinPath(real, name);
    // The whole path exists, so a part that cannot be seen is above what a sandbox shows.
    const isLink = ifPossible(() => files.stat(CWD, next, false))?.type === "symlink";
    const target = isLink ? linkText(files, next) : undefined;
    if (target === undefined) real = next;
    else {
      if (++links > MAX_LINKS) throw new SysError("ELOOP", "realpath", path);
      if (isAbsolute(target)) real = rootOf(isFullPath(target) ? target : real);
      left.push(...namesOf(target).reverse());
    }
  }
  return real;
}
