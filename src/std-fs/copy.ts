import { copySteps } from "../copy/copy.ts";
import type { Entry } from "../dir/entry.ts";
import { typeAt } from "../files/info.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError } from "../sys/errors.ts";
import type { EntryType } from "../sys/file-info.ts";
import type { Dir } from "../sys/files.ts";
import { dirName, pathBelow, prefixOf } from "../sys/path.ts";
import type { Steps } from "../sys/steps.ts";
import { ensureDir } from "./ensure.ts";
import { resolve } from "./resolve.ts";

/** Options of `copy` and `copySync`. */
export interface CopyOptions {
  /** Merge directories and replace files. Default false. */
  overwrite?: boolean;
  /** Give the copies the times of the originals. Default false. */
  preserveTimestamps?: boolean;
}

/** @std/fs passes over FIFOs, sockets and devices. */
const COPIED: readonly EntryType[] = ["file", "directory", "symlink"];

/** Our `copy`, with the checks and defaults of @std/fs's. */
export function* stdCopy(
  backend: Backend,
  at: Dir,
  source: string,
  target: string,
  { overwrite, preserveTimestamps }: CopyOptions,
): Steps<void> {
  const { files } = backend, from = resolve(backend, source), to = resolve(backend, target);
  if (from === to) throw new Error(`The two paths of a copy cannot be the same: '${from}'`);
  const { type } = files.stat(at, from, false);
  if (!COPIED.includes(type)) return;
  // Our own copy would put a directory in the place of a link.
  const checkRoomForDirectory = (path: string): void => {
    if ((typeAt(files, at, path, false) ?? "directory") === "directory") return;
    throw new Error(`A directory cannot overwrite non-directory '${path}'`);
  };
  if (type === "directory") {
    if (pathBelow(prefixOf(from), to)) {
      throw new Error(`'${from}' cannot be copied to a subdirectory of itself, '${to}'`);
    }
    checkRoomForDirectory(to);
    // Deno's permission may be for `to` alone, so its parent is left alone unless it is missing.
    if (isMissing(backend, at, dirName(to))) ensureDir(backend, dirName(to));
  }
  if (!overwrite && typeAt(files, at, to, false)) {
    throw new SysError("EEXIST", "copy", to, "The destination already exists");
  }
  const filter = ({ type, path }: Entry): boolean => {
    if (overwrite && type === "directory") checkRoomForDirectory(to + path.slice(from.length));
    return COPIED.includes(type);
  };
  const times = preserveTimestamps ? { times: true } as const : {};
  yield* copySteps(backend, at, from, to, { filter }, {
    overwrite: Boolean(overwrite),
    preserve: { ...times, mode: true },
    // Not the mode: that would change the directories that are there already.
    preserveInDirectories: times,
  });
}

function isMissing({ files }: Backend, at: Dir, path: string): boolean {
  try {
    files.stat(at, path, true);
    return false;
  } catch (error) {
    return hasCode(error, "ENOENT");
  }
}
