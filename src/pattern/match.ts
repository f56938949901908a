import { hasEscapedBytes } from "../sys/names.ts";
import type { Dialect } from "./dialect.ts";
import { type Group, literalOf, type Token } from "./syntax.ts";

/** Whether a name matches. */
export type NameTest = (name: string) => boolean;

// A RegExp is the quickest matcher, but backtracks: it is used only where that can be ruled out.
const MAX_REGEXP_TOKENS = 256;
const DOT = 0x2e;

/** The test for `tokens`. Its time is polynomial in the name and linear in the pattern. */
export function compileTokens(tokens: readonly Token[], dialect: Dialect): NameTest {
  const flags = dialect.caseInsensitive ? "isu" : "su";
  const test = compileFlat(tokens, flags);
  if (test === undefined) {
    const sets = new Map<string, RegExp>();
    const setOf = (source: string): RegExp => {
      if (!sets.has(source)) sets.set(source, new RegExp(source, flags));
      return sets.get(source)!;
    };
    return (name: string): boolean => new NameMatcher(name, dialect.dot, setOf).matches(tokens);
  }
  if (dialect.dot || literalOf(tokens.slice(0, 1)) === ".") return test;
  return (name: string): boolean => name.charCodeAt(0) !== DOT && test(name);
}

/** A quick test for the usual patterns, which have no groups. */
function compileFlat(tokens: readonly Token[], flags: string): NameTest | undefined {
  const suffix = tokens[0]?.kind === "star" ? literalOf(tokens.slice(1)) : undefined;
  // An escaped byte would match the second half of a surrogate pair.
  if (suffix !== undefined && !flags.includes("i") && !hasEscapedBytes(suffix)) {
    return (name: string): boolean => name.endsWith(suffix);
  }
  if (tokens.length > MAX_REGEXP_TOKENS) return undefined;
  const runs = [""];
  for (const token of tokens) {
    if (token.kind === "character") runs[runs.length - 1] += token.source;
    else if (token.kind === "star") runs.push("");
    else return undefined;
  }
  // Between two stars the first match is enough, and a lookahead does not backtrack.
  const source = runs.map((run: string, i: number): string =>
    i === 0 ? run : i === runs.length - 1 ? `.*${run}` : `(?=(.*?${run}))\\${i}`
  ).join("");
  const regex = new RegExp(`^${source}$`, flags);
  return (name: string): boolean => regex.test(name);
}

/** A set of offsets in a name: bit i is the offset before character i. */
type Offsets = bigint;

/** Matches one name by following all the offsets that the pattern so far can reach, at once. */
class NameMatcher {
  readonly #characters: string[];
  readonly #all: Offsets;
  /** Where a wildcard may start: not before a leading dot, unless that is allowed. */
  readonly #wildcardStarts: Offsets;
  readonly #setOf: (source: string) => RegExp;
  readonly #members = new Map<string, Offsets>();
  readonly #choiceEnds = new Map<Group, Offsets[]>();

  constructor(name: string, dot: boolean, setOf: (source: string) => RegExp) {
    this.#characters = Array.from(name);
    this.#all = (2n << BigInt(this.#characters.length)) - 1n;
    this.#wildcardStarts = dot || name[0] !== "." ? this.#all : this.#all - 1n;
    this.#setOf = setOf;
  }

  matches(tokens: readonly Token[]): boolean {
    return this.#after(tokens, 1n) >> BigInt(this.#characters.length) === 1n;
  }

  #after(tokens: readonly Token[], starts: Offsets): Offsets {
    let offsets = starts;
    for (const token of tokens) {
      if (offsets === 0n) break;
      if (token.kind === "star") offsets = this.#afterStar(offsets);
      else if (token.kind !== "character") offsets = this.#afterGroup(token, offsets);
      else {
        if (token.literal === undefined) offsets &= this.#wildcardStarts;
        offsets = (offsets & this.#before(token.source)) << 1n;
      }
    }
    return offsets;
  }

  #afterGroup(group: Group, starts: Offsets): Offsets {
    const { kind } = group;
    let ends = kind === "?" || kind === "*" ? starts : 0n;
    for (let at = 0, bit = 1n; bit <= starts; at++, bit <<= 1n) {
      if ((starts & bit) === 0n) continue;
      const round = this.#matchOnce(group, at, bit);
      if (kind === "not ahead") ends |= round === 0n ? bit : 0n;
      else ends |= kind === "!" ? this.#afterStar(bit) & ~round : round;
      // Where one repetition ends, the next may start; this loop reaches those offsets later.
      if (kind === "*" || kind === "+") starts |= round;
    }
    return ends;
  }

  /** Where one of the choices can end if it starts at `at`. Caching it keeps nesting cheap. */
  #matchOnce(group: Group, at: number, bit: Offsets): Offsets {
    if (!this.#choiceEnds.has(group)) this.#choiceEnds.set(group, []);
    return this.#choiceEnds.get(group)![at] ??= group.choices.reduce(
      (ends: Offsets, choice: Token[]): Offsets => ends | this.#after(choice, bit),
      0n,
    );
  }

  /** All offsets from the first of `starts` at which a wildcard may start. */
  #afterStar(starts: Offsets): Offsets {
    const allowed = starts & this.#wildcardStarts;
    return this.#all & -(allowed & -allowed);
  }

  /** The offsets before each character that `source` matches. */
  #before(source: string): Offsets {
    let offsets = this.#members.get(source);
    if (offsets !== undefined) return offsets;
    const set = this.#setOf(source);
    offsets = this.#characters.reduceRight((later: Offsets, character: string): Offsets => {
      return later << 1n | (set.test(character) ? 1n : 0n);
    }, 0n);
    this.#members.set(source, offsets);
    return offsets;
  }
}
