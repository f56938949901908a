// GNU find and du match with fnmatch(3), where `*` also matches a slash. The walk tests globs on
// bytes, before it makes any string. These functions write the common patterns as globs, relative
// to a root and for the option `dot: true`, and give `undefined` where no glob is equivalent.

import { compileNamePattern } from "../pattern/name-pattern.ts";
import { isName, prefixOf } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";

// Classes with more than letters, digits and ranges of them are where the two syntaxes differ.
const NAME_PART = /\*+|\?|\[[!^]?(?:[a-z]-[a-z]|[A-Z]-[A-Z]|\d-\d|[\w.])+\]|./gsu;
/** Finds what keeps a pattern from being plain text. */
export const WILDCARD = /[*?[\\]/;
const GLOB_SYNTAX = /[{}(),|!@+\]]/g;
/** Far longer than a name can be, and far below the walk's own limit on a glob. */
const MAX_LENGTH = 1024;

/** The glob for entries whose name matches `pattern`. */
export function nameGlob(pattern: string, ignoreCase: boolean): string | undefined {
  if (!isName(pattern) || !canBeGlob(pattern)) return undefined;
  let glob = "**/";
  for (const [part] of pattern.matchAll(NAME_PART)) {
    if ("[\\/".includes(part)) return undefined;
    if (ignoreCase && (part[0] === "[" || part > "~")) return undefined;
    if (WILDCARD.test(part)) glob += part[0] === "*" ? "*" : part;
    else if (ignoreCase && /[a-z]/i.test(part)) {
      glob += `[${part.toLowerCase()}${part.toUpperCase()}]`;
    } else glob += quoted(part);
  }
  return glob;
}

/** The globs for entries below `root` whose whole path matches `pattern`. */
export function pathGlobs(pattern: string, root: string): string[] | undefined {
  const [, anywhere, literal, inside] = /^(\*\/)?([^*?[\\]+?)(\/\*)?$/.exec(pattern) ?? [];
  if (literal === undefined || !canBeGlob(pattern)) return undefined;
  const prefix = prefixOf(root);
  // Then it matches everything, from a directory at or above the root.
  if (inside && compileNamePattern(pattern)(prefix)) return undefined;

  // The literal may begin inside the root's own path.
  const starts = anywhere ? Array.from(prefix.matchAll(/\//g), ({ index }) => index + 1) : [0];
  const globs: string[] = [];
  for (const start of starts) {
    const rest = literal.slice(prefix.length - start);
    if (!literal.startsWith(prefix.slice(start)) || !rest.split("/").every(isName)) continue;
    globs.push((start === prefix.length ? "**/" : "") + quoted(rest) + (inside ? "/**/*" : ""));
  }
  return globs;
}

/** On Windows a backslash in a glob may be taken for a separator, so nothing is quoted there. */
function canBeGlob(pattern: string): boolean {
  return pattern.length <= MAX_LENGTH && !(IS_WINDOWS && pattern.search(GLOB_SYNTAX) >= 0);
}

function quoted(text: string): string {
  return text.replace(GLOB_SYNTAX, "\\$&");
}
