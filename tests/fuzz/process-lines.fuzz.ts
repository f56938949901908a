// The lines of a command's output: wherever the chunks end, they hold the same bytes, or exceed the limit.

import { LineSplitter } from "../../src/process/lines.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";

export const seeds = ["\x03\x40a\r\nb\n\nlast", "\x01\x81é\0\udce9\0", "\x07\x02abc\nabcd\n"].map(
  encodeName,
);

export function fuzz(bytes: Uint8Array) {
  const size = 1 + (bytes[0] ?? 0), limit = bytes[1] & 0x7f, output = bytes.subarray(2);
  const delimiter = bytes[1] & 0x80 ? "\0" : undefined, end = delimiter ?? "\n";
  const whole = decodeName(output).split(end), last = whole.pop();
  const expected = whole.map((line) => delimiter ? line : line.replace(/\r$/, "")).concat(
    last || [],
  );
  const isTooLong = [...whole, last].some((line) => encodeName(line).length > limit);
  const splitter = new LineSplitter(delimiter, limit), lines = [];
  try {
    for (let at = 0; at < output.length; at += size) {
      lines.push(...splitter.cut(output.subarray(at, at + size)));
    }
  } catch (error) {
    if (error instanceof RangeError && isTooLong) return;
    throw error;
  }
  if (isTooLong || JSON.stringify([...lines, ...splitter.rest()]) !== JSON.stringify(expected)) {
    throw new Error("The lines depend on where the chunks end");
  }
}
