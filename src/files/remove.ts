import type { Backend } from "../sys/backend.ts";
import { SysError } from "../sys/errors.ts";
import { CWD, type Dir, type Files } from "../sys/files.ts";
import { baseName, endsInName, type PathLike, toPath, trimSeparators } from "../sys/path.ts";
import { run, runHere, type Steps } from "../sys/steps.ts";
import { REMOVE_NAME, type RemoveRules } from "./remove-tasks.ts";
import { removeTree } from "./remove-tree.ts";

/** Options of `remove`. */
export interface RemoveOptions {
  /** Remove a directory with everything in it, as `rm -r`. Default false. */
  readonly recursive?: boolean;
  /** Do nothing if the path does not exist, as `rm -f`. Default false. */
  readonly force?: boolean;
  /** Stops the removal, which then throws the signal's reason. */
  readonly signal?: AbortSignal;
}

/** As `removeSteps`, on this thread alone. */
export function remove(
  backend: Backend,
  file: PathLike,
  options?: RemoveOptions,
  rules?: RemoveRules,
): void {
  runHere(backend, removeSteps(backend.files, CWD, toPath(file), options, rules));
}

/** Removes a file, a link or a directory. Of a tree it removes all it can before it throws. */
export function* removeSteps(
  files: Files,
  at: Dir,
  given: string,
  { recursive = false, force = false, signal }: RemoveOptions = {},
  rules: RemoveRules = {},
): Steps<void> {
  checkHasName("remove", given);
  signal?.throwIfAborted();
  if (yield* run(REMOVE_NAME, at, given, force, rules)) return;
  const path = trimSeparators(given);
  if (!recursive) throw new SysError("ENOTEMPTY", "rmdir", path);
  let first: unknown;
  const onError = (error: unknown): void => void (first ??= error);
  yield* removeTree(files, at, path, rules, { signal, onError });
  if (first) throw first;
}

/** Refuses `/`, `.` and `..`. */
export function checkHasName(verb: string, path: string): void {
  if (path === "" || endsInName(trimSeparators(path))) return;
  throw new SysError("EINVAL", verb, path, `Refusing to ${verb} "${baseName(path)}"`);
}
