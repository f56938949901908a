import type { Dialect } from "../pattern/dialect.ts";
import { compileTokens, type NameTest } from "../pattern/match.ts";
import { literalOf, parseName } from "../pattern/syntax.ts";

/**
 * A place in a set of path patterns, which share their beginnings as a tree does. Patterns that end
 * here leave their rank, a number other than 0; of several, the one furthest from 0 counts.
 */
export class Step {
  static #count = 0;
  readonly id: number = Step.#count++;
  /** The steps after a plain name. */
  readonly named: Map<string, Step> = new Map();
  /** The steps after a wildcard, with the character that a match ends in if there is only one. */
  readonly tested: { readonly test: NameTest; readonly step: Step; readonly ending?: string }[] =
    [];
  /** The step after `**`, which takes no name to reach. */
  globstar: Step | undefined;
  /** For the step after `**`: the names that lead back to it. */
  repeats: NameTest | undefined;
  fileRank = 0;
  directoryRank = 0;
  #byPattern: Map<string, Step> | undefined;

  /** The step after one segment of a pattern. */
  afterPattern(pattern: string, dialect: Dialect): Step {
    let step = this.#byPattern?.get(pattern);
    if (step !== undefined) return step;
    const tokens = parseName(pattern, dialect), name = literalOf(tokens);
    const folds = dialect.caseInsensitive && name?.toLowerCase() !== name?.toUpperCase();
    const ending = dialect.caseInsensitive ? undefined : literalOf(tokens.slice(-1));
    if (name !== undefined && !folds) step = this.afterName(name);
    else step = this.afterTest(compileTokens(tokens, dialect), ending);
    (this.#byPattern ??= new Map()).set(pattern, step);
    return step;
  }

  afterName(name: string): Step {
    if (!this.named.has(name)) this.named.set(name, new Step());
    return this.named.get(name)!;
  }

  afterTest(test: NameTest, ending?: string): Step {
    const step = new Step();
    this.tested.push({ test, step, ending });
    return step;
  }

  afterGlobstar(dialect: Dialect): Step {
    if (this.repeats !== undefined) return this;
    this.globstar ??= new Step();
    this.globstar.repeats = dialect.dot ? (): boolean => true : (name: string) => name[0] !== ".";
    return this.globstar;
  }

  /** Makes a pattern end here. */
  end(rank: number, onlyDirectories: boolean): void {
    this.directoryRank = higher(this.directoryRank, rank);
    if (!onlyDirectories) this.fileRank = higher(this.fileRank, rank);
  }
}

/** All the steps that the path of a directory has led to. */
export type Position = readonly Step[];

/** The position at the start of the patterns below `first`. */
export function startAt(first: Step): Position {
  const position: Step[] = [];
  reach(position, first);
  return position;
}

/** The position inside the directory `name`. Without `globstars`, `**` does not go through it. */
export function advance(position: Position, name: string, globstars: boolean = true): Position {
  const next: Step[] = [];
  for (const step of position) {
    if (globstars && step.repeats?.(name)) next.push(step);
    const named = step.named.size > 0 ? step.named.get(name) : undefined;
    if (named !== undefined) reach(next, named);
    for (const { test, step: after } of step.tested) if (test(name)) reach(next, after);
  }
  return next.length > 1 ? [...new Set(next)] : next;
}

/** The rank of the patterns that match `name` at `position`; 0 if none does. */
export function rankOf(position: Position, name: string, isDirectory: boolean): number {
  let best = 0;
  for (const step of position) {
    const own = isDirectory ? step.directoryRank : step.fileRank;
    if (own !== 0 && step.repeats?.(name)) best = higher(best, own);
    const named = step.named.size > 0 ? step.named.get(name) : undefined;
    if (named !== undefined) best = higher(best, rankAt(named, isDirectory));
    for (const { test, step: after } of step.tested) {
      const rank = rankAt(after, isDirectory);
      if (Math.abs(rank) > Math.abs(best) && test(name)) best = rank;
    }
  }
  return best;
}

/** Whether a pattern goes on from `step`. */
function continues(step: Step): boolean {
  return step.repeats !== undefined || step.named.size > 0 || step.tested.length > 0;
}

function reach(position: Step[], step: Step): void {
  if (continues(step)) position.push(step);
  if (step.globstar !== undefined) position.push(step.globstar);
}

/** A pattern that ends in `**` also matches the directory before it. */
function rankAt(step: Step, isDirectory: boolean): number {
  if (!isDirectory) return step.fileRank;
  return higher(step.directoryRank, step.globstar?.directoryRank ?? 0);
}

function higher(a: number, b: number): number {
  return Math.abs(b) > Math.abs(a) ? b : a;
}
