// Calls on paths below a directory given with --dir. Keeping them inside it is the host's job.

import { toSysError, wasiCodeOf } from "./errors.ts";
import { type Located, outsideError } from "./preopens.ts";
import type { Descriptor, PathFlags } from "./wasi.ts";

/** Follow a link in the last component. */
export const FOLLOW: PathFlags = { symlinkFollow: true };
/** Do not follow it. */
export const NO_FOLLOW: PathFlags = { symlinkFollow: false };

const PATH_MAX = 4096;
/** This many UTF-16 units are fewer than PATH_MAX bytes, whatever they are. */
const PIECE_LENGTH = Math.floor((PATH_MAX - 1) / 3);
const AS_DIRECTORY = { directory: true }, TO_READ = { read: true };
const TO_CHANGE = { read: true, mutateDirectory: true };

/** A call on `path` inside `directory`. */
export type PathCall<T> = (directory: Descriptor, path: string) => T;

/** `FOLLOW` or `NO_FOLLOW`. */
export function pathFlags(follow: boolean): PathFlags {
  return follow ? FOLLOW : NO_FOLLOW;
}

/** Opens a directory to read, and to change if the host allows that. */
export function openDirectory(parent: Descriptor, path: string, follow: boolean): Descriptor {
  const flags = pathFlags(follow);
  try {
    return parent.openAt(flags, path, AS_DIRECTORY, TO_CHANGE);
  } catch (error) {
    // By default jco has no such flag, and allows changes without it.
    const fault = wasiCodeOf(error);
    if (fault !== "read-only" && fault !== "unsupported") throw error;
    return parent.openAt(flags, path, AS_DIRECTORY, TO_READ);
  }
}

/** Makes `call` on `located`. A failure is a `SysError` that names `shown`. */
export function onLocated<T>(
  syscall: string,
  shown: string,
  located: Located,
  call: PathCall<T>,
): T {
  let { root: directory, path } = located;
  try {
    // A path too long for the kernel is reached in pieces.
    if (path.length > PIECE_LENGTH && new TextEncoder().encode(path).length >= PATH_MAX) {
      for (
        let cut;
        path.length > PIECE_LENGTH && (cut = path.lastIndexOf("/", PIECE_LENGTH)) > 0;
      ) {
        const inner = openDirectory(directory, path.slice(0, cut), true);
        if (directory !== located.root) directory[Symbol.dispose]();
        directory = inner;
        path = path.slice(cut + 1) || ".";
      }
    }
    return call(directory, path);
  } catch (error) {
    if (isRefusal(error) && escapes(directory, path, FOLLOW)) throw outsideError(syscall, shown);
    throw toSysError(error, syscall, shown);
  } finally {
    if (directory !== located.root) directory[Symbol.dispose]();
  }
}

/** Whether this is the error of a path that leaves its directory, or else the kernel's EPERM. */
export function isRefusal(error: unknown): boolean {
  return wasiCodeOf(error) === "not-permitted";
}

/** Tells the two kinds of refusal apart: the kernel never answers stat with EPERM. */
export function escapes(directory: Descriptor, path: string, flags: PathFlags): boolean {
  try {
    directory.statAt(flags, path);
    return false;
  } catch (error) {
    return isRefusal(error);
  }
}
