/** A tool that reads shell patterns. */
export type Tool = "bash" | "fnmatch" | "git" | "std";

/** The ways in which the tools that read shell patterns differ. */
export interface Dialect {
  /** Whose behaviour to follow where they differ, as on a malformed pattern. */
  readonly tool: Tool;
  /** `?(a|b)`, `*(a|b)`, `+(a|b)`, `@(a|b)` and `!(a|b)` are groups. */
  readonly extended: boolean;
  /** A wildcard can match the dot that starts a name. */
  readonly dot: boolean;
  readonly caseInsensitive: boolean;
}

/** Bounds on what a pattern may cost, however it is written. */
export const LIMITS = {
  length: 65_536,
  nesting: 16,
  alternatives: 10_000,
  expanded: 1_000_000,
} as const;

/** The error for a pattern that is refused, as one past the `LIMITS` is. */
export function tooComplex(pattern: string, problem: string): RangeError {
  const shown = JSON.stringify(pattern.slice(0, 60)) + (pattern.length > 60 ? "..." : "");
  return new RangeError(`The pattern ${shown} ${problem}`);
}

/** The error for a pattern that expands past the `LIMITS`. */
export function tooMany(pattern: string): RangeError {
  const { alternatives, expanded } = LIMITS;
  return tooComplex(pattern, `stands for over ${alternatives} patterns or ${expanded} characters`);
}

/** `pattern`, if it is a string within the limit on length. */
export function checkPattern(pattern: string): string {
  if (typeof pattern !== "string") throw new TypeError(`A pattern is a string; got ${pattern}`);
  if (pattern.length <= LIMITS.length) return pattern;
  throw tooComplex(pattern, `is longer than ${LIMITS.length} characters`);
}

/** Refuses groups or braces nested `depth` deep, if that is past the limit. */
export function checkNesting(pattern: string, depth: number): void {
  if (depth > LIMITS.nesting) throw tooComplex(pattern, `nests deeper than ${LIMITS.nesting}`);
}
