// An RFC marks each line of its XDR with `///`, and has readers drop all other lines. In an
// ordinary `.x` file such a line is a comment, so the two have to be told apart.

import { type Token, tokenize, type Warn } from "./tokens.ts";

/** A longer row of slashes is no mark, but `////*` is one before a comment. */
const MARK = /^\s*\/\/\/(?!\/(?!\*)) ?/;
const DEFINITION =
  /^\s*(?:const\s+\w+\s*=|typedef\s[^;]*;|(?:enum|struct|union|program|namespace)[\s*]+\w+\s*(?:\{|switch\b|\/\*|$))/;
/** In this many tokens, even a misspelled definition has come to a `{`, `;` or `=`. */
const OPENING_LENGTH = 8;

/**
 * The XDR in `text`, on the lines that it had. That is the marked lines, if they hold a definition
 * and the rest is blank or starts like prose. `canStart` says whether a `.x` file can start so.
 */
export function extractXdr(
  text: string,
  file: string,
  canStart: (line: readonly Token[]) => boolean,
  warn: Warn,
): string {
  if (!text.includes("///")) return text;
  const lines = text.split("\n");
  const marked = lines.map((line: string) => MARK.test(line) ? line.replace(MARK, "") : undefined);
  const isDefinition = (line = ""): boolean => DEFINITION.test(line.slice(0, 200));
  const first = marked.findIndex(isDefinition);
  if (first < 0) return text;
  // Prose may open a comment and never close it.
  const rest = tokenize(`${text}\n//*/`, { file, line: 1 });
  const opening = rest.slice(0, OPENING_LENGTH).flat().slice(0, OPENING_LENGTH);
  if (
    rest.length === 0 || !canStart(rest[0]) && !opening.some(({ text }) => /^[{;=]$/.test(text))
  ) {
    // A page may end within a line that a backslash continues.
    let last = "";
    return marked.map((line) => last = line ?? (last.trimEnd().endsWith("\\") ? "\\" : "")).join(
      "\n",
    );
  }
  if (marked.filter(isDefinition).length > lines.filter(isDefinition).length) {
    const cause = `the /// lines are read as comments, since line ${rest[0][0].line} has no ///`;
    warn({ file, line: first + 1 }, cause);
  }
  return text;
}
