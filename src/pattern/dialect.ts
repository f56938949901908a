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

// Bounds on what a pattern may cost, however it is written.
const MAX_LENGTH = 65_536, MAX_NESTING = 16;
/** The most patterns that one may expand to. */
export const MAX_PATTERNS = 10_000;
/** The most characters that those may have in all. */
export const MAX_CHARACTERS = 1_000_000;

/** The error for a pattern that is refused. */
export function badPattern(pattern: string, problem: string): RangeError {
  const shown = JSON.stringify(pattern.slice(0, 60)) + (pattern.length > 60 ? "..." : "");
  return new RangeError(`The pattern ${shown} ${problem}`);
}

/** The error for a pattern that expands past the limits. */
export function tooMany(pattern: string): RangeError {
  return badPattern(
    pattern,
    `stands for over ${MAX_PATTERNS} patterns or ${MAX_CHARACTERS} characters`,
  );
}

/** `pattern`, if it is a string within the limit on length. */
export function checkPattern(pattern: string): string {
  if (typeof pattern !== "string") throw new TypeError(`A pattern is a string; got ${pattern}`);
  if (pattern.length <= MAX_LENGTH) return pattern;
  throw badPattern(pattern, `is longer than ${MAX_LENGTH} characters`);
}

/** Refuses groups or braces nested `depth` deep, if that is past the limit. */
export function checkNesting(pattern: string, depth: number): void {
  if (depth > MAX_NESTING) throw badPattern(pattern, `nests deeper than ${MAX_NESTING}`);
}
