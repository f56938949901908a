import type { Tool } from "./dialect.ts";

/** A bracket expression: the source of a RegExp for one character, and where it ends. */
export interface CharClass {
  readonly source: string;
  readonly end: number;
}

/** The source of a RegExp that matches no character. */
export const NO_CHARACTER = "[^\\s\\S]";

/** A longer one is taken as unclosed, which keeps `[[[[...` from costing quadratic time. */
const MAX_CLASS_LENGTH = 1024;

// Each named class in ASCII, and what a UTF-8 locale adds to it.
const NAMED: Readonly<Record<string, readonly [ascii: string, unicode?: string]>> = {
  alnum: ["0-9A-Za-z", "\\p{Alphabetic}\\p{Nd}"],
  alpha: ["A-Za-z", "\\p{Alphabetic}"],
  ascii: ["\\x00-\\x7f"],
  blank: [" \\t", "\\u1680\\u2000-\\u2006\\u2008-\\u200a\\u205f\\u3000"],
  cntrl: ["\\x00-\\x1f\\x7f", "\\p{Cc}\\u2028\\u2029"],
  digit: ["0-9"],
  graph: ["!-~", "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}"],
  lower: ["a-z", "\\p{Lowercase}"],
  print: [" -~", "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Zs}"],
  punct: ["!-\\/:-@\\[-`\\{-~", "\\p{P}\\p{S}"],
  space: [" \\t-\\r", "\\u1680\\u2000-\\u2006\\u2008-\\u200a\\u2028\\u2029\\u205f\\u3000"],
  upper: ["A-Z", "\\p{Uppercase}"],
  word: ["\\w", "\\p{Alphabetic}\\p{Nd}"],
  xdigit: ["0-9A-Fa-f"],
};
const MAY_CLOSE = /(?:[^\\]|\\\\)\]/;
const NAMED_MEMBER = /\[(?::([a-z]*):|=(.)=|\.(.)\.)\]/suy;

/** The bracket expression that opens at `start`, or nothing if it never closes. */
export function parseClass(text: string, start: number, tool: Tool): CharClass | undefined {
  const negated = text[start + 1] === "!" || (text[start + 1] === "^" && tool !== "std");
  const first = start + (negated ? 2 : 1), limit = Math.min(text.length, start + MAX_CLASS_LENGTH);
  if (!MAY_CLOSE.test(text.slice(start, limit))) return undefined;
  let at = first, members = "", valid = true;

  const take = (): string => {
    if (text[at] === "\\") at++;
    const character = characterAt(text, at);
    at += character.length;
    return character;
  };

  while (at < limit && (text[at] !== "/" || tool === "git" || tool === "fnmatch")) {
    if (text[at] === "]" && (at > first || tool === "std")) {
      return { source: valid ? `[${negated ? "^" : ""}${members}]` : NO_CHARACTER, end: at + 1 };
    }
    NAMED_MEMBER.lastIndex = at;
    const named = text[at] === "[" ? NAMED_MEMBER.exec(text) : null;
    if (named !== null && (named[1] !== undefined || hasLocale(tool))) {
      at += named[0].length;
      const set = named[1] === undefined ? escaped(named[2] ?? named[3]) : namedSet(named[1], tool);
      members += set ?? "";
      valid &&= set !== undefined || tool === "bash" || tool === "std";
      continue;
    }
    const low = take();
    if (text[at] !== "-" || text[at + 1] === "]") members += escaped(low);
    else {
      at++;
      const high = take();
      if (low.codePointAt(0)! <= high.codePointAt(0)!) {
        members += `${escaped(low)}-${escaped(high)}`;
      } else if (tool === "git") members += escaped(low);
    }
  }
}

/** The whole character at `at`; past the end, the empty string. */
export function characterAt(text: string, at: number): string {
  return text.slice(at, text.codePointAt(at)! > 0xffff ? at + 2 : at + 1);
}

/** One character as the source of a RegExp with the `u` flag. */
export function escaped(character: string): string {
  return character === "" ? "" : `\\u{${character.codePointAt(0)!.toString(16)}}`;
}

/** Where the escape, bracket expression or plain code unit at `at` ends. */
export function skipAtom(text: string, at: number, tool: Tool): number {
  if (text[at] === "\\") return at + 2;
  return (text[at] === "[" ? parseClass(text, at, tool)?.end : undefined) ?? at + 1;
}

/** The parts of a pattern between its slashes. An escaped slash is a slash too. */
export function splitSegments(pattern: string, tool: Tool): string[] {
  const segments: string[] = [];
  let from = 0;
  for (let at = 0, next; at < pattern.length; at = next) {
    next = skipAtom(pattern, at, tool);
    if (pattern[next - 1] !== "/") continue;
    segments.push(pattern.slice(from, at));
    from = next;
  }
  return [...segments, pattern.slice(from)];
}

function hasLocale(tool: Tool): boolean {
  return tool === "bash" || tool === "fnmatch";
}

function namedSet(name: string, tool: Tool): string | undefined {
  const isExtra = name === "ascii" || name === "word";
  if (!Object.hasOwn(NAMED, name) || (isExtra && (tool === "git" || tool === "fnmatch"))) return;
  const [ascii, unicode = ""] = NAMED[name];
  return hasLocale(tool) ? ascii + unicode : ascii;
}
