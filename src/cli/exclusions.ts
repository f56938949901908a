// `--exclude` and `--gitignore` of cp and rm.

import { matcher, type MatcherOptions } from "../dir/matcher.ts";
import { repositoryAbove } from "../git/repository.ts";
import { quoted } from "../pattern/path-patterns.ts";
import type { Backend } from "../sys/backend.ts";
import type { EntryType } from "../sys/file-info.ts";
import { baseName, dirName, endsInName, isAbsolute, trimSeparators } from "../sys/path.ts";
import { fullPath, hasAbsolutePath, realPath } from "../sys/real-path.ts";
import { parseGlob, UsageError } from "./args.ts";

/** What is left out, as options of `walk` and `copy`. */
export type Exclusions = Pick<MatcherOptions, "exclude" | "gitignore" | "keepTracked">;

/**
 * The patterns for some `--exclude` values. One with a slash starts at each operand, as in find, and
 * also at the working directory: `rm -r --exclude out/keep out` must not remove out/keep.
 */
export function excludePatterns({ process }: Backend, values: readonly string[]): string[] {
  // Most likely a shell variable that is not set.
  if (values.includes("")) throw new UsageError("--exclude cannot be empty");
  const here = quoted(fullPath(process, ""));
  return values.map(parseGlob).flatMap((pattern: string): string[] =>
    isAbsolute(pattern) || pattern.startsWith("**") ? [pattern] : [pattern, here + pattern]
  );
}

/** Whether an operand is itself left out, as one that the shell's `*` gave may be. */
export function isExcluded(
  backend: Backend,
  operand: string,
  type: EntryType,
  exclusions: Exclusions,
): boolean {
  const path = trimSeparators(operand);
  if (!(exclusions.exclude || exclusions.gitignore) || !endsInName(path)) return false;
  return !matcher(backend, dirName(path), exclusions).test(baseName(path), type);
}

/** Whether `directory` is left out, or one above it. A walk that starts there would not heed that. */
export function isBelowExcluded(
  backend: Backend,
  directory: string,
  exclusions: Exclusions,
): boolean {
  const anyExcluded = (path: string, rules: Exclusions): boolean =>
    isExcluded(backend, path, "directory", rules) ||
    (dirName(path) !== path && anyExcluded(dirName(path), rules));
  if (!exclusions.exclude) return false;
  if (anyExcluded(directory, exclusions)) return true;
  // Names above the working directory count only for a pattern that spells them out.
  const real = hasAbsolutePath(backend, directory) ? realPath(backend, directory) : directory;
  const exclude = [exclusions.exclude].flat().filter(isAbsolute);
  if (exclude.length > 0 && anyExcluded(real, { exclude })) return true;
  const top = exclusions.gitignore ? repositoryAbove(backend, real)?.top : undefined;
  if (top === undefined || top === real) return false;
  return !matcher(backend, top, { gitignore: true }).test(real, "directory");
}
