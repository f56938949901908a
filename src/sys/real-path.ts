import type { ReadBackend } from "./backend.ts";
import { ifPossible, SysError, withPath } from "./errors.ts";
import { CWD } from "./files.ts";
import { linkText, MAX_LINKS } from "./links.ts";
import { dirName, isAbsolute, joinPath, namesOf, normalize, rootOf } from "./path.ts";
import type { Process } from "./process/current.ts";

/** Whether `absolutePath` works for `path`: a sandbox need not have a working directory. */
export function hasAbsolutePath({ process }: ReadBackend, path: string): boolean {
  return isAbsolute(path) || process.cwd() !== undefined;
}

/** `process`, with the working directory that it has now, whatever becomes of that. */
export function withFixedCwd(process: Process): Process {
  const cwd = process.cwd();
  return { ...process, cwd: (): string | undefined => cwd };
}

/** `path` from the root, with `.`, `..` and repeated slashes taken out by its text alone. */
export function absolutePath({ process }: ReadBackend, path: string): string {
  const base = isAbsolute(path) ? "" : process.cwd();
  if (base === undefined) throw new SysError("ENOENT", "getcwd", path, "No working directory");
  return normalize(joinPath(base, path));
}

/** The absolute path of an existing file with no link in it, as realpath(3) gives it. */
export function realPath(backend: ReadBackend, path: string): string {
  const { files } = backend;
  try {
    files.stat(CWD, path, true);
  } catch (error) {
    throw withPath(error, path, "realpath");
  }
  const left = namesOf(path).reverse();
  let real = rootOf(path) || absolutePath(backend, "."), links = 0;
  for (let name; (name = left.pop()) !== undefined;) {
    const next = name === ".." ? dirName(real) : joinPath(real, name);
    // The whole path exists, so a part that cannot be seen is above what a sandbox shows.
    const isLink = ifPossible(() => files.stat(CWD, next, false))?.type === "symlink";
    const target = isLink ? linkText(files, next) : undefined;
    if (target === undefined) real = next;
    else {
      if (++links > MAX_LINKS) throw new SysError("ELOOP", "realpath", path);
      real = rootOf(target) || real;
      left.push(...namesOf(target).reverse());
    }
  }
  return real;
}
