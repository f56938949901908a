import { hasEscapedBytes } from "../sys/names.ts";
import type { Dialect } from "./dialect.ts";
import { type Group, literalOf, type Token } from "./syntax.ts";

/** Whether a name matches. */
export type NameTest = (name: string) => boolean;

// A RegExp is the quickest matcher, but backtracks: it is used only where that can be ruled out.
const REGEXP_TOKENS = 256;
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
    return (name: string): boolean => new Attempt(name, dialect.dot, setOf).matches(tokens);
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
  if (tokens.length > REGEXP_TOKENS) return undefined;
  const runs = [""];
  for (const token of tokens) {
    if (token.kind === "character") runs[runs.length - 1] += token.source;
    else if (token.kind === "star") runs.push("");
    else return undefined;
  }
  // Between two stars the first place that fits will do, and a lookahead is never tried again.
  const source = runs.map((run: string, i: number): string =>
    i === 0 ? run : i === runs.length - 1 ? `.*${run}` : `(?=(.*?${run}))\\${i}`
  ).join("");
  const regex = new RegExp(`^${source}$`, flags);
  return (name: string): boolean => regex.test(name);
}

/** Places in a name: bit i is the place before character i. */
type Places = bigint;

/** Matches one name by following all the places that the pattern so far can reach, at once. */
class Attempt {
  readonly #characters: string[];
  readonly #everywhere: Places;
  /** Where a wildcard may start: not before a leading dot, unless that is allowed. */
  readonly #wild: Places;
  readonly #setOf: (source: string) => RegExp;
  readonly #members = new Map<string, Places>();
  readonly #rounds = new Map<Group, Places[]>();

  constructor(name: string, dot: boolean, setOf: (source: string) => RegExp) {
    this.#characters = Array.from(name);
    this.#everywhere = (2n << BigInt(this.#characters.length)) - 1n;
    this.#wild = dot || name[0] !== "." ? this.#everywhere : this.#everywhere - 1n;
    this.#setOf = setOf;
  }

  matches(tokens: readonly Token[]): boolean {
    return this.#after(tokens, 1n) >> BigInt(this.#characters.length) === 1n;
  }

  #after(tokens: readonly Token[], starts: Places): Places {
    let places = starts;
    for (const token of tokens) {
      if (places === 0n) break;
      if (token.kind === "star") places = this.#onwards(places);
      else if (token.kind !== "character") places = this.#afterGroup(token, places);
      else {
        if (token.literal === undefined) places &= this.#wild;
        places = (places & this.#before(token.source)) << 1n;
      }
    }
    return places;
  }

  #afterGroup(group: Group, starts: Places): Places {
    const { kind } = group;
    let ends = kind === "?" || kind === "*" ? starts : 0n;
    for (let at = 0, bit = 1n; bit <= starts; at++, bit <<= 1n) {
      if ((starts & bit) === 0n) continue;
      const round = this.#round(group, at, bit);
      if (kind === "not ahead") ends |= round === 0n ? bit : 0n;
      else ends |= kind === "!" ? this.#onwards(bit) & ~round : round;
      // Where a round ends, the next may start; those places are still to come in this loop.
      if (kind === "*" || kind === "+") starts |= round;
    }
    return ends;
  }

  /** Where one of the choices can end if it starts at `at`. Remembering it keeps nesting cheap. */
  #round(group: Group, at: number, bit: Places): Places {
    if (!this.#rounds.has(group)) this.#rounds.set(group, []);
    return this.#rounds.get(group)![at] ??= group.choices.reduce(
      (ends: Places, choice: Token[]): Places => ends | this.#after(choice, bit),
      0n,
    );
  }

  /** All places from the first of `starts` at which a wildcard may start. */
  #onwards(starts: Places): Places {
    const allowed = starts & this.#wild;
    return this.#everywhere & -(allowed & -allowed);
  }

  /** The places before each character that `source` matches. */
  #before(source: string): Places {
    let places = this.#members.get(source);
    if (places !== undefined) return places;
    const set = this.#setOf(source);
    places = this.#characters.reduceRight((later: Places, character: string): Places => {
      return later << 1n | (set.test(character) ? 1n : 0n);
    }, 0n);
    this.#members.set(source, places);
    return places;
  }
}
