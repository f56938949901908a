import { withPath } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { typeAt } from "./info.ts";

/** Renames in one step. An error names the path at fault, where that can be told. */
export function rename(files: Files, source: PathLike, target: PathLike): void {
  const from = toPath(source), to = toPath(target);
  try {
    files.rename(CWD, from, CWD, to);
  } catch (error) {
    throw withPath(error, typeAt(files, CWD, from, false) ? to : from);
  }
}
