// Shell patterns, for globs and ignore files alike.
//
// braces.ts expands `{a,b}`, and groups.ts `@(a|b/c)`. syntax.ts reads the pattern for one name into
// tokens, which match.ts turns into a test. This file joins the names of many patterns into one
// tree, and tracks where a walk is in it. rule-table.ts writes such a position out as bytes, for
// other threads.

import { compileTokens, type NameTest } from "./match.ts";
import type { Dialect } from "./dialect.ts";
import { literalOf, parseName } from "./syntax.ts";

/** A wildcard for one name, and the step after it. */
export interface Rule {
  readonly step: Step;
  /** Text that every match has as its name, its extension or its first character; or "". */
  readonly key: string;
  /** Its source, unless it is a function of the user's. */
  readonly pattern?: string;
  readonly dialect: Dialect;
  /** Compiled when first needed: most rules of an ignore file never are. */
  test?: NameTest;
}

const PLAIN = /^[\w.~#-]*$/, EXTENSION = /\.\w+$/, PLAIN_START = /^[\w.~#-]/;
const NO_RULES: readonly Rule[] = [];
/** Up to this many rules are simply all tried. */
const MAX_UNINDEXED_RULES = 4;

/**
 * A node in a tree of path patterns, which share their common prefixes. A pattern that ends here
 * sets its rank, a number other than 0; of several, the one furthest from 0 wins.
 */
export class Step {
  /** The steps after a plain name. */
  named: Map<string, Step> | undefined;
  /** The steps after a wildcard. */
  rules: readonly Rule[] = NO_RULES;
  /** The step after `**`, which is reached without consuming a name. */
  globstar: Step | undefined;
  /** For the step after `**`: which names lead back to it. */
  repeats: "all" | "undotted" | undefined;
  /** Other trees that start here. */
  subtrees: Step[] | undefined;
  /** If set, this step stands for `unless.step`, except for the name `unless.name`. */
  unless: { readonly name: string; readonly step: Step } | undefined;
  fileRank = 0;
  directoryRank = 0;
  #byKey: Map<string, Rule[]> | undefined;
  #byPattern: Map<string, Step> | undefined;
  #lowerCaseKeys = false;

  /** Whether a pattern goes on from here with a name. */
  get continues(): boolean {
    return this.named !== undefined || this.hasWildcard;
  }

  /** Whether matching from here needs a directory listing. */
  get hasWildcard(): boolean {
    return this.repeats !== undefined || this.rules.length > 0;
  }

  /** The step after one segment of a pattern. */
  afterPattern(pattern: string, dialect: Dialect): Step {
    const { caseInsensitive } = dialect;
    const name = PLAIN.test(pattern)
      ? pattern
      : /^\*|[^\\]\*$/.test(pattern) && dialect.tool !== "std"
      ? undefined
      : literalOf(parseName(pattern, dialect));
    if (name !== undefined && !(caseInsensitive && name.toLowerCase() !== name.toUpperCase())) {
      return this.afterName(name);
    }
    let step = this.#byPattern?.get(pattern);
    if (step !== undefined) return step;
    let key = name ?? EXTENSION.exec(pattern)?.[0] ?? PLAIN_START.exec(pattern)?.[0] ?? "";
    if (key === name && !PLAIN.test(key)) key = "";
    // Only git ignores case for ASCII alone, so only there is lower case a safe key.
    this.#lowerCaseKeys = caseInsensitive && dialect.tool === "git";
    if (caseInsensitive) key = this.#lowerCaseKeys ? key.toLowerCase() : "";
    step = this.#add({ step: new Step(), key, pattern, dialect, test: undefined });
    (this.#byPattern ??= new Map()).set(pattern, step);
    return step;
  }

  /** The step after all the segments of one of git's patterns. */
  afterGitSegments(segments: readonly string[], dialect: Dialect): Step {
    return segments.reduce((step: Step, segment: string, index: number): Step => {
      if (!/^\*{2,}$/.test(segment)) return step.afterPattern(segment, dialect);
      const below = step.afterGlobstar(dialect);
      // At the end it matches all inside a directory, and not the directory.
      return index < segments.length - 1 ? below : below.afterPattern("*", dialect);
    }, this);
  }

  afterName(name: string): Step {
    let step = this.named?.get(name);
    if (step === undefined) (this.named ??= new Map()).set(name, step = new Step());
    return step;
  }

  afterTest(test: NameTest, dialect: Dialect): Step {
    return this.#add({ step: new Step(), key: "", pattern: undefined, dialect, test });
  }

  afterGlobstar(dialect: Dialect): Step {
    if (this.repeats !== undefined) return this;
    this.globstar ??= new Step();
    this.globstar.repeats = dialect.dot ? "all" : "undotted";
    return this.globstar;
  }

  /** Makes a pattern end here. */
  end(rank: number, onlyDirectories: boolean): void {
    this.directoryRank = higher(this.directoryRank, rank);
    if (!onlyDirectories) this.fileRank = higher(this.fileRank, rank);
  }

  /** The rules that `name` may match. */
  candidates(name: string): readonly Rule[] {
    if (this.rules.length <= MAX_UNINDEXED_RULES) return this.rules;
    if (this.#byKey === undefined) {
      this.#byKey = new Map();
      for (const rule of this.rules) {
        if (!this.#byKey.get(rule.key)?.push(rule)) this.#byKey.set(rule.key, [rule]);
      }
    }
    const byKey = this.#byKey, text = this.#lowerCaseKeys ? name.toLowerCase() : name;
    let found = join(byKey.get("") ?? NO_RULES, byKey.get(text[0]));
    found = join(found, byKey.get(text.slice(text.lastIndexOf("."))));
    return this.#lowerCaseKeys ? join(found, byKey.get(text)) : found;
  }

  #add(rule: Rule): Step {
    if (this.rules === NO_RULES) this.rules = [];
    (this.rules as Rule[]).push(rule);
    return rule.step;
  }
}

/** All the steps that the path of a directory has led to. */
export type Position = readonly Step[];

/** The position at the start of the patterns below `first`. */
export function startAt(first: Step): Position {
  const position: Step[] = [];
  addStep(position, first);
  return position;
}

/**
 * The position inside the directory `name`, which is `position` itself if nothing changes. Without
 * `globstars`, `**` does not go through it.
 */
export function advance(position: Position, name: string, globstars: boolean = true): Position {
  const next: Step[] = [];
  for (const each of position) {
    const step = stepFor(each, name);
    if (step === undefined) continue;
    if (globstars && repeats(step, name)) next.push(step);
    const named = step.named?.get(name);
    if (named !== undefined) addStep(next, named);
    for (const rule of step.candidates(name)) {
      if (hasChildren(rule.step) && ruleMatches(rule, name)) addStep(next, rule.step);
    }
  }
  const unique = next.length > 1 ? [...new Set(next)] : next;
  const isSame = unique.length === position.length &&
    unique.every((step: Step, index: number) => step === position[index]);
  return isSame ? position : unique;
}

/** The rank of the patterns that match `name` at `position`; 0 if none does. */
export function rankOf(position: Position, name: string, isDirectory: boolean): number {
  let best = 0;
  for (let i = 0; i < position.length; i++) {
    const step = stepFor(position[i], name);
    if (step === undefined) continue;
    if (repeats(step, name)) best = higher(best, isDirectory ? step.directoryRank : step.fileRank);
    const named = step.named?.get(name), rules = step.candidates(name);
    if (named !== undefined) best = higher(best, rankAt(named, isDirectory));
    for (let j = 0; j < rules.length; j++) {
      const rank = rankAt(rules[j].step, isDirectory);
      if (Math.abs(rank) > Math.abs(best) && ruleMatches(rules[j], name)) best = rank;
    }
  }
  return best;
}

/** The rank of what has led to `step`. A pattern that ends in `**` matches the directory before. */
export function rankAt(step: Step, isDirectory: boolean): number {
  if (!isDirectory) return step.fileRank;
  return higher(step.directoryRank, step.globstar?.directoryRank ?? 0);
}

/** Whether there is anything to match below a directory that has led to `step`. */
export function hasChildren(step: Step): boolean {
  return step.continues || step.globstar !== undefined || step.subtrees !== undefined;
}

function stepFor(step: Step, name: string): Step | undefined {
  const { unless } = step;
  if (unless === undefined) return step;
  return unless.name === name ? undefined : unless.step;
}

function repeats({ repeats }: Step, name: string): boolean {
  return repeats !== undefined && (repeats === "all" || name[0] !== ".");
}

function ruleMatches(rule: Rule, name: string): boolean {
  return (rule.test ??= compileTokens(parseName(rule.pattern!, rule.dialect), rule.dialect))(name);
}

function addStep(position: Step[], step: Step): void {
  if (step.continues || step.unless !== undefined) position.push(step);
  if (step.globstar !== undefined) position.push(step.globstar);
  step.subtrees?.forEach((subtree: Step): void => addStep(position, subtree));
}

function join(some: readonly Rule[], more: readonly Rule[] | undefined): readonly Rule[] {
  return more === undefined ? some : some.length === 0 ? more : some.concat(more);
}

function higher(a: number, b: number): number {
  return Math.abs(b) > Math.abs(a) ? b : a;
}
