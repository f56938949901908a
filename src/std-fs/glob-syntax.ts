// Patterns as @std/fs reads them. On Windows a backslash is a separator, and a backtick escapes.

import { otherSpellings, place } from "../dir/placement.ts";
import { absoluteNames, type Names, type RootNames } from "../dir/root-names.ts";
import { expandBraces } from "../pattern/braces.ts";
import { checkPattern, type Dialect } from "../pattern/dialect.ts";
import { anchor, type PlacedPattern } from "../pattern/path-patterns.ts";
import { advance, type Position, rankOf } from "../pattern/pattern-tree.ts";
import { baseName, isRoot, rootOf, splitPath, toPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";

/** The patterns for the names after the root of `pattern`, which is in the form of `toPath`. */
export function segmentsOf(pattern: string): string[] {
  const segments = splitPath(pattern).filter(Boolean);
  if (!IS_WINDOWS) return segments;
  return segments.map((segment: string): string =>
    segment.replace(/`([*?{}[\]()|+@!,`])/g, "\\$1")
  );
}

/** A test of whole, absolute paths against `patterns`. The paths come from a search in `base`. */
export function exclusion(
  rootNames: RootNames,
  { root, base }: Record<"root" | "base", string>,
  patterns: readonly string[],
  dialect: Dialect,
  globstar: boolean,
): (path: string) => boolean {
  const { backend } = rootNames;
  const placed = patterns.map(checkPattern).map(toPath).flatMap((pattern: string): string[] => {
    return /\{[^{}]*\//.test(pattern) ? expandBraces(pattern) : [pattern];
  }).map((pattern: string): PlacedPattern => {
    const segments = segmentsOf(pattern).map((each) => each === "**" && !globstar ? "*" : each);
    // "a/**" is what is inside a, and not a.
    if (segments.at(-1) === "**") segments.push("*");
    return place(rootNames, { root: rootOf(pattern) || root, segments, onlyDirectories: false });
  });
  const others = otherSpellings(rootNames, placed, dialect, [absoluteNames(backend, base)]);
  const top: Position = [...anchor(placed, dialect, [], false), ...others];

  let directory: string | undefined, position: Position = [];
  return (path: string): boolean => {
    const cut = isRoot(path) ? path.length : path.length - baseName(path).length;
    if (directory !== path.slice(0, cut)) {
      const names: Names = absoluteNames(backend, directory = path.slice(0, cut));
      position = names.reduce((at: Position, name: string) => advance(at, name), top);
    }
    return rankOf(position, path.slice(cut), false) !== 0;
  };
}
