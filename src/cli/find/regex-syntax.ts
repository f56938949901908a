// Reads a regular expression in one of GNU find's syntaxes. Back-references are refused, and so are
// the oddities that a reader could take in two ways, such as `\d` or a `*` with nothing before it.
// The two Emacs syntaxes, whose rule is that these stand for themselves, keep them.

import { escaped, NO_CHARACTER, parseClass } from "../../pattern/char-class.ts";
import { UsageError } from "../args.ts";

/** What lies on one side of a place in the text. */
export type Side = "edge" | "newline" | "word" | "other";
/** A test of a place between two characters. */
export type Assertion = (before: Side, after: Side) => boolean;
/** An operator, an assertion, or the source of a RegExp for one character. */
export type Piece = "(" | ")" | "|" | "*" | "+" | "?" | Assertion | { readonly set: string };

interface Syntax {
  /** The operators that are written as they are, and those that take a backslash. */
  readonly bare: string;
  readonly quoted: string;
  /** It has no named classes, and a range may be empty. */
  readonly isEmacs?: boolean;
  /** A backslash also escapes in brackets. */
  readonly isAwk?: boolean;
  readonly lacksGnuEscapes?: boolean;
  readonly dotSkipsNewline?: boolean;
}

type Refuse = (problem: string) => never;

const EMACS = { bare: "*+?", quoted: "()|", isEmacs: true };
const BASIC = { bare: "*", quoted: "()|+?{" }, EXTENDED = { bare: "*+?()|{", quoted: "" };
const SYNTAXES: ReadonlyMap<string, Syntax> = new Map<string, Syntax>([
  ["emacs", { ...EMACS, dotSkipsNewline: true }],
  ["findutils-default", EMACS],
  ["posix-basic", BASIC],
  ["ed", BASIC],
  ["sed", BASIC],
  ["grep", { ...BASIC, bare: "*\n" }],
  ["posix-minimal-basic", { bare: "*", quoted: "(){" }],
  ["posix-extended", EXTENDED],
  ["posix-egrep", { ...EXTENDED, bare: `${EXTENDED.bare}\n` }],
  ["egrep", { ...EXTENDED, bare: `${EXTENDED.bare}\n` }],
  ["gnu-awk", { ...EXTENDED, isAwk: true }],
  ["posix-awk", { ...EXTENDED, isAwk: true, lacksGnuEscapes: true }],
  ["awk", { bare: "*+?()|", quoted: "", isAwk: true, lacksGnuEscapes: true }],
]);

/** The source of a RegExp for one character of a word. */
export const WORD = "[\\p{Alphabetic}\\p{Nd}_]";
const GNU_ESCAPES: Readonly<Record<string, Piece>> = {
  "\\w": { set: WORD },
  "\\W": { set: `[^${WORD.slice(1)}` },
  "\\s": { set: "\\s" },
  "\\S": { set: "\\S" },
  "\\`": (before) => before === "edge",
  "\\'": (_, after) => after === "edge",
  "\\<": (before, after) => before !== "word" && after === "word",
  "\\>": (before, after) => before === "word" && after !== "word",
  "\\b": (before, after) => (before === "word") !== (after === "word"),
  "\\B": (before, after) => (before === "word") === (after === "word"),
};
const LINE_START: Assertion = (before) => before === "edge" || before === "newline";
const LINE_END: Assertion = (_, after) => after === "edge" || after === "newline";
/** Bounds what counts such as `{1000}` make of a pattern. */
const MAX_PIECES = 100_000;

/** The pieces of `pattern`, with groups balanced, counts written out and an operand for each `*`. */
export function readRegex(pattern: string, type: string): Piece[] {
  const syntax = SYNTAXES.get(type);
  if (!syntax) {
    throw new UsageError(`-regextype is one of ${[...SYNTAXES.keys()].join(", ")}, not '${type}'`);
  }
  const refuse: Refuse = (problem: string): never => {
    throw new UsageError(`-regex '${pattern}': ${problem}`);
  };
  const text = new Reader(pattern), isExtended = syntax.bare.includes("(");
  const [open, close] = isExtended ? "()" : ["\\(", "\\)"];
  const pieces: Piece[] = [], groups: number[] = [];
  // Where the operand of a * would begin.
  let last: number | undefined;

  for (let token: string | undefined; (token = text.take(/\\?./suy)?.[0]) !== undefined;) {
    const operator = operatorOf(token, syntax), at = pieces.length;
    if (operator === "(" || operator === "|") {
      if (operator === "(") groups.push(at);
      pieces.push(operator);
      last = undefined;
    } else if (operator === ")") {
      last = groups.pop() ?? refuse(`${close} has no matching ${open}`);
      pieces.push(operator);
    } else if (operator !== undefined && last !== undefined) {
      if (operator !== "{") pieces.push(operator as Piece);
      else {
        const [min, max] = readCount(text, isExtended, refuse), operand = pieces.splice(last);
        if (at + (operand.length + 3) * (max ?? min + 1) > MAX_PIECES) {
          refuse("a count is too large");
        }
        for (const piece of repeated(operand, min, max)) pieces.push(piece);
      }
    } else {
      if (operator !== undefined && !syntax.isEmacs) refuse(`${token} has nothing to repeat`);
      // In the other syntaxes, ^ and $ are anchors only at the ends of an alternative.
      const next = operatorOf(text.peek(/\\?./suy) ?? "", syntax);
      const isFirst = at === 0 || pieces[at - 1] === "(" || pieces[at - 1] === "|";
      const isLast = text.isAtEnd || next === ")" || next === "|";
      const piece = token === "^" && (isExtended || isFirst)
        ? LINE_START
        : token === "$" && (isExtended || isLast)
        ? LINE_END
        : token === "["
        ? { set: readBrackets(text, syntax, refuse) }
        : pieceOf(token, syntax, refuse);
      pieces.push(piece);
      last = typeof piece === "function" ? undefined : at;
    }
  }
  if (groups.length > 0) refuse(`${open} has no matching ${close}`);
  return pieces;
}

/** A text that is read from left to right, by sticky patterns. */
class Reader {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  get isAtEnd(): boolean {
    return this.#at === this.#text.length;
  }

  peek(form: RegExp): string | undefined {
    form.lastIndex = this.#at;
    return form.exec(this.#text)?.[0];
  }

  take(form: RegExp): RegExpExecArray | undefined {
    form.lastIndex = this.#at;
    const match = form.exec(this.#text) ?? undefined;
    this.#at += match?.[0].length ?? 0;
    return match;
  }
}

function operatorOf(token: string, { bare, quoted }: Syntax): string | undefined {
  const character = token.replace(/^\\/, "");
  if (character === "" || !(character === token ? bare : quoted).includes(character)) return;
  return character === "\n" ? "|" : character;
}

function pieceOf(token: string, syntax: Syntax, refuse: Refuse): Piece {
  if (token === ".") return { set: syntax.dotSkipsNewline ? "[^\\n]" : "." };
  if (token === "\\") refuse("it ends with a backslash");
  if (token in GNU_ESCAPES && !syntax.lacksGnuEscapes) return GNU_ESCAPES[token];
  if (/^\\[1-9]/.test(token)) refuse(`back-references such as ${token} are not supported`);
  if (/^\\[a-z\d]/i.test(token) && !syntax.isEmacs) {
    refuse(`${token} has no meaning in this syntax`);
  }
  return { set: escaped(token.replace(/^\\/, "")) };
}

/** The rest of `{2}`, `{2,}`, `{,3}` or `{2,3}`. */
function readCount(text: Reader, isExtended: boolean, refuse: Refuse): [number, number?] {
  const [, low, comma, high] =
    text.take(isExtended ? /(\d*)(,?)(\d*)\}/y : /(\d*)(,?)(\d*)\\\}/y) ?? [];
  const min = Number(low), max = !comma ? min : high ? Number(high) : undefined;
  if (!(low || comma) || min > (max ?? min)) refuse("a count is written like {2}, {2,} or {2,5}");
  return [min, max];
}

function* repeated(operand: readonly Piece[], min: number, max?: number): Generator<Piece> {
  yield "(";
  for (let copy = 0; copy < (max ?? min + 1); copy++) {
    yield* operand;
    if (copy >= min) yield max === undefined ? "*" : "?";
  }
  yield ")";
}

/** The rest of a bracket expression, as the source of a RegExp. */
function readBrackets(text: Reader, { isEmacs, isAwk }: Syntax, refuse: Refuse): string {
  const character = (): string => {
    if (!text.take(/\[(?=[.=])/y)) {
      return text.take(isAwk ? /\\?(.)/suy : /(.)/suy)?.[1] ?? refuse("[ has no matching ]");
    }
    return text.take(/([.=])(.)\1\]/suy)?.[2] ?? refuse("[. .] and [= =] hold one character");
  };
  const isClassNext = (): boolean => !isEmacs && text.peek(/\[:/y) !== undefined;
  let source = text.take(/\^/y) ? "[^" : "[";
  do {
    if (isClassNext()) {
      const name = text.take(/\[:[a-z]+:\]/y)?.[0] ?? refuse("[: has no matching :]");
      const set = parseClass(`[${name}]`, 0, "fnmatch")?.source ?? NO_CHARACTER;
      source += set === NO_CHARACTER ? refuse(`there is no class ${name}`) : set.slice(1, -1);
    } else {
      const low = character(), isRange = text.take(/-(?!\])/y) !== undefined;
      if (isRange && isClassNext()) refuse("a range cannot end in a class");
      const high = isRange ? character() : low;
      if (low.codePointAt(0)! <= high.codePointAt(0)!) source += `${escaped(low)}-${escaped(high)}`;
      else if (!isEmacs) refuse(`the range ${low}-${high} is backwards`);
    }
    if (!isEmacs && text.peek(/-[^\]]/y)) refuse("a - must be first or last in brackets");
  } while (!text.take(/\]/y));
  return `${source}]`;
}
