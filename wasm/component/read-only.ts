// wasmtime has no translation for EROFS. It reports "io", as for EXDEV, EMFILE and a failing disk.

import { MAX_LINKS } from "../../src/sys/links.ts";
import { dirName, joinPath } from "../../src/sys/path.ts";
import { wasiCodeOf } from "./errors.ts";
import { NO_FOLLOW, type PathCall } from "./paths.ts";
import type { Descriptor } from "./wasi.ts";

/** Longer than any file system lets a name be. */
const IMPOSSIBLE_NAME = "x".repeat(1100);

/** `call`, which changes its path, with the host's error for a read-only mount put right. */
export function changing<T>(call: PathCall<T>, follow: boolean = false): PathCall<T> {
  return (directory: Descriptor, path: string): T => {
    try {
      return call(directory, path);
    } catch (error) {
      throw corrected(error, directory, path, follow);
    }
  };
}

/** The error of a change to `path`: WASI's "read-only" if that is what it stands for. */
export function corrected(
  error: unknown,
  directory: Descriptor,
  path: string,
  follow: boolean = false,
): unknown {
  if (wasiCodeOf(error) !== "io") return error;
  const places = [dirName(path)];
  if (follow) {
    // The change is to the file itself, which may be a mount point or behind a link.
    const target = targetOf(directory, path);
    places.push(dirName(target), target);
  }
  const isReadOnly = places.some((place: string) => isOnReadOnlyMount(directory, place));
  return isReadOnly ? Object.assign(new Error("read-only"), { payload: "read-only" }) : error;
}

/** Linux checks the mount before the name, so removing a name that cannot exist is a safe test. */
function isOnReadOnlyMount(directory: Descriptor, path: string): boolean {
  const probe = joinPath(path, IMPOSSIBLE_NAME);
  return faultOf(() => directory.removeDirectoryAt(probe)) === "io" &&
    faultOf(() => directory.statAt(NO_FOLLOW, probe)) !== "io";
}

function targetOf(directory: Descriptor, path: string): string {
  faultOf((): void => {
    for (let links = 0; links < MAX_LINKS; links++) {
      path = joinPath(dirName(path), directory.readlinkAt(path));
    }
  });
  return path;
}

function faultOf(call: () => unknown): string | undefined {
  try {
    call();
  } catch (error) {
    return wasiCodeOf(error);
  }
}
