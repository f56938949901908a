// Paths as Node and esbuild resolve them, in the form that the rest of the library has.

import { toPath } from "../../../src/sys/path.ts";
import { builtin } from "../../host.ts";

/** `path` from `directory`, by its text alone. */
export function resolvePath(directory: string, path: string): string {
  return toPath(builtin("path").resolve(directory, path));
}

/** The real path of a file that exists. */
export function realPathOf(path: string): string {
  return toPath(builtin("fs").realpathSync(path));
}
