// Patterns on Windows, where a backslash separates names, so that `path.join` can build a pattern.
// A class of one character, such as `[(]`, escapes instead. These functions turn such a pattern into
// the syntax that the rest of this folder reads.
//
// A pattern that surely has escapes, such as `app/\[id\]`, is read as on Unix, and must then have
// only slashes as separators.

import { rootOf, toPath } from "../sys/path.ts";
import { skipAtom } from "./char-class.ts";
import { badPattern } from "./dialect.ts";

/** What no path has: a name that starts by closing a bracket, or both separators in a row. */
const UNIX_ESCAPE = /\\[\])}]|\/\\[*?[{(,|!+@]/;
const SURE_SEPARATOR = /\\(?![*?[\]{}(),|!+@])/;
const QUOTED = /\[[*?[\]{}(),|+@]\]|@\(!\)/y;

/** One special `character` as a pattern without a backslash. `[!]` would open a negated class. */
export function quotedOnWindows(character: string): string {
  return character === "!" ? "@(!)" : `[${character}]`;
}

/** `pattern` with slashes between its names, and backslashes as escapes. */
export function fromWindows(pattern: string): string {
  const hasEscapes = UNIX_ESCAPE.test(pattern);
  if (hasEscapes && (!pattern.includes("/") || SURE_SEPARATOR.test(pattern))) {
    throw badPattern(
      pattern,
      "has a backslash that may be a separator or an escape; on Windows, escape with globQuote",
    );
  }
  const text = hasEscapes ? pattern : pattern.replaceAll("\\", "/");
  let result = "";
  for (let at = 0, next; at < text.length; at = next) {
    QUOTED.lastIndex = at;
    const quoted = QUOTED.exec(text)?.[0];
    next = quoted ? at + quoted.length : skipAtom(text, at, "bash");
    // As an escape it leaves the name plain, so that no listing is needed.
    result += quoted ? `\\${quoted.at(-2)}` : text.slice(at, next);
  }
  return result;
}

/** The root of a pattern from `fromWindows`, in the form of `toPath`, and the rest of the pattern. */
export function splitWindowsRoot(pattern: string): [root: string, rest: string] {
  // To the functions on paths, an escape would be a separator.
  const masked = toPath(pattern.replaceAll("\\", "\0")), root = rootOf(masked);
  if (/(?<!\0)[*?[{]/.test(root) || (root === "" && /^[^/]*:\//.test(masked))) {
    throw badPattern(
      pattern,
      "has a wildcard for a drive or a share; name each one, as in {C,D}:/",
    );
  }
  return [root.replaceAll("\0", ""), masked.slice(root.length).replaceAll("\0", "\\")];
}
