import type { ReadBackend } from "./backend.ts";
import { SysError } from "./errors.ts";
import { CWD } from "./files.ts";
import { linkText, MOST_LINKS } from "./links.ts";
import { dirName, joinPath } from "./path.ts";
import type { Process } from "./process/current.ts";

/** Whether it is known where `path` is: a sandbox need not have a working directory. */
export function isPlaced({ process }: ReadBackend, path: string): boolean {
  return path.startsWith("/") || process.cwd() !== undefined;
}

/** `process`, with the working directory that it has now, whatever becomes of that. */
export function withFixedCwd(process: Process): Process {
  const cwd = process.cwd();
  return { ...process, cwd: (): string | undefined => cwd };
}

/** `path` from the root, with `.`, `..` and repeated slashes taken out by its text alone. */
export function absolutePath({ process }: ReadBackend, path: string): string {
  const base = path.startsWith("/") ? "/" : process.cwd();
  if (base === undefined) throw new SysError("ENOENT", "getcwd", path, "No working directory");
  return "/" + plainNames(joinPath(base, path)).join("/");
}

/** The names of `path` without `.`, and without each `..` that can take the name before it along. */
export function plainNames(path: string): string[] {
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "" || name === ".") continue;
    if (name === ".." && names.length > 0 && names.at(-1) !== "..") names.pop();
    else if (name !== ".." || path[0] !== "/") names.push(name);
  }
  return names;
}

/** The absolute path of an existing file with no link in it, as realpath(3) gives it. */
export function realPath(backend: ReadBackend, path: string): string {
  const { files } = backend;
  try {
    files.stat(CWD, path, true);
  } catch (error) {
    throw error instanceof SysError ? new SysError(error.code, "realpath", path) : error;
  }
  const left = path.split("/").reverse();
  let real = path.startsWith("/") ? "/" : absolutePath(backend, "."), links = 0;
  for (let name; (name = left.pop()) !== undefined;) {
    if (name === "" || name === ".") continue;
    const next = name === ".." ? dirName(real) : joinPath(real, name);
    const target = isLink(backend, next) ? linkText(files, next) : undefined;
    if (target === undefined) real = next;
    else {
      if (++links > MOST_LINKS) throw new SysError("ELOOP", "realpath", path);
      if (target.startsWith("/")) real = "/";
      left.push(...target.split("/").reverse());
    }
  }
  return real;
}

/** The whole path is known to exist, so a part that cannot be seen is above what a sandbox shows. */
function isLink({ files }: ReadBackend, path: string): boolean {
  try {
    return files.stat(CWD, path, false).type === "symlink";
  } catch (error) {
    if (error instanceof SysError) return false;
    throw error;
  }
}
