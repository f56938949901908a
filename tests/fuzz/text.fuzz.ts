// The text readers and splitters. Where the input is cut into chunks must make no difference.

import * as assert from "uvu/assert";
import { fieldCutter, lineCutter, paragraphCutter, RecordCutter } from "../../src/text/cutters.ts";
import { readWith } from "../../src/text/read.ts";
import * as split from "../../src/text/split.ts";
import { clock } from "../../runtime/clock.ts";

export const seeds = [
  "\0\x03a b\r\nc\n\nd",
  "\x03\x01\ufeffroot:x:0\nbin:x:1\n",
  "\x12\x02a;;b:\xe9",
];

const LONGEST = 256;
const CUTTERS = [
  () => lineCutter(LONGEST),
  () => paragraphCutter(LONGEST),
  () => new RecordCutter(";\0\u{1f600}", true, LONGEST),
  () => fieldCutter(split.infixSplitter(":", { fields: 3 }), /^#/, LONGEST),
  () => fieldCutter(split.suffixSplitter(/;*/), undefined, LONGEST),
  () => fieldCutter(split.sloppySuffixSplitter(), undefined, LONGEST),
  () => fieldCutter(split.fieldSplitter(), undefined, LONGEST),
];
const ENCODINGS = ["utf-8", "utf-16le", "utf-16be", "latin1"];

export function fuzz(bytes: Uint8Array) {
  const [choice = 0, size = 0] = bytes, text = bytes.subarray(2), step = size % 16 + 1;
  const options = {
    encoding: ENCODINGS[choice >> 4 & 3],
    strayBytes: choice & 64 ? "escape" : "latin1",
  };
  const read = (chunks) => {
    const cutter = CUTTERS[(choice & 15) % CUTTERS.length]();
    try {
      return [...readWith(() => ({ clock }), chunks, cutter, options)];
    } catch (error) {
      const isExpected = error instanceof split.FieldError ||
        error instanceof RangeError && /UTF-|longer than/.test(error.message);
      if (!isExpected) throw error;
      return "refused";
    }
  };
  const chunks = [];
  for (let at = 0; at < text.length; at += step) chunks.push(text.subarray(at, at + step));
  assert.equal(read(chunks), read([text]));
}
