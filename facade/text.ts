/**
 * Records and fields, for NIS values, passwd-like files and command output: splitters, streaming
 * readers and an awk-style loop.
 *
 * @module
 */

import { perBackend } from "../runtime/binding.ts";
import { withInput } from "../runtime/with-input.ts";
import { fieldCutter, lineCutter, paragraphCutter, RecordCutter } from "../src/text/cutters.ts";
import { type ReadOptions, readWith, type Records, type TextSource } from "../src/text/read.ts";
import { fieldSplitter, type Splitter } from "../src/text/split.ts";

export type { Cursor } from "../src/sys/cursor.ts";
export type { PathLike } from "../src/sys/path.ts";
export * from "../src/text/awk.ts";
export { type DecodeOptions, decodeText } from "../src/text/decode.ts";
export type { AsyncTextSource, Chunk, ReadOptions, Records, TextSource } from "../src/text/read.ts";
export {
  FieldError,
  type FieldOptions,
  fieldSplitter,
  infixSplitter,
  sloppySuffixSplitter,
  type SplitOptions,
  type Splitter,
  suffixSplitter,
} from "../src/text/split.ts";

/** Options of `readRecords`. */
export interface ReadRecordsOptions extends ReadOptions {
  /** Count a run of delimiters as one, which `delimiter` then keeps whole. Default false. */
  readonly mergeRuns?: boolean;
}

/** Options of `readFields`. */
export interface ReadFieldsOptions extends ReadOptions {
  /** Leave out the lines it matches, such as `/^#/`. */
  readonly skip?: RegExp;
}

const backendOf = /* @__PURE__ */ perBackend(withInput);

/**
 * Yields the lines of `source`, without their LF, CRLF or CR. The last line needs no ending.
 * `readLines(0)` reads standard input.
 *
 * @throws {SysError} If the file cannot be read.
 * @throws {RangeError} If a record is longer than `maxLength`, or the text is UTF-32, or UTF-16
 * that is broken or has neither a byte-order mark nor an `encoding`.
 * @example
 * ```ts
 * import { readLines } from "underfoot/text";
 *
 * for (const line of readLines("logs/app.log")) console.log(line);
 * // => started
 * // => stopped
 * ```
 */
export function readLines<From extends TextSource>(
  this: unknown,
  source: From,
  options: ReadOptions = {},
): Records<From, string> {
  return readWith(() => backendOf(this), source, lineCutter(options), options);
}

/**
 * Yields each run of lines between blank lines, joined with `\n`. With a `delimiter` of `"split"` or
 * `"concat"` they keep their own line ends, the delimiter is all up to the next paragraph, and blank
 * lines at the start give an empty one.
 *
 * @throws {SysError} If the file cannot be read.
 * @throws {RangeError} If a record is longer than `maxLength`, or the text is UTF-32, or UTF-16
 * that is broken or has neither a byte-order mark nor an `encoding`.
 * @example
 * ```ts
 * import { readParagraphs } from "underfoot/text";
 *
 * console.log(JSON.stringify([...readParagraphs(["a\nb\n\nc\n"])])); // => ["a\nb","c"]
 * ```
 */
export function readParagraphs<From extends TextSource>(
  this: unknown,
  source: From,
  options: ReadOptions = {},
): Records<From, string> {
  return readWith(() => backendOf(this), source, paragraphCutter(options), options);
}

/**
 * Yields the records of `source`, each ended by any one character of `delimiters`. The last needs
 * no ending. If LF is a delimiter, CRLF counts as one LF.
 *
 * @throws {SysError} If the file cannot be read.
 * @throws {RangeError} If a record is longer than `maxLength`, or the text is UTF-32, or UTF-16
 * that is broken or has neither a byte-order mark nor an `encoding`.
 * @example
 * ```ts
 * import { readRecords } from "underfoot/text";
 *
 * console.log([...readRecords(["a\0b c\0"], "\0")].join("|")); // => a|b c
 * ```
 */
export function readRecords<From extends TextSource>(
  this: unknown,
  source: From,
  delimiters: string,
  options: ReadRecordsOptions = {},
): Records<From, string> {
  const cutter = new RecordCutter(delimiters, options.mergeRuns ?? false, options);
  // Where NULs end records, they are no sign of UTF-16.
  const { encoding = delimiters.includes("\0") ? "utf-8" : undefined, strayBytes } = options;
  return readWith(() => backendOf(this), source, cutter, { encoding, strayBytes });
}

/**
 * Yields the fields of each line that is not blank; by default, its words. The `delimiter` option
 * is for the line's ending, which becomes one more item or the end of the last field.
 *
 * @throws {SysError} If the file cannot be read.
 * @throws {RangeError} If a record is longer than `maxLength`, or the text is UTF-32, or UTF-16
 * that is broken or has neither a byte-order mark nor an `encoding`.
 * @throws {FieldError} If `split` refuses a line.
 * @example
 * ```ts
 * import { infixSplitter, readFields } from "underfoot/text";
 *
 * for (const [name, uid] of readFields(["root:0\n"], infixSplitter(":"))) {
 *   console.log(name, uid); // => root 0
 * }
 * ```
 */
export function readFields<From extends TextSource>(
  this: unknown,
  source: From,
  split: Splitter = fieldSplitter(),
  options: ReadFieldsOptions = {},
): Records<From, string[]> {
  const cutter = fieldCutter(split, options);
  return readWith(() => backendOf(this), source, cutter, options);
}
