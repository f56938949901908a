import { wholeNumber } from "../sys/validate.ts";
import { type DelimiterMode, delimiterMode, splitNumbered, type Splitter } from "./split.ts";

/** The default limit on a record, in UTF-16 code units. */
const MAX_LENGTH = 2 ** 24;
const LF = 0x0a, CR = 0x0d;

/** Cuts text that arrives in pieces into records. It looks at each character once. */
export interface Cutter<T> {
  /** Adds to `into` the records that `text` completes; with `last`, also the unfinished one. */
  cut(text: string, last: boolean, into: T[]): void;
}

/** The options of the readers that say how to cut. */
export interface CutOptions {
  readonly maxLength?: number | undefined;
  readonly delimiter?: DelimiterMode;
}

/** Cuts at any of a set of characters. Where LF is among them, CRLF counts as one LF. */
export class RecordCutter implements Cutter<string> {
  readonly maxLength: number;
  readonly #end: RegExp;
  readonly #joinsCrlf: boolean;
  readonly #endsAtCr: boolean;
  readonly #mergesRuns: boolean;
  readonly #mode: DelimiterMode;
  readonly #keeps: boolean;
  #pending = "";
  #count = 0;
  #afterCr = false;
  /** Where delimiters are kept, the last record waits here until its own cannot grow any more. */
  #held: string | undefined;
  #ending = "";

  constructor(delimiters: string, mergesRuns: boolean, options: CutOptions) {
    if (typeof delimiters !== "string" || delimiters === "") {
      throw new TypeError("The delimiters must be a string of at least one character");
    }
    const { maxLength = MAX_LENGTH } = options;
    const members = Array.from(delimiters, (one) => `\\u{${one.codePointAt(0)!.toString(16)}}`);
    this.#end = new RegExp(`[${members.join("")}]`, "gu");
    this.#joinsCrlf = delimiters.includes("\n");
    this.#endsAtCr = delimiters.includes("\r");
    this.#mergesRuns = mergesRuns;
    this.#mode = delimiterMode(options);
    this.#keeps = this.#mode !== "trim";
    this.maxLength = wholeNumber("maxLength", maxLength, 1);
  }

  cut(text: string, last: boolean, into: string[]): void {
    let from = this.#end.lastIndex = 0;
    // `test`, since `exec` would make an array for each record.
    for (; this.#end.test(text); from = this.#end.lastIndex) {
      const end = this.#end.lastIndex, unit = text.charCodeAt(end - 1);
      const isPair = unit >= 0xdc00 && text.codePointAt(end - 2)! > 0xffff;
      const start = end - (isPair ? 2 : 1);
      let record = this.#pending + text.slice(from, start);
      let ending = this.#keeps ? text.slice(start, end) : "";
      this.#pending = "";
      const isLf = unit === LF, endsCrlf = isLf && this.#afterCr && record === "";
      this.#afterCr = unit === CR;
      if (isLf && !this.#endsAtCr && record.endsWith("\r")) {
        record = record.slice(0, -1);
        ending = "\r\n";
      }
      if (endsCrlf || (this.#mergesRuns && record === "" && this.#count > 0)) this.#extend(ending);
      else this.#emit(record, ending, into);
    }
    this.#pending += text.slice(from);
    if (this.#held !== undefined && !this.#mayExtend()) this.#release(into);
    // One more, for a CR whose LF is still to come.
    if (this.#pending.length > this.maxLength + Number(this.#joinsCrlf)) this.#throwTooLong();
    if (last && this.#pending !== "") this.#emit(this.#pending, "", into);
    if (last) this.#release(into);
  }

  #emit(record: string, ending: string, into: string[]): void {
    if (this.#keeps) this.#release(into);
    if (record.length > this.maxLength) this.#throwTooLong();
    this.#count++;
    if (!this.#keeps) return void into.push(record);
    this.#held = record;
    this.#ending = ending;
  }

  #extend(ending: string): void {
    if (this.#held !== undefined) this.#ending = checkedRun(this.#ending + ending, this.maxLength);
  }

  #mayExtend(): boolean {
    if (this.#pending !== "") return this.#mergesRuns && this.#joinsCrlf && this.#pending === "\r";
    return this.#mergesRuns || (this.#afterCr && this.#joinsCrlf);
  }

  #release(into: string[]): void {
    if (this.#held !== undefined) give(this.#held, this.#ending, this.#mode, into);
    this.#held = undefined;
  }

  #throwTooLong(): never {
    throw tooLong(`Record ${this.#count + 1}`, this.maxLength);
  }
}

/** Cuts at LF, CRLF and CR. */
export function lineCutter(options: CutOptions): RecordCutter {
  return new RecordCutter("\r\n", false, options);
}

/**
 * Cuts at runs of blank lines. Where delimiters are kept nothing is lost: a paragraph has its own
 * line ends, and blank lines at the start are the delimiter of an empty one.
 */
export function paragraphCutter(options: CutOptions): Cutter<string> {
  const mode = delimiterMode(options), { maxLength = MAX_LENGTH } = options;
  // `gap` is what came after the last line that was not blank.
  let paragraph = "", gap = "", isOver = false, count = 0;
  const finish = (into: string[]): void => {
    if (paragraph !== "" || gap !== "") {
      give(paragraph, gap, mode, into);
      count++;
    }
    paragraph = gap = "";
    isOver = false;
  };
  return eachLine(options, (line: string, ending: string, into: string[]): void => {
    if (isBlank(line)) {
      if (mode === "trim") return finish(into);
      gap = checkedRun(gap + line + ending, maxLength);
      isOver = true;
      return;
    }
    if (isOver) finish(into);
    paragraph += paragraph === "" ? line : (gap || "\n") + line;
    gap = ending;
    if (paragraph.length > maxLength) throw tooLong(`Paragraph ${count + 1}`, maxLength);
  }, finish);
}

/** Splits each line but those that are blank or that `skip` matches. Neither sees a line's ending. */
export function fieldCutter(
  split: Splitter,
  options: CutOptions & { readonly skip?: RegExp },
): Cutter<string[]> {
  if (typeof split !== "function") {
    throw new TypeError(`Expected a splitter, such as infixSplitter(":"); got ${String(split)}`);
  }
  const mode = delimiterMode(options), { skip } = options;
  let number = 0;
  return eachLine(options, (line: string, ending: string, into: string[][]): void => {
    number++;
    if (isBlank(line) || (skip !== undefined && line.search(skip) >= 0)) return;
    const fields = splitNumbered(split, line, number);
    if (ending === "") into.push(fields);
    else if (mode === "split") into.push([...fields, ending]);
    else into.push([...fields.slice(0, -1), (fields.at(-1) ?? "") + ending]);
  });
}

/** Calls `take` with each line and its ending, which is empty if there is none or it is not kept. */
function eachLine<T>(
  options: CutOptions,
  take: (line: string, ending: string, into: T[]) => void,
  finish?: (into: T[]) => void,
): Cutter<T> {
  const keeps = delimiterMode(options) !== "trim";
  const cutter = lineCutter({ maxLength: options.maxLength, delimiter: keeps ? "split" : "trim" });
  return {
    cut(text: string, last: boolean, into: T[]): void {
      const items: string[] = [];
      try {
        cutter.cut(text, last, items);
      } finally {
        // What came before an error is still given out.
        if (!keeps) { for (const line of items) take(line, "", into); }
        else for (let i = 0; i < items.length; i += 2) take(items[i], items[i + 1] ?? "", into);
      }
      if (last) finish?.(into);
    },
  };
}

function give(record: string, ending: string, mode: DelimiterMode, into: string[]): void {
  if (mode === "split" && ending !== "") into.push(record, ending);
  else into.push(record + ending);
}

/** A delimiter that is kept takes memory too. A single CRLF always fits. */
function checkedRun(run: string, limit: number): string {
  if (run.length <= limit || run === "\r\n") return run;
  throw tooLong("A run of delimiters", limit);
}

function isBlank(line: string): boolean {
  return !/[^ \t-\r]/.test(line);
}

function tooLong(what: string, limit: number): RangeError {
  return new RangeError(`${what} is longer than ${limit} characters; maxLength raises the limit`);
}
