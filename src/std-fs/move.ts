import { moveSteps } from "../copy/move.ts";
import { typeAt } from "../files/info.ts";
import { checkHasName, removeSteps } from "../files/remove.ts";
import { renameExclusive } from "../files/rename.ts";
import { randomName } from "../files/temp.ts";
import type { Backend } from "../sys/backend.ts";
import { ifPossible, NotPermittedError, SysError } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import type { Dir } from "../sys/files.ts";
import { folded, listedPath } from "../sys/folding.ts";
import { baseName, dirName, endsInSeparator, joinPath, pathBelow, prefixOf } from "../sys/path.ts";
import { realPath } from "../sys/real-path.ts";
import type { Steps } from "../sys/steps.ts";
import { resolve } from "./resolve.ts";

/** Options of `move` and `moveSync`. */
export interface MoveOptions {
  /** Replace whatever is at the destination, even a whole tree. Default false. */
  overwrite?: boolean;
}

/** Our `move`, with the checks of @std/fs's, and its way to overwrite. */
export function* stdMove(
  backend: Backend,
  at: Dir,
  from: string,
  to: string,
  { overwrite }: MoveOptions,
): Steps<void> {
  const { files } = backend, info = files.stat(at, from, true);
  const isDirectory = info.type === "directory";
  if (isDirectory && holds(resolve(backend, from), resolve(backend, to))) {
    throw new SysError("ENOTSUP", "move", to, `'${from}' cannot move to a subdirectory of itself`);
  }
  if (!typeAt(files, at, to, false)) return void (yield* moveSteps(backend, at, from, to));
  if (!overwrite) throw new SysError("EEXIST", "move", to, "The destination already exists");
  checkHasName("move", from);
  checkHasName("replace", to);
  // Whoever writes `dir/` means to move the file into it, and not to lose it.
  if (endsInSeparator(to) && typeAt(files, at, from, false) !== "directory") {
    throw new SysError("ENOTDIR", "move", to);
  }
  const source = realName(backend, from), target = realName(backend, to);
  if (source === target) {
    // Two spellings of one name: a rename changes its case.
    if (baseName(from) !== baseName(to)) files.rename(at, from, at, to);
    return;
  }
  if (holds(target, source) || holds(target, real(backend, from))) {
    throw new SysError("EINVAL", "move", to, `Replacing it would destroy '${from}'`);
  }
  // rename(2) replaces no tree, and does nothing with two names of one file.
  const old = files.stat(at, target, false);
  if (isDirectory || old.type === "directory" || identityOf(old) === identityOf(info)) {
    yield* replace(backend, at, source, target);
  } else yield* moveSteps(backend, at, from, to, { overwrite: true });
}

/** What was at `to` is kept under another name until the move has worked. */
function* replace(backend: Backend, at: Dir, from: string, to: string): Steps<void> {
  const { files } = backend, aside = joinPath(dirName(to), `.tmp-${randomName(backend.process)}`);
  try {
    files.rename(at, to, at, aside);
  } catch (error) {
    // Deno's permission may be for `to` alone.
    if (!(error instanceof NotPermittedError)) throw error;
    // Then their directory could not be listed either, to see whether `to` is only in another case.
    if (holds(folded(to), folded(from))) throw error;
    // This changes nothing, but fails if the move would be refused as well.
    files.rename(at, from, at, from);
    yield* removeSteps(files, at, to, { recursive: true });
    return void (yield* moveSteps(backend, at, from, to));
  }
  try {
    yield* moveSteps(backend, at, from, to);
  } catch (error) {
    ifPossible((): void => renameExclusive(files, at, aside, at, to));
    throw error;
  }
  yield* removeSteps(files, at, aside, { recursive: true });
}

function holds(directory: string, path: string): boolean {
  return pathBelow(prefixOf(directory), path) !== undefined;
}

/** Deno's permissions or a sandbox may hide `path`, and then only its text can tell. */
function real(backend: Backend, path: string): string {
  return listedPath(
    backend.files,
    ifPossible(() => realPath(backend, path)) ?? resolve(backend, path),
  );
}

/** The path of a directory's entry itself, with no link before its last name. */
function realName(backend: Backend, path: string): string {
  return listedPath(backend.files, joinPath(real(backend, dirName(path)), baseName(path)));
}
