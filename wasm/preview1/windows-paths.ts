// Paths as Windows must be given them.

import {
  baseName,
  dirName,
  isFullPath,
  isRoot,
  joinPath,
  namesOf,
  normalize,
  toNativePath,
  toPath,
} from "../../src/sys/path.ts";
import type { Process } from "../../src/sys/process/current.ts";
import { fullPath } from "../../src/sys/real-path.ts";
import { whyAmbiguous, whyForbidden } from "../../src/sys/windows-names.ts";
import { fail } from "./preview1.ts";

/**
 * A whole path, which is all that Bun takes, with `..` taken out by its text, as Windows does. Deno
 * would take `a.` for `a`, and `nul` for a device, unless `\\?\` goes first. Node always adds that.
 */
export function windowsPath(process: Process, given: string): string {
  const path = toPath(given);
  if (/^\/\/[.?]\//.test(path)) return toNativePath(path);
  const whole = normalize(fullPath(process, path));
  const isPlain = !isFullPath(whole) || !namesOf(whole).some(whyAmbiguous);
  return toNativePath(isPlain ? whole : `//?/${whole.replace(/^\/\//, "UNC/")}`);
}

/** The same text for any two spellings that differ only in case. */
export function foldedPath(process: Process, path: string): string {
  return normalize(fullPath(process, toPath(path))).toUpperCase();
}

/** Refuses a name that no file can have. `12:30.log` would be a hidden stream of a new file `12`. */
export function checkNewName(path: string, exists: (path: string) => boolean): void {
  const name = baseName(path), [file, stream] = name.split(":"), reason = whyForbidden(name);
  if (reason) fail("EINVAL", reason);
  if (stream !== undefined && !isRoot(path) && !exists(joinPath(dirName(path), file))) {
    fail("EINVAL", whyAmbiguous(name));
  }
}
