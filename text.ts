/**
 * Records and fields, for NIS values, passwd-like files and command output: splitters, streaming
 * readers and an awk-style loop.
 *
 * @module
 */

export * from "./facade/text.ts";
export type { Cursor } from "./src/dir/cursor.ts";
export type { PathLike } from "./src/sys/path.ts";
export * from "./src/text/awk.ts";
export { type DecodeOptions, decodeText } from "./src/text/decode.ts";
export type { AsyncTextSource, Chunk, ReadOptions, Records, TextSource } from "./src/text/read.ts";
export {
  FieldError,
  type FieldOptions,
  fieldSplitter,
  infixSplitter,
  sloppySuffixSplitter,
  type SplitOptions,
  type Splitter,
  suffixSplitter,
} from "./src/text/split.ts";
