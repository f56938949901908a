import { link } from "../files/links.ts";
import { makeDir } from "../files/make-dir.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, ignoring, SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD } from "../sys/files.ts";
import { dirName, joinPath, toPath } from "../sys/path.ts";
import { resolve } from "./resolve.ts";

/** Makes a directory and its parents, unless there is one, or a link to one. */
export function ensureDir({ files }: Backend, dir: string | URL): void {
  const path = toPath(dir), look = (): FileInfo => files.stat(CWD, path, true);
  if (path === "") return;
  let info = ignoring(["ENOENT"], look);
  if (!info) {
    ignoring(["EEXIST"], (): void => makeDir(files, path, { recursive: true }));
    info = look();
  }
  checkType(path, info, "dir");
}

/** Makes an empty file and its parents, unless there is a regular file. */
export function ensureFile(backend: Backend, file: string | URL): void {
  const { files } = backend, path = toPath(file);
  const look = (): FileInfo => files.stat(CWD, path, false);
  let info = ignoring(["ENOENT"], look);
  if (!info) {
    ensureDir(backend, dirName(path));
    // Exclusive, so that what another process has just written stays.
    const flags = { write: true, create: true, exclusive: true };
    ignoring(["EEXIST"], (): void => files.close(files.open(CWD, path, flags)));
    info = look();
  }
  checkType(path, info, "file");
}

/** Makes a hard link and its parents. */
export function ensureLink(backend: Backend, existing: string | URL, name: string | URL): void {
  ensureDir(backend, dirName(toPath(name)));
  link(backend.files, existing, name);
}

/** Makes a symbolic link to an existing file, and its parents, unless that link is there. */
export function ensureSymlink(backend: Backend, target: string | URL, name: string | URL): void {
  const { files } = backend, path = toPath(name), text = toPath(target);
  const leadsTo = (text: string): string => resolve(backend, joinPath(dirName(path), text));
  files.stat(CWD, leadsTo(text), false);
  ensureDir(backend, dirName(path));
  try {
    files.symlink(text, CWD, path);
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
    const old = ignoring(["EINVAL"], (): string => files.readLink(CWD, path));
    if (old !== undefined && leadsTo(old) === leadsTo(text)) return;
    const what = old === undefined ? "Something other than a link" : `A link to '${old}'`;
    throw new SysError("EEXIST", "symlink", path, `${what} already exists`);
  }
}

function checkType(path: string, { type }: FileInfo, expected: "dir" | "file"): void {
  const found = type === "directory" ? "dir" : type;
  if (found === expected) return;
  throw new Error(`The wrong kind of file is at '${path}': expected '${expected}', got '${found}'`);
}
