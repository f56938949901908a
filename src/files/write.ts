import type { Backend } from "../sys/backend.ts";
import { ignoring, SysError, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { closing, CWD, type Fd, type Files, writeAll } from "../sys/files.ts";
import { linkText, MAX_LINKS } from "../sys/links.ts";
import { dirName, endsInName, joinPath, type PathLike, toPath } from "../sys/path.ts";
import { checkMode } from "../sys/validate.ts";
import { checkAccess } from "./access.ts";
import { replace } from "./replace.ts";
import { toBytes } from "./temp.ts";

/** Options of `writeFile`. */
export interface WriteFileOptions {
  /**
   * Replace the file in one step, unless that could change who has access to it, and sync it. False
   * overwrites it in place. Default true.
   */
  readonly atomic?: boolean;
  /** The file's exact permissions. Default: those it has, or for a new file 0o666 less the umask. */
  readonly mode?: number;
}

/** Where /dev/stdout leads. The file behind such a link is open, and must stay the same file. */
const DESCRIPTOR_LINK = /^\/(dev|proc\/[^/]+)\/fd\/\d+$/;

/** Makes `data` the whole contents of a file. */
export function writeFile(
  backend: Backend,
  file: PathLike,
  data: string | Uint8Array,
  options: WriteFileOptions = {},
): void {
  const { files } = backend, path = toPath(file), bytes = toBytes(data);
  const { atomic = true, mode, ...unknown } = options;
  // Ignoring another library's `append` or `flag` would destroy the file.
  if (Object.keys(unknown).length > 0) {
    const given = JSON.stringify(typeof options === "object" ? unknown : options);
    throw new TypeError(`writeFile takes only the options atomic and mode; got ${given}`);
  }
  if (mode !== undefined) checkMode(mode);
  try {
    const old = atomic ? infoUnlessMissing(files, path, true) : undefined;
    const target = atomic && (!old || old.type === "file") ? nameToReplace(files, path) : undefined;
    if (target === undefined) return overwrite(files, path, bytes, mode);
    // A rename needs no permission on the file, but a read-only file is meant to stay as it is.
    if (old) ignoring(["ENOENT"], (): void => checkAccess(backend, "write", target, "file"));
    replace(backend, target, bytes, old, mode);
  } catch (error) {
    throw withPath(error, path);
  }
}

function infoUnlessMissing(files: Files, path: string, follow: boolean): FileInfo | undefined {
  return ignoring(["ENOENT"], (): FileInfo => files.stat(CWD, path, follow));
}

/** The name that the links at `path` end in, if a file can be renamed to it. */
function nameToReplace(files: Files, path: string): string | undefined {
  for (let links = 0; links <= MAX_LINKS; links++) {
    if (!endsInName(path) || DESCRIPTOR_LINK.test(path)) return undefined;
    const isLink = infoUnlessMissing(files, path, false)?.type === "symlink";
    const target = isLink ? linkText(files, path) : undefined;
    if (target === undefined) return path;
    path = joinPath(dirName(path), target);
  }
  throw new SysError("ELOOP", "readlink");
}

function overwrite(files: Files, path: string, bytes: Uint8Array, mode: number | undefined): void {
  const open = (truncate: boolean): Fd => {
    return files.open(CWD, path, { write: true, create: true, truncate, mode });
  };
  const setMode = (fd: Fd, bits: number): void => {
    const info = files.fstat(fd);
    // A host without modes gives its default, as it does to every new file.
    if (info.type === "file" && info.mode !== undefined) files.setMode(fd, bits);
  };
  // The mode comes first: the old contents stay if it is refused, and the new are never exposed.
  if (mode !== undefined && (infoUnlessMissing(files, path, true)?.type ?? "file") === "file") {
    closing(files, open(false), (fd: Fd): void => setMode(fd, mode | 0o200));
  }
  closing(files, open(true), (fd: Fd): void => {
    writeAll(files, fd, bytes);
    if (mode !== undefined) setMode(fd, mode);
  });
}
