// Where Windows keeps a program of a given name. Unlike cmd.exe, this looks in the working directory
// only if the search path has `.`, so that a downloaded file cannot pass for a command.

import { hasCode, ifPossible, SysError } from "../errors.ts";
import { CWD, type Files } from "../files.ts";
import { hasDirectory, joinPath, toPath } from "../path.ts";
import { EXTENSIONS, programExtensions } from "../windows-names.ts";
import type { Process } from "./current.ts";

/** The directories of a PATH. Quotes keep a semicolon in one, and an empty one is none. */
export function splitSearchPath(text: string): string[] {
  const items = text.match(/(?:"[^"]*"|[^;])+/g) ?? [];
  return items.map((item: string): string => toPath(item.replaceAll('"', "")));
}

/** The directory of Windows' own programs, if we may know it. */
export function systemDirectory(process: Process): string | undefined {
  const root = process.env("SystemRoot");
  return root ? joinPath(toPath(root), "System32") : undefined;
}

/** The paths that the command `name` can stand for, in the order to try them. */
export function programPaths(
  name: string,
  directories: readonly string[],
  pathExt?: string,
): string[] {
  const extensions = programExtensions(pathExt), path = toPath(name);
  const isWhole = [...EXTENSIONS, ...extensions].some((end: string) =>
    path.toLowerCase().endsWith(end)
  );
  const names = isWhole ? [path] : extensions.map((extension: string) => path + extension);
  if (hasDirectory(path)) return names;
  return directories.filter(Boolean).flatMap((directory: string): string[] => {
    return names.map((name: string): string => joinPath(directory, name));
  });
}

/** Whether there is a file at `path`. A program from the Store is a link that cannot be followed. */
export function isProgramFile(files: Files, path: string): boolean {
  try {
    return files.stat(CWD, path, true).type === "file";
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
    return !hasCode(error, "ENOENT", "ENOTDIR", "ELOOP") &&
      ifPossible(() => files.stat(CWD, path, false)) !== undefined;
  }
}
