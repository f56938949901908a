import type { Backend } from "../sys/backend.ts";
import { withPath } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { realPath } from "../sys/real-path.ts";
import { typeAt } from "./info.ts";

/** Makes a hard link. An error names the path at fault, where that can be told. */
export function link(files: Files, existing: PathLike, path: PathLike): void {
  const from = toPath(existing), to = toPath(path);
  try {
    files.link(CWD, from, CWD, to);
  } catch (error) {
    const type = typeAt(files, CWD, from, false);
    throw withPath(error, type === undefined || type === "directory" ? from : to);
  }
}

/** As `realPath`, which passes over what it cannot see, but the result must lead to a file. */
export function checkedRealPath(backend: Backend, file: PathLike): string {
  const path = toPath(file), real = realPath(backend, path);
  try {
    backend.files.stat(CWD, real, false);
  } catch (error) {
    throw withPath(error, path, "realpath");
  }
  return real;
}
