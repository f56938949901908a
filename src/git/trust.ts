// Whose repository to take rules from. Anyone can put a `.git` in a shared directory such as /tmp,
// so git uses another user's only if `safe.directory` lists it.

import type { ReadBackend } from "../sys/backend.ts";
import { ifPossible } from "../sys/errors.ts";
import { CWD } from "../sys/files.ts";
import { isAbsolute, prefixOf } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { type ConfigHost, pathValue, type Setting } from "./config.ts";

/** The user whose repositories are trusted, if that can be told. */
export function effectiveUser({ process, procFiles }: ReadBackend): number | undefined {
  // /proc needs none of Deno's permissions.
  return ifPossible(() => procFiles?.stat(CWD, "/proc/self", true).uid) ?? process.ids()?.uid;
}

/** Whether `owner` is `user`, or the one who became root by sudo. */
export function isSameUser({ env }: ConfigHost, user: number, owner: number): boolean {
  return owner === user || (user === 0 && env("SUDO_UID") === String(owner));
}

/** On Windows no owner can be read, but every user may make a `.git` at the top of the system's drive. */
export function isOpenToAll({ process }: ReadBackend, top: string): boolean {
  if (!IS_WINDOWS) return false;
  return top.toUpperCase() === `${process.env("SystemDrive") ?? "C:"}/`.toUpperCase();
}

/** Whether `settings`, which must not be the repository's own, list the work tree at `top`. */
export function isListedAsSafe(host: ConfigHost, settings: Setting[], top: string): boolean {
  const listed = settings.filter(({ key }: Setting): boolean => key === "safe.directory");
  const real = host.realPath(top);
  // An empty value clears the list.
  return listed.slice(listed.findLastIndex(({ value }: Setting) => !value) + 1).some((setting) => {
    const path = pathValue(host, setting);
    if (path === "*") return true;
    if (!isAbsolute(path) && path !== ".") return false;
    if (!path.endsWith("/*")) return host.realPath(path) === real;
    return real.startsWith(prefixOf(host.realPath(path.slice(0, -1))));
  });
}
