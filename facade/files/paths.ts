import { backendOf } from "../../runtime/binding.ts";
import { macosAccount } from "../../runtime/macos-accounts.ts";
import { expandPath as expandPathOn, type ExpandPathOptions } from "../../src/files/paths.ts";

export type { ExpandPathOptions };

/**
 * Replaces a leading `~` or `~user`, and each `$VAR` and `${VAR}`. What it puts in is not expanded
 * again, and `\$` is a dollar sign. `~` is `$HOME`, or without it the user's home. On Windows `~`
 * is the profile directory, `$$` is a dollar sign, and the result has slashes. `%VAR%` stays as it
 * is there, and another user's home is refused.
 *
 * Users are looked up in /etc/passwd, and not in NIS or LDAP. On macOS `dscacheutil` is asked too,
 * for which Deno needs `--allow-run`.
 *
 * @throws {RangeError} For an unset variable, an unknown user or another form of `${...}`, since the
 * path would otherwise lead somewhere else.
 * @example
 * ```ts
 * import { expandPath } from "underfoot/files";
 *
 * const env = { HOME: "/srv", APP: "mail" };
 * console.log(expandPath("~/.cache/$APP", { env })); // => /srv/.cache/mail
 * ```
 */
export function expandPath(this: unknown, path: string, options?: ExpandPathOptions): string {
  return expandPathOn(backendOf(this), path, options, macosAccount);
}
