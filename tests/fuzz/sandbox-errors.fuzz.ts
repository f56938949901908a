// wasmtime's standard error, which a script can fill. Where it is cut must make no difference.

import * as assert from "uvu/assert";
import { ErrorStream } from "../../runtime/sandbox/error-stream.ts";

export const seeds = ["\x03text\0id+/a.lock\0more\0iError: failed\n at 1", "\x01Err\0id-"];

function parted(bytes: Uint8Array, size: number) {
  const output = [], notices = [];
  const stream = new ErrorStream("id", ["Error: failed"], {
    output: (chunk) => output.push(...chunk),
    notice: (sign, text) => notices.push([output.length, sign, text]),
  });
  for (let at = 0; at < bytes.length; at += size) stream.push(bytes.subarray(at, at + size));
  stream.end();
  return { output, notices, hasReport: stream.report !== "" };
}

export function fuzz(input: Uint8Array) {
  const bytes = input.subarray(1), whole = parted(bytes, Infinity);
  assert.equal(parted(bytes, input[0] % 16 + 1), whole);
  if (!bytes.includes(0) && !whole.hasReport) assert.equal(whole.output, [...bytes]);
}
