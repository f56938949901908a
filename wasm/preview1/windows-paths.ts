// Paths as Windows must be given them.

import { NotPermittedError } from "../../src/sys/errors.ts";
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
import type { Runtime } from "./runtime.ts";

/** With less than all of these, Deno takes `\\?\` off again. */
const PERMISSIONS = ["read", "write", "net", "env", "sys", "run", "ffi", "import"] as const;

/**
 * A whole path, which is all that Bun takes, with `..` taken out by its text, as Windows does. Deno
 * would take `a.` for `a`, and `nul` for a device, unless `\\?\` goes first. Node always adds that.
 */
export function windowsPath({ process, isPermitted }: Runtime, given: string): string {
  const path = toPath(given);
  if (/^\/\/[.?]\//.test(path)) return toNativePath(path);
  const whole = normalize(fullPath(process, path));
  const odd = namesOf(whole).find((name: string) => !name.includes(":") && whyAmbiguous(name));
  if (odd === undefined) return toNativePath(whole);
  if (!isFullPath(whole) || !PERMISSIONS.every((name) => isPermitted({ name }))) {
    throw new NotPermittedError(
      "",
      undefined,
      `${whyAmbiguous(odd)}; Deno needs --allow-all for it`,
    );
  }
  return toNativePath(`//?/${whole.replace(/^\/\//, "UNC/")}`);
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
