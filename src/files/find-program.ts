import type { Backend } from "../sys/backend.ts";
import { hasDirectory, joinPath, type PathLike, toPath } from "../sys/path.ts";
import { fileType, whyNot } from "./access.ts";

/** Options of `findProgram`. */
export interface FindProgramOptions {
  /** The directories to search, as a list or joined by colons. Default `$PATH`. */
  readonly path?: string | readonly PathLike[];
}

/** What execvp(3) searches without a PATH. */
const DEFAULT_PATH = "/bin:/usr/bin";

/** The first executable file called `name` on the search path. A name with a slash is only checked. */
export function findProgram(
  backend: Backend,
  name: string,
  { path = backend.process.env("PATH") ?? DEFAULT_PATH }: FindProgramOptions = {},
): string | undefined {
  const directories = typeof path === "string" ? path.split(":") : path.map(toPath);
  const candidates = hasDirectory(name)
    ? [name]
    : directories.map((directory: string): string => joinPath(directory || ".", name));
  return candidates.find((file: string): boolean => {
    return fileType(backend, file) === "file" && whyNot(backend, "execute", file) === undefined;
  });
}
