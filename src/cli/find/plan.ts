// Moves the leading tests of an expression into options of the walk, which runs them on bytes in
// the threads that read. What is left is evaluated for each entry that passes.

import type { WalkOptions } from "../../dir/walk-options.ts";
import type { EntryType } from "../../sys/file-info.ts";
import { toPath } from "../../sys/path.ts";
import { nameGlob, pathGlobs } from "../fnmatch-globs.ts";
import type { Query } from "./command-line.ts";
import { allOf, anyOf, type Expression, mentions, operandsOf } from "./expression.ts";
import { namesWith } from "./table.ts";
import { parseTypes, TYPES } from "./values.ts";

/** How to search below one root. The options apply to what is below it, not to the root itself. */
export interface Plan {
  readonly options: Pick<WalkOptions, "types" | "glob" | "exclude">;
  /** Whether the threads should fetch each info, since `rest` begins by reading it. */
  readonly prefetchesInfo: boolean;
  /** What is still to be evaluated for an entry that passes them. */
  readonly rest: Expression;
}

const WITH_EFFECTS = namesWith("control", "print", "change");

/** The plan for `root`. It gives the same output as evaluating the whole expression everywhere. */
export function planSearch(
  { expression, options }: Query,
  root: string,
  readingInfo?: ReadonlySet<Expression>,
): Plan {
  let exclude = options.exclude, types: EntryType[] | undefined, glob: string[] | undefined;

  // A -prune -o B. With -depth, or above -mindepth, -prune has no effect.
  const alternatives = [...operandsOf("or", expression)];
  while (alternatives.length > 1 && options.order === "pre" && options.minDepth <= 1) {
    const pruned = prunedGlobs(alternatives[0], root);
    if (pruned === undefined) break;
    exclude = exclude.concat(pruned);
    alternatives.shift();
  }

  const moveToWalk = (test: Expression): boolean => {
    const allowed = typesOf(test);
    if (allowed) types = allowed.filter((type: EntryType) => types?.includes(type) ?? true);
    if (allowed) return true;
    if (test.kind === "not") {
      // ! -path 'dir/*' is false for everything further down too, so that need not be read.
      const globs = globsOf(test.operand, root);
      if (!globs?.every((one: string) => one.endsWith("/**/*"))) return false;
      exclude = exclude.concat(globs);
      return true;
    }
    const globs = glob ? undefined : globsOf(test, root);
    if (globs?.length) glob = globs;
    return Boolean(globs?.length);
  };
  const rest: Expression[] = [];
  let isLeading = true;
  for (const test of operandsOf("and", anyOf(alternatives))) {
    isLeading &&= !mentions(test, WITH_EFFECTS);
    if (!isLeading || !moveToWalk(test)) rest.push(test);
  }

  let first: Expression | undefined = rest[0];
  while (first && first.kind !== "primary") {
    first = first.kind === "not" ? first.operand : first.operands[0];
  }
  const prefetchesInfo = Boolean(first && readingInfo?.has(first));
  return { options: { types, glob, exclude }, prefetchesInfo, rest: allOf(rest) };
}

/** What `[-type d] PATTERNS -prune` leaves out, if `branch` has that form. */
function prunedGlobs(branch: Expression, root: string): string[] | undefined {
  const tests = [...operandsOf("and", branch)], last = tests.pop();
  if (last?.kind !== "primary" || last.name !== "-prune") return undefined;
  const patterns = tests.filter((test: Expression) => typesOf(test)?.join() !== "directory");
  const globs = patterns.length === 1 ? globsOf(patterns[0], root) : undefined;
  return globs?.map((glob: string) => tests.length > 1 ? `${glob}/` : glob);
}

/** The types that `test` is true for, if it looks at nothing else. */
function typesOf(test: Expression): EntryType[] | undefined {
  if (test.kind === "primary") return test.name === "-type" ? parseTypes(test.args[0]) : undefined;
  if (test.kind === "or") return unionOf(test.operands, typesOf);
  const others = test.kind === "not" ? typesOf(test.operand) : undefined;
  return others && Object.values(TYPES).filter((type: EntryType) => !others.includes(type));
}

/** Globs that together match what `test` is true for, if there are such. */
function globsOf(test: Expression, root: string): string[] | undefined {
  if (test.kind === "or") return unionOf(test.operands, (one: Expression) => globsOf(one, root));
  if (test.kind !== "primary") return undefined;
  if (test.name === "-path") return pathGlobs(toPath(test.args[0]), root);
  const glob = /^-i?name$/.test(test.name) && nameGlob(test.args[0], test.name === "-iname");
  return glob ? [glob] : undefined;
}

function unionOf<T>(
  tests: readonly Expression[],
  membersOf: (test: Expression) => T[] | undefined,
): T[] | undefined {
  const lists = tests.map(membersOf);
  return lists.every((list) => list !== undefined) ? [...new Set(lists.flat())] : undefined;
}
