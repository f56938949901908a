import type { Entry } from "../../dir/entry.ts";
import { compileNamePattern } from "../../pattern/name-pattern.ts";
import { nameGlob, pathGlobs, WILDCARD } from "../fnmatch-globs.ts";

/** The roots that are left, and the options of `diskUsage` that leave out the rest. */
export interface Exclusions {
  readonly roots: string[];
  readonly exclude: string[];
  readonly filter?: (entry: Entry) => boolean;
}

/** A pattern of this form cannot match across a slash unless it also matches one of the names. */
const WITHIN_A_NAME = /^\*?(?:[^*?[/]|\[\w+\])+\*?$/;

/** GNU du's `--exclude`: a pattern matches the whole path, or its end from after any slash. */
export function exclusions(given: readonly string[], roots: readonly string[]): Exclusions {
  // In a pattern without wildcards, a backslash at the end stands for itself.
  const patterns = given.map((text: string) => text.replace(/^(?:[^*?[\\]|\\.)*\\$/s, "$&\\"));
  const kept = roots.filter(matchesNone(patterns)), exclude: string[] = [], slow: string[] = [];
  for (const pattern of patterns) {
    const globs = globsOf(pattern, kept);
    if (globs) exclude.push(...globs);
    else slow.push(pattern);
  }
  const isKept = matchesNone(slow);
  const filter = slow.length > 0 ? ({ path }: Entry): boolean => isKept(path) : undefined;
  return { roots: kept, exclude, filter };
}

function matchesNone(patterns: readonly string[]): (path: string) => boolean {
  // A list from a file may have thousands of plain paths, so those are looked up.
  const plain = new Set(patterns.filter((pattern: string) => !WILDCARD.test(pattern)));
  const tests = patterns.filter((pattern: string) => !plain.has(pattern))
    .flatMap((pattern: string) => [pattern, `*/${pattern}`])
    .map((pattern: string) => compileNamePattern(pattern));
  if (plain.size > 0) {
    tests.push((path: string): boolean => {
      for (const { index } of path.matchAll(/\//g)) {
        if (plain.has(path.slice(index + 1))) return true;
      }
      return plain.has(path);
    });
  }
  return (path: string): boolean => !tests.some((matches) => matches(path));
}

function globsOf(pattern: string, roots: readonly string[]): string[] | undefined {
  const glob = WITHIN_A_NAME.test(pattern) && nameGlob(pattern, false);
  if (glob) return [glob];
  // These globs depend on the root, and all roots share one list.
  if (roots.length !== 1) return undefined;
  const ends = pathGlobs(pattern.startsWith("*/") ? pattern : `*/${pattern}`, roots[0]);
  const whole = pathGlobs(pattern, roots[0]);
  return whole && ends && [...whole, ...ends];
}
