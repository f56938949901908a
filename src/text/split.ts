import { oneOf, wholeNumber } from "../sys/validate.ts";

/** Splits a record into its fields. The empty string has none. */
export type Splitter = (record: string) => string[];

/** Options of every splitter. */
export interface FieldOptions {
  /**
   * Exactly this many fields; or at least that many, with whatever follows them left unsplit as one
   * more. A record with another number is a `FieldError`. Default: any number.
   */
  readonly fields?: number | { readonly atLeast: number };
}

/** Options of the splitters that look for delimiters. */
export interface SplitOptions extends FieldOptions {
  /**
   * Drop each delimiter (`"trim"`, the default), give it as an item after its field (`"split"`), or
   * leave it at the end of its field (`"concat"`). It never counts as a field.
   */
  readonly delimiter?: "trim" | "split" | "concat";
}

/** A record does not have the form its splitter asks for. */
export class FieldError extends Error {
  /** Always `"FieldError"`. */
  override readonly name: string = "FieldError";
  /** What is wrong, without the record. */
  readonly reason: string;
  /** The record that was refused. */
  readonly record: string;
  /** Its number, from 1, if a reader or `awk` split it. */
  readonly number: number | undefined;

  /** The message shows the start of a long record only. */
  constructor(reason: string, record: string, number?: number) {
    const shown = JSON.stringify(record.slice(0, 80)) + (record.length > 80 ? "..." : "");
    super(`${reason} in ${number === undefined ? "" : `record ${number}: `}${shown}`);
    this.reason = reason;
    this.record = record;
    this.number = number;
  }
}

/** The first match at or after `from`. */
type Search = (text: string, from: number) => Span | undefined;
type Span = readonly [start: number, end: number];

// Not \s: a no-break space is part of a field, as it is for awk and the shell.
const WORD = /[^ \t-\r]+/, SPACE = /[ \t-\r]+/, SPACE_OR_END = /[ \t-\r]+|$/;

/**
 * A splitter whose fields are the matches of `field`; by default, the words between white space.
 *
 * @throws {TypeError} If the pattern is not a string or a RegExp.
 * @example
 * ```ts
 * import { fieldSplitter } from "underfoot/text";
 *
 * console.log(fieldSplitter(/\d+/)("10 of 25").join()); // => 10,25
 * ```
 */
export function fieldSplitter(field: string | RegExp = WORD, options: FieldOptions = {}): Splitter {
  const search = searchFor(field), { limit, check } = countOf(options);
  return (record: string): string[] => {
    const fields: string[] = [];
    let span = record === "" ? undefined : search(record, 0);
    for (; span !== undefined && fields.length < limit; span = after(search, record, span[1])) {
      fields.push(record.slice(span[0], span[1]));
    }
    check(fields.length, record);
    if (span !== undefined) fields.push(record.slice(span[0]));
    return fields;
  };
}

/**
 * A splitter for fields with `delimiter` (by default white space) between them. Fields are not
 * trimmed. With `""` it gives the characters.
 *
 * @throws {TypeError} If the pattern is not a string or a RegExp.
 * @example
 * ```ts
 * import { infixSplitter } from "underfoot/text";
 *
 * console.log(infixSplitter(":")("a::b:").join()); // => a,,b,
 * ```
 */
export function infixSplitter(
  delimiter: string | RegExp = SPACE,
  options: SplitOptions = {},
): Splitter {
  return delimited("infix", delimiter, options);
}

/**
 * A splitter for fields that each end in `delimiter` (by default white space or the end of the
 * record). It throws a `FieldError` if the last one does not.
 *
 * @throws {TypeError} If the pattern is not a string or a RegExp.
 * @example
 * ```ts
 * import { suffixSplitter } from "underfoot/text";
 *
 * console.log(suffixSplitter(";")("a;b;").join()); // => a,b
 * ```
 */
export function suffixSplitter(
  delimiter: string | RegExp = SPACE_OR_END,
  options: SplitOptions = {},
): Splitter {
  return delimited("suffix", delimiter, options);
}

/**
 * Like `suffixSplitter`, but skips one delimiter at the start of the record.
 *
 * @throws {TypeError} If the pattern is not a string or a RegExp.
 * @example
 * ```ts
 * import { sloppySuffixSplitter } from "underfoot/text";
 *
 * console.log(sloppySuffixSplitter(";")(";a;b;").join()); // => a,b
 * ```
 */
export function sloppySuffixSplitter(
  delimiter: string | RegExp = SPACE_OR_END,
  options: SplitOptions = {},
): Splitter {
  return delimited("sloppy", delimiter, options);
}

/** Splits a record, and adds its `number` to any `FieldError`. */
export function splitNumbered(split: Splitter, record: string, number: number): string[] {
  try {
    return split(record);
  } catch (error) {
    throw error instanceof FieldError ? new FieldError(error.reason, record, number) : error;
  }
}

/** What becomes of a delimiter. */
export type DelimiterMode = "trim" | "split" | "concat";

/** The `delimiter` option of a splitter or a reader, checked. */
export function delimiterMode({ delimiter }: Pick<SplitOptions, "delimiter">): DelimiterMode {
  return oneOf("delimiter", delimiter ?? "trim", ["trim", "split", "concat"]);
}

function delimited(
  grammar: "infix" | "suffix" | "sloppy",
  delimiter: string | RegExp,
  options: SplitOptions,
): Splitter {
  const search = searchFor(delimiter), { limit, check } = countOf(options);
  const keep = delimiterMode(options);
  const infix = grammar === "infix";
  return (record: string): string[] => {
    const items: string[] = [];
    const leading = grammar === "sloppy" ? search(record, 0) : undefined;
    let at = leading?.[0] === 0 ? leading[1] : 0, count = 0, more = at < record.length;
    for (; more && count < limit; count++) {
      const span = after(search, record, at);
      if (span === undefined || (infix && span[0] === record.length)) {
        if (!infix) throw new FieldError("No delimiter ends the last field", record);
        items.push(record.slice(at));
        more = false;
        continue;
      }
      items.push(record.slice(at, keep === "concat" ? span[1] : span[0]));
      if (keep === "split") items.push(record.slice(span[0], span[1]));
      at = span[1];
      more = infix || at < record.length;
    }
    check(count, record);
    if (more) items.push(record.slice(at));
    return items;
  };
}

/** The next match that makes progress: not an empty one at `from`, or inside a surrogate pair. */
function after(search: Search, text: string, from: number): Span | undefined {
  for (let at = from; at <= text.length;) {
    const span = search(text, at);
    if (span === undefined || span[1] > span[0]) return span;
    if (span[0] > from && text.codePointAt(span[0] - 1)! <= 0xffff) return span;
    at = span[0] + (text.codePointAt(span[0])! > 0xffff ? 2 : 1);
  }
}

function searchFor(pattern: string | RegExp): Search {
  if (typeof pattern === "string") {
    return (text: string, from: number): Span | undefined => {
      const start = text.indexOf(pattern, from);
      return start < 0 ? undefined : [start, start + pattern.length];
    };
  }
  if (!(pattern instanceof RegExp)) {
    throw new TypeError(`A splitter takes a string or a RegExp; got ${String(pattern)}`);
  }
  const own = new RegExp(pattern, pattern.flags.replace(/[gy]/g, "") + "g");
  return (text: string, from: number): Span | undefined => {
    own.lastIndex = from;
    const match = own.exec(text);
    return match === null ? undefined : [match.index, own.lastIndex];
  };
}

/** How many fields to split off, and the test of how many there were. */
function countOf(
  { fields }: FieldOptions,
): { limit: number; check(count: number, record: string): void } {
  if (fields === undefined) return { limit: Infinity, check: (): void => {} };
  const exact = typeof fields !== "object";
  const wanted = wholeNumber("fields", exact ? fields : fields?.atLeast, 0);
  const expected = `${exact ? "" : "at least "}${wanted} field${wanted === 1 ? "" : "s"}`;
  return {
    limit: exact ? Infinity : wanted,
    check(count: number, record: string): void {
      if (count !== wanted) throw new FieldError(`Expected ${expected}, found ${count}`, record);
    },
  };
}
