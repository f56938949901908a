import type { Backend } from "../sys/backend.ts";
import { hasDirectory, joinPath, type PathLike, toPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { isUnset } from "../sys/process/lookup.ts";
import {
  isProgramFile,
  programPaths,
  splitSearchPath,
  systemDirectory,
} from "../sys/process/windows-search.ts";
import { fileType, whyNot } from "./access.ts";

/** Options of `findProgram`. */
export interface FindProgramOptions {
  /** The directories to search, as a list or joined by colons (on Windows, semicolons). Default `$PATH`. */
  readonly path?: string | readonly PathLike[];
}

/** What execvp(3) searches without a PATH. */
const DEFAULT_PATH = "/bin:/usr/bin";

/** The first executable file called `name` on the search path. A name with a slash is only checked. */
export function findProgram(
  backend: Backend,
  name: string,
  { path = ourPath(backend) }: FindProgramOptions = {},
): string | undefined {
  if (IS_WINDOWS) return findOnWindows(backend, name, path);
  path ??= DEFAULT_PATH;
  const directories = typeof path === "string" ? path.split(":") : path.map(toPath);
  const candidates = hasDirectory(name)
    ? [name]
    : directories.map((directory: string): string => joinPath(directory || ".", name));
  return candidates.find((file: string): boolean => {
    return fileType(backend, file) === "file" && whyNot(backend, "execute", file) === undefined;
  });
}

function ourPath({ process }: Backend): string | undefined {
  const path = process.env("PATH");
  return path !== undefined && !IS_WINDOWS && isUnset(path) ? `${path}:${DEFAULT_PATH}` : path;
}

function findOnWindows(
  { files, process }: Backend,
  name: string,
  path: FindProgramOptions["path"] = [systemDirectory(process) ?? ""],
): string | undefined {
  const directories = typeof path === "string" ? splitSearchPath(path) : path.map(toPath);
  return programPaths(name, directories, process.env("PATHEXT"))
    .find((file: string): boolean => isProgramFile(files, file));
}
