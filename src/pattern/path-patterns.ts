// Lists of glob patterns as trees, and where in the file system each of them starts.

import { normalNames } from "../sys/path.ts";
import { splitSegments } from "./char-class.ts";
import { expandPattern } from "./groups.ts";
import { type Position, startAt, Step } from "./pattern-tree.ts";
import { checkPattern, type Dialect } from "./dialect.ts";

/** One pattern or several. */
export type Patterns = string | readonly string[];

/** A pattern with its braces expanded, as the patterns for its names. */
export interface PathPattern {
  readonly isAbsolute: boolean;
  readonly segments: readonly string[];
  readonly onlyDirectories: boolean;
}

/** The dialect of `glob`. */
export function globDialect(dot: boolean = false, caseInsensitive: boolean = false): Dialect {
  return { tool: "bash", extended: true, dot, caseInsensitive };
}

/** Reads patterns and exclusions. A pattern that starts with `!` is one of the latter. */
export function parsePatterns(
  patterns: Patterns = [],
  exclusions: Patterns = [],
): { wanted: PathPattern[]; excluded: PathPattern[] } {
  const wanted: string[] = [], excluded = listOf(exclusions);
  for (const pattern of listOf(patterns)) {
    if (/^!(?!\()/.test(pattern)) excluded.push(pattern.slice(1));
    else wanted.push(pattern);
  }
  return { wanted: parseAll(wanted), excluded: parseAll(excluded) };
}

/** The step after the pattern for one name, or `**`. */
export function afterSegment(step: Step, segment: string, dialect: Dialect): Step {
  return segment === "**" ? step.afterGlobstar(dialect) : step.afterPattern(segment, dialect);
}

/**
 * The position at "/" of patterns whose relative ones start at the directory `rootNames`. `.` and
 * `..` are resolved as text, so all spellings of a path are equal. With `floatGlobstars`, patterns
 * that start with `**` also apply to the siblings of the root and of its ancestors, but not to
 * those directories themselves.
 */
export function anchor(
  patterns: readonly PathPattern[],
  dialect: Dialect,
  rootNames: readonly string[],
  floatGlobstars: boolean,
): Position {
  const absolute = new Step(), top = new Step();
  // The steps from "/" down to the root, and the tree that starts at each of them.
  const chain = [top];
  for (const name of rootNames) chain.push(chain.at(-1)!.afterName(name));
  const trees = chain.map((step: Step): Step => (step.subtrees = [new Step()])[0]);
  for (const { isAbsolute, segments, onlyDirectories } of patterns) {
    const names = normalNames((isAbsolute ? "/" : "") + segments.join("/"));
    const up = names.lastIndexOf("..") + 1;
    const first = isAbsolute ? absolute : trees[Math.max(rootNames.length - up, 0)];
    names.slice(up).reduce((step: Step, name: string) => afterSegment(step, name, dialect), first)
      .end(1, onlyDirectories);
  }
  const floating = trees.at(-1)!.globstar;
  if (floatGlobstars && floating) {
    rootNames.forEach((name: string, index: number): void => {
      chain[index].subtrees!.push(Object.assign(new Step(), { unless: { name, step: floating } }));
    });
  }
  return [...startAt(absolute), ...startAt(top)];
}

function parseAll(patterns: readonly string[]): PathPattern[] {
  return patterns.flatMap(expandPattern).filter(Boolean).map((pattern: string): PathPattern => {
    const segments = splitSegments(pattern, "bash");
    return {
      isAbsolute: segments[0] === "",
      segments: segments.filter(Boolean),
      onlyDirectories: segments.at(-1) === "",
    };
  });
}

function listOf(patterns: Patterns): string[] {
  return (Array.isArray(patterns) ? patterns : [patterns]).map(checkPattern);
}
