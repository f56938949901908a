// The text readers and splitters. Where the input is cut into chunks must make no difference.

import * as assert from "uvu/assert";
import { fieldCutter, lineCutter, paragraphCutter, RecordCutter } from "../../src/text/cutters.ts";
import { decodeText } from "../../src/text/decode.ts";
import { readWith } from "../../src/text/read.ts";
import * as split from "../../src/text/split.ts";
import { clock } from "../../runtime/clock.ts";

export const seeds = [
  "\0\x03a b\r\nc\n\nd",
  "\x03\x01\ufeffroot:x:0\nbin:x:1\n",
  "\x12\x02a;;b:\xe9",
  "\x01\x20\r\na\r\n\ufeff\r\n\ufeffb\r",
  "\0\0a\0b\0 \0\r\0\n\0",
];

const LONGEST = 256;
const CUTTERS = [
  (options) => lineCutter(options),
  (options) => paragraphCutter(options),
  (options) => new RecordCutter(";\0\u{1f600}", true, options),
  (options) => new RecordCutter(";\n", true, options),
  (options) => fieldCutter(split.infixSplitter(":", { fields: 3 }), { ...options, skip: /^#/ }),
  (options) => fieldCutter(split.suffixSplitter(/;*/), options),
  (options) => fieldCutter(split.sloppySuffixSplitter(), options),
  (options) => fieldCutter(split.fieldSplitter(), options),
];
const ENCODINGS = [undefined, "utf-16le", "utf-16be", "latin1"];
const MODES = ["trim", "split", "concat"];

export function fuzz(bytes: Uint8Array) {
  const [choice = 0, size = 0] = bytes, text = bytes.subarray(2), step = size % 16 + 1;
  const options = {
    encoding: ENCODINGS[choice >> 4 & 3],
    strayBytes: choice & 64 ? "escape" : "latin1",
    delimiter: MODES[(size >> 4) % MODES.length],
    maxLength: LONGEST,
  };
  const read = (chunks) => {
    const cutter = CUTTERS[(choice & 15) % CUTTERS.length](options);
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
  const whole = read([text]);
  assert.equal(read(chunks), whole);
  if (whole === "refused" || options.delimiter === "trim" || Array.isArray(whole[0] ?? [])) return;
  assert.is(whole.join("").replace(/\r\n?/g, "\n"), decodeText(text, options));
}
