/**
 * Records and fields, for NIS values, passwd-like files and command output: splitters, streaming
 * readers and an awk-style loop.
 *
 * @module
 */

import { backendOf } from "../runtime/binding.ts";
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
  /** Count a run of delimiters as one. Default false. */
  readonly mergeRuns?: boolean;
}

/** Options of `readFields`. */
export interface ReadFieldsOptions extends ReadOptions {
  /** Leave out the lines it matches, such as `/^#/`. */
  readonly skip?: RegExp;
}

/** The lines of `source`, without their ends, which are LF, CRLF or CR. The last needs none. */
export function readLines<From extends TextSource>(
  this: unknown,
  source: From,
  options: ReadOptions = {},
): Records<From, string> {
  return readWith(() => backendOf(this), source, lineCutter(options.maxLength), options);
}

/** The runs of lines between blank lines, each joined with `\n`. */
export function readParagraphs<From extends TextSource>(
  this: unknown,
  source: From,
  options: ReadOptions = {},
): Records<From, string> {
  return readWith(() => backendOf(this), source, paragraphCutter(options.maxLength), options);
}

/** The records of `source`, each ended by any one character of `delimiters`. The last needs none. */
export function readRecords<From extends TextSource>(
  this: unknown,
  source: From,
  delimiters: string,
  options: ReadRecordsOptions = {},
): Records<From, string> {
  const cutter = new RecordCutter(delimiters, options.mergeRuns ?? false, options.maxLength);
  return readWith(() => backendOf(this), source, cutter, options);
}

/** The fields of each line that is not blank; by default, its words. */
export function readFields<From extends TextSource>(
  this: unknown,
  source: From,
  split: Splitter = fieldSplitter(),
  options: ReadFieldsOptions = {},
): Records<From, string[]> {
  const cutter = fieldCutter(split, options.skip, options.maxLength);
  return readWith(() => backendOf(this), source, cutter, options);
}
