import { wholeNumber } from "../sys/validate.ts";
import { splitNumbered, type Splitter } from "./split.ts";

/** The default limit on a record, in UTF-16 code units. */
const MAX_LENGTH = 2 ** 24;

/** Cuts text that arrives in pieces into records. It looks at each character once. */
export interface Cutter<T> {
  /** Adds to `into` the records that `text` completes; with `last`, also the unfinished one. */
  cut(text: string, last: boolean, into: T[]): void;
}

/** Cuts at any of a set of characters. Where LF is among them, CRLF counts as one LF. */
export class RecordCutter implements Cutter<string> {
  readonly maxLength: number;
  readonly #end: RegExp;
  readonly #joinsCrlf: boolean;
  readonly #endsAtCr: boolean;
  readonly #mergesRuns: boolean;
  #pending = "";
  #count = 0;
  #afterCr = false;

  constructor(delimiters: string, mergesRuns: boolean, maxLength: number = MAX_LENGTH) {
    if (typeof delimiters !== "string" || delimiters === "") {
      throw new TypeError("The delimiters must be a string of at least one character");
    }
    const members = Array.from(delimiters, (one) => `\\u{${one.codePointAt(0)!.toString(16)}}`);
    this.#end = new RegExp(`[${members.join("")}]`, "gu");
    this.#joinsCrlf = delimiters.includes("\n");
    this.#endsAtCr = delimiters.includes("\r");
    this.#mergesRuns = mergesRuns;
    this.maxLength = wholeNumber("maxLength", maxLength, 1);
  }

  cut(text: string, last: boolean, into: string[]): void {
    let from = this.#end.lastIndex = 0;
    for (let match; (match = this.#end.exec(text)) !== null; from = this.#end.lastIndex) {
      let record = this.#pending + text.slice(from, match.index);
      this.#pending = "";
      const isLf = match[0] === "\n", followsCr = this.#afterCr && record === "";
      this.#afterCr = match[0] === "\r";
      if (isLf && followsCr) continue;
      if (isLf && !this.#endsAtCr && record.endsWith("\r")) record = record.slice(0, -1);
      if (record !== "" || !this.#mergesRuns || this.#count === 0) this.#emit(record, into);
    }
    this.#pending += text.slice(from);
    // One more, for a CR whose LF is still to come.
    if (this.#pending.length > this.maxLength + Number(this.#joinsCrlf)) this.#throwTooLong();
    if (last && this.#pending !== "") this.#emit(this.#pending, into);
  }

  #emit(record: string, into: string[]): void {
    if (record.length > this.maxLength) this.#throwTooLong();
    this.#count++;
    into.push(record);
  }

  #throwTooLong(): never {
    throw tooLong(`Record ${this.#count + 1}`, this.maxLength);
  }
}

/** Cuts at LF, CRLF and CR. */
export function lineCutter(maxLength: number | undefined): RecordCutter {
  return new RecordCutter("\r\n", false, maxLength);
}

/** Cuts at runs of blank lines. */
export function paragraphCutter(maxLength: number | undefined): Cutter<string> {
  const lines = lineCutter(maxLength);
  let paragraph = "", count = 0;
  const finish = (into: string[]): void => {
    if (paragraph === "") return;
    into.push(paragraph);
    paragraph = "";
    count++;
  };
  return eachRecord(lines, (line: string, into: string[]): void => {
    if (isBlank(line)) return finish(into);
    paragraph += paragraph === "" ? line : "\n" + line;
    if (paragraph.length <= lines.maxLength) return;
    throw tooLong(`Paragraph ${count + 1}`, lines.maxLength);
  }, finish);
}

/** Splits each line but those that are blank or that `skip` matches. */
export function fieldCutter(
  split: Splitter,
  skip: RegExp | undefined,
  maxLength: number | undefined,
): Cutter<string[]> {
  if (typeof split !== "function") {
    throw new TypeError(`Expected a splitter, such as infixSplitter(":"); got ${String(split)}`);
  }
  let number = 0;
  return eachRecord(lineCutter(maxLength), (line: string, into: string[][]): void => {
    number++;
    if (isBlank(line) || (skip !== undefined && line.search(skip) >= 0)) return;
    into.push(splitNumbered(split, line, number));
  });
}

function eachRecord<T>(
  inner: Cutter<string>,
  take: (record: string, into: T[]) => void,
  finish?: (into: T[]) => void,
): Cutter<T> {
  return {
    cut(text: string, last: boolean, into: T[]): void {
      const records: string[] = [];
      try {
        inner.cut(text, last, records);
      } finally {
        // What came before an error is still given out.
        for (const record of records) take(record, into);
      }
      if (last) finish?.(into);
    },
  };
}

function isBlank(line: string): boolean {
  return !/[^ \t-\r]/.test(line);
}

function tooLong(what: string, limit: number): RangeError {
  return new RangeError(`${what} is longer than ${limit} characters; maxLength raises the limit`);
}
