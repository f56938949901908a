import type { Backend } from "../sys/backend.ts";
import { SysError } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD } from "../sys/files.ts";
import { baseName, dirName, joinPath, type PathLike, prefixOf, toPath } from "../sys/path.ts";
import { ifPossible } from "./errors.ts";
import { ticketPrefix } from "./format.ts";

/** Where a dot-lock is. */
export interface Site {
  readonly backend: Backend;
  /** The lock file. */
  readonly path: string;
  /** Its directory, with a closing slash. */
  readonly directory: string;
  /** How the names of its tickets begin. */
  readonly prefix: string;
}

/** The site of `target`'s lock, fixed so that a later chdir does not move it. */
export function siteOf(backend: Backend, target: PathLike): Site {
  const given = toPath(target);
  if (given === "") throw new SysError("ENOENT", "lock", given, "The path is empty");
  const name = baseName(given).replace("/", "") + ".lock", parent = dirName(given);
  const base = given.startsWith("/") ? undefined : workingDirectory(backend);
  const directory = prefixOf(base ? (parent === "." ? base : joinPath(base, parent)) : parent);
  return { backend, path: directory + name, directory, prefix: ticketPrefix(name) };
}

/** A path that leads to the working directory, if there is one that we may follow. */
function workingDirectory({ files, process }: Backend): string | undefined {
  let path = process.cwd();
  // The runtimes lose bytes that are not UTF-8.
  if (path?.includes("\ufffd")) path = ifPossible(() => files.readLink("/proc/self/cwd"));
  if (path === undefined) return undefined;
  const identity = (of: string): string | undefined => identityOf(files.stat(CWD, of, true));
  return ifPossible(() => identity(path) === identity(".")) ? path : undefined;
}
