// Reads git's files, most of which need not be there.

import { ifPossible, ignoring, SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type FileReader } from "../sys/files.ts";
import { decodeName } from "../sys/names.ts";
import { readFile } from "../sys/read-file.ts";

const MAX_FILE_SIZE = 16 * 2 ** 20;
/** A link counts as no ignore file, as it does for git. */
const ABSENT = ["ENOENT", "ENOTDIR", "EISDIR", "ELOOP"];
/** The errors that a sandbox gives for a path that it hides. */
const HIDDEN = ["EACCES", "EPERM"];
/** A byte-order mark, or ASCII with a NUL beside each character. */
const UTF_16 = /^(\udcff\udcfe|\udcfe\udcff|\0?([^\0]\0){2})/;

/**
 * The text of a file, if it is there. A file `outside` the tree may be a link, and may be hidden by
 * a sandbox.
 */
export function readText(files: FileReader, path: string, outside = true): string | undefined {
  return ignoring(outside ? [...ABSENT, ...HIDDEN] : ABSENT, (): string => {
    return decodeName(readFile(files, CWD, path, MAX_FILE_SIZE, { noFollow: !outside }));
  });
}

/** As `readText`, for a file that people edit, and so may save as UTF-16. That is an error. */
export function readEdited(files: FileReader, path: string, outside = true): string | undefined {
  const text = readText(files, path, outside);
  if (UTF_16.test(text ?? "")) {
    throw badFile(path, "git cannot read UTF-16; save the file as UTF-8");
  }
  return text;
}

/** The info of a file, if it can be had. */
export function statOf(files: FileReader, path: string, follow = true): FileInfo | undefined {
  return ifPossible((): FileInfo => files.stat(CWD, path, follow));
}

/** The error for a file whose content cannot be used. */
export function badFile(path: string | undefined, reason: string): SysError {
  return new SysError("EINVAL", "read", path, reason);
}
