// Where in the file system patterns start, and which directories their leading names stand for.

import type { Dialect } from "../pattern/dialect.ts";
import { anchor, type PathPattern, type PlacedPattern } from "../pattern/path-patterns.ts";
import { advance, type Position, rankOf, Step } from "../pattern/pattern-tree.ts";
import { literalOf, parseName } from "../pattern/syntax.ts";
import { isRoot } from "../sys/path.ts";
import { absoluteNames, type Names, type RootNames, startsWith } from "./root-names.ts";

/** Whether what `pattern` matches depends on where the root is. */
export function reachesOut({ root, segments }: PathPattern): boolean {
  return root !== "" || segments.includes("..");
}

/** `pattern` with `.` and `..` resolved as text. If it `reachesOut`, it starts at the top. */
export function place(root: RootNames, pattern: PathPattern): PlacedPattern {
  const segments: string[] = [];
  let up = 0;
  for (const segment of pattern.segments) {
    if (segment === "..") up += segments.pop() === undefined ? 1 : 0;
    else if (segment !== ".") segments.push(segment);
  }
  const { onlyDirectories } = pattern;
  if (pattern.root === "" && up === 0) return { segments, onlyDirectories };
  const from = pattern.root === "" ? root.written : absoluteNames(root.backend, pattern.root);
  const start = from.slice(0, Math.max(from.length - up, isRoot(from[0] ?? "") ? 1 : 0));
  // `..` alone is the root's parent, which only an absolute pattern can name.
  if (pattern.root === "" && segments.length === 0) return { segments, onlyDirectories };
  return { start, segments, onlyDirectories };
}

/** `pattern` with all its leading plain names in `start`. */
export function withPlainStart(pattern: PlacedPattern, dialect: Dialect): PlacedPattern {
  if (pattern.start === undefined) return pattern;
  const start = [...pattern.start], { segments } = pattern;
  let index = 0;
  for (let name; index < segments.length; index++) {
    if ((name = literalOf(parseName(segments[index], dialect))) === undefined) break;
    start.push(name);
  }
  return { ...pattern, start, segments: segments.slice(index) };
}

/**
 * What to add to the position at the top, so that `patterns` also hit where they spell a directory
 * otherwise than the paths do. The paths begin with the root or with one of `starts`.
 */
export function otherSpellings(
  root: RootNames,
  patterns: readonly PlacedPattern[],
  dialect: Dialect,
  starts: readonly Names[] = [],
): Position {
  const plain = patterns.map((pattern: PlacedPattern) => withPlainStart(pattern, dialect));
  const isInside = (names?: Names): boolean => !names || startsWith(names, root.written);
  if (plain.length === 0 || [...plain.map(({ start }) => start), ...starts].every(isInside)) {
    return [];
  }
  let differs = false;
  const resolve = (names: Names, followsLast: boolean): Names => {
    const real = root.resolve(names, followsLast);
    differs ||= real.length !== names.length || !startsWith(real, names);
    return real;
  };
  const real = plain.map(({ start, ...rest }: PlacedPattern): PlacedPattern => {
    return { ...rest, start: start && resolve(start, rest.segments.length > 0) };
  });
  const top = anchor(real, dialect, root.real, false), first = new Step();
  // Each directory on the way gets the position that the patterns have at its real path.
  for (const names of [root.written, ...starts]) {
    names.reduce((above: Step, name: string, index: number): Step => {
      const step = above.afterName(name);
      if (step.subtrees) return step;
      let position = top, rank = 0;
      for (const each of resolve(names.slice(0, index + 1), true)) {
        rank = rankOf(position, each, true);
        position = advance(position, each);
      }
      step.subtrees = [...position];
      step.end(rank, false);
      return step;
    }, first);
  }
  return differs ? [...top, first] : [];
}
