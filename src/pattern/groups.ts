// Groups that hold a slash. Names are matched one at a time, so these are expanded, as braces are.

import { expandBraces } from "./braces.ts";
import { skipAtom } from "./char-class.ts";
import { badPattern, checkNesting, MAX_CHARACTERS, MAX_PATTERNS, tooMany } from "./dialect.ts";

/** The patterns that `pattern` stands for, in none of which a brace or a group holds a slash. */
export function expandPattern(pattern: string): string[] {
  const waiting = expandBraces(pattern), done: string[] = [];
  let length = 0;
  for (let text; (text = waiting.pop()) !== undefined;) {
    const marks = lastGroupWithSlash(text);
    if (marks === undefined) {
      done.push(text);
      continue;
    }
    const [open, ...ends] = marks, kind = text[open - 1];
    if (kind !== "@" && kind !== "?") {
      throw badPattern(pattern, `has a "/" inside ${kind}(...); only @(...) and ?(...) take one`);
    }
    const choices = ends.map((end: number, i: number): string => text.slice(marks[i] + 1, end));
    const tail = text.slice(ends.at(-1)! + 1);
    for (const choice of kind === "?" ? [...choices, ""] : choices) {
      const head = concat(text.slice(0, open - 1), choice);
      // An empty choice must not send a relative pattern to the root of the file system.
      const next = head === "" ? tail.replace(/^(\\?\/)+/, "") : concat(head, tail);
      const count = waiting.push(next) + done.length;
      length += next.length;
      if (count > MAX_PATTERNS || length > MAX_CHARACTERS) throw tooMany(pattern);
    }
  }
  return done;
}

/** The offsets of the `(`, each `|` and the `)` of the last group to close with a slash in it. */
function lastGroupWithSlash(pattern: string): number[] | undefined {
  const stack: { isGroup: boolean; marks: number[] }[] = [];
  let found: number[] | undefined, slash = -1, isGroup = false;
  for (let at = 0, next; at < pattern.length; at = next) {
    const atom = pattern.slice(at, next = skipAtom(pattern, at, "bash")), top = stack.at(-1);
    if (atom.endsWith("/")) slash = at;
    // Inside a group, plain parentheses pair up too.
    if (atom === "(" && (isGroup || top)) {
      checkNesting(pattern, stack.push({ isGroup, marks: [at] }));
    }
    if (atom === "|" || atom === ")") top?.marks.push(at);
    if (atom === ")" && stack.pop()?.isGroup && slash > top!.marks[0]) found = top!.marks;
    isGroup = "?*+@!".includes(atom);
  }
  return found;
}

/** An empty group keeps the two ends from making a `**`, or the start of a group. */
function concat(head: string, tail: string): string {
  return /^(\*\*|[?*+@!]\()$/.test(head.slice(-1) + tail[0]) ? `${head}@()${tail}` : head + tail;
}
