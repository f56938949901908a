import { skipAtom } from "./char-class.ts";
import { checkNesting, checkPattern, MAX_CHARACTERS, MAX_PATTERNS, tooMany } from "./dialect.ts";

/** Text, and braces as their list of choices. */
type Sequence = (string | Sequence[])[];
type Size = [count: number, length: number];

/** Up to this many patterns, all braces are expanded, so that plain names need no listing. */
const MAX_FULL_EXPANSION = 1024;
const RANGE = /^(?:(-?\d{1,15})\.\.(-?\d{1,15})|([a-zA-Z])\.\.([a-zA-Z]))(?:\.\.(-?\d{1,15}))?$/;

/**
 * The patterns that `pattern` stands for. If there would be many, braces that stay within one name
 * are left for the name matcher, which treats each as a choice.
 */
export function expandBraces(pattern: string): string[] {
  let sequence = parse(checkPattern(pattern));
  if (!fits(sequence, MAX_FULL_EXPANSION)) sequence = keepWithinNames(sequence);
  if (fits(sequence, MAX_PATTERNS)) return expand(sequence);
  throw tooMany(pattern);
}

function parse(pattern: string): Sequence {
  const stack: Sequence[][] = [[[]]];
  const add = (part: Sequence[number]): void => {
    const sequence = stack.at(-1)!.at(-1)!, last = sequence.length - 1;
    if (typeof part === "string" && typeof sequence[last] === "string") sequence[last] += part;
    else sequence.push(part);
  };
  // Escaped, so that the name matcher does not pair these braces up in another way.
  const addAsText = (choices: Sequence[], end: string): void => {
    choices.forEach((choice, index) => [index === 0 ? "\\{" : "\\,", ...choice].forEach(add));
    add(end);
  };
  let rangeItems = 0;
  for (let at = 0, next; at < pattern.length; at = next) {
    const atom = pattern.slice(at, next = skipAtom(pattern, at, "bash"));
    if (atom === "{") checkNesting(pattern, stack.push([[]]) - 1);
    else if (atom === "," && stack.length > 1) stack.at(-1)!.push([]);
    else if (atom === "}" && stack.length > 1) {
      const choices = stack.pop()!;
      const range = choices.length === 1 ? rangeOf(choices[0], pattern) : undefined;
      if ((rangeItems += range?.length ?? 0) > MAX_PATTERNS) throw tooMany(pattern);
      if (range !== undefined || choices.length > 1) add(range ?? choices);
      else addAsText(choices, "\\}");
    } else add(atom);
  }
  while (stack.length > 1) addAsText(stack.pop()!, "");
  return stack[0][0];
}

/** The items of `{1..5}`, `{01..10..3}` or `{a..e}`. */
function rangeOf([text, ...more]: Sequence, pattern: string): Sequence[] | undefined {
  const match = typeof text === "string" && more.length === 0 ? RANGE.exec(text) : null;
  if (match === null) return undefined;
  const [, first, last, firstLetter, lastLetter, stride] = match;
  const from = firstLetter?.charCodeAt(0) ?? Number(first);
  const to = lastLetter?.charCodeAt(0) ?? Number(last);
  const step = (Math.abs(Number(stride)) || 1) * (to < from ? -1 : 1);
  const length = Math.floor((to - from) / step) + 1;
  if (length > MAX_PATTERNS) throw tooMany(pattern);
  const padded = /^-?0\d/.test(first) || /^-?0\d/.test(last);
  const width = padded ? Math.max(first.length, last.length) : 0;
  return Array.from({ length }, (_: unknown, index: number): Sequence => {
    const value = from + index * step, sign = value < 0 ? "-" : "";
    if (firstLetter !== undefined) return ["\\" + String.fromCharCode(value)];
    return [sign + String(Math.abs(value)).padStart(width - sign.length, "0")];
  });
}

function fits(sequence: Sequence, maxCount: number): boolean {
  const [count, length] = sizeOf(sequence);
  return count <= maxCount && length <= MAX_CHARACTERS;
}

/** How many patterns `sequence` stands for, and their length in all. */
function sizeOf(sequence: Sequence): Size {
  return sequence.reduce(([count, length]: Size, part: Sequence[number]): Size => {
    const [choices, added]: Size = typeof part === "string"
      ? [1, part.length]
      : part.map(sizeOf).reduce((a: Size, b: Size): Size => [a[0] + b[0], a[1] + b[1]]);
    return [count * choices, length * choices + added * count];
  }, [1, 0]);
}

function keepWithinNames(sequence: Sequence): Sequence {
  return sequence.map((part: Sequence[number]): Sequence[number] => {
    if (typeof part === "string" || part.length === 1) return part;
    const text = textOf(part);
    return /\/|\*\*/.test(text) ? part.map(keepWithinNames) : text;
  });
}

function textOf(part: Sequence[number]): string {
  if (typeof part === "string") return part;
  const choices = part.map((choice: Sequence): string => choice.map(textOf).join(""));
  return choices.length === 1 ? choices[0] : `{${choices.join(",")}}`;
}

function expand(sequence: Sequence): string[] {
  return sequence.reduce((heads: string[], part: Sequence[number]): string[] => {
    const tails = typeof part === "string" ? [part] : part.flatMap(expand);
    return heads.flatMap((head: string): string[] => tails.map((tail: string) => head + tail));
  }, [""]);
}
