// Lists of glob patterns as trees, and where in the file system each of them starts.

import { ROOT } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { splitSegments } from "./char-class.ts";
import { expandPattern } from "./groups.ts";
import { type Position, startAt, Step } from "./pattern-tree.ts";
import { checkPattern, type Dialect } from "./dialect.ts";
import { fromWindows, quotedOnWindows, splitWindowsRoot } from "./windows.ts";

/** One pattern or several. */
export type Patterns = string | readonly string[];

/** A pattern with its braces expanded, as the patterns for its names. */
export interface PathPattern {
  /** As `rootOf` gives it: empty for a relative pattern. */
  readonly root: string;
  readonly segments: readonly string[];
  readonly onlyDirectories: boolean;
}

/** A pattern without `.` and `..`. */
export interface PlacedPattern extends Omit<PathPattern, "root"> {
  /** The names from the top of the file system to where it starts. Without them, that is the root. */
  readonly start?: readonly string[];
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

/** A user's `pattern` with only slashes between its names, as on Unix. */
export function withSlashes(pattern: string): string {
  return IS_WINDOWS ? fromWindows(pattern) : pattern;
}

/** The pattern that matches exactly `text`. */
export function quoted(text: string): string {
  return text.replace(/[\\*?[\]{}(),|!+@]/g, (character: string): string => {
    return IS_WINDOWS ? quotedOnWindows(character) : `\\${character}`;
  });
}

/** The step after the pattern for one name, or `**`. */
export function afterSegment(step: Step, segment: string, dialect: Dialect): Step {
  return segment === "**" ? step.afterGlobstar(dialect) : step.afterPattern(segment, dialect);
}

/**
 * The position at the top of patterns whose relative ones start at the directory `rootNames`. With
 * `floatGlobstars`, patterns that start with `**` also apply to the siblings of the root and of its
 * ancestors, but not to those directories themselves.
 */
export function anchor(
  patterns: readonly PlacedPattern[],
  dialect: Dialect,
  rootNames: readonly string[],
  floatGlobstars: boolean,
): Position {
  const absolute = new Step(), top = new Step();
  const relative = new Step(), chain = [top];
  for (const name of rootNames) chain.push(chain.at(-1)!.afterName(name));
  chain.at(-1)!.subtrees = [relative];
  for (const { start, segments, onlyDirectories } of patterns) {
    const first = start?.reduce((step: Step, name: string) => step.afterName(name), absolute);
    segments.reduce((step: Step, each) => afterSegment(step, each, dialect), first ?? relative)
      .end(1, onlyDirectories);
  }
  const floating = relative.globstar;
  if (floatGlobstars && floating) {
    rootNames.forEach((name: string, index: number): void => {
      chain[index].subtrees = [Object.assign(new Step(), { unless: { name, step: floating } })];
    });
  }
  return [...startAt(absolute), ...startAt(top)];
}

function parseAll(patterns: readonly string[]): PathPattern[] {
  const expanded = patterns.map(withSlashes).flatMap(expandPattern).filter(Boolean);
  return expanded.map((pattern: string): PathPattern => {
    const [root, rest] = IS_WINDOWS ? splitWindowsRoot(pattern) : ["", pattern];
    const segments = splitSegments(rest, "bash");
    return {
      root: root || (segments[0] === "" ? ROOT : ""),
      segments: segments.filter(Boolean),
      onlyDirectories: segments.at(-1) === "",
    };
  });
}

function listOf(patterns: Patterns): string[] {
  return (Array.isArray(patterns) ? patterns : [patterns]).map(checkPattern);
}
