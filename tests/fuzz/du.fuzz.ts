// du's command line, its sizes and its lists. The input is taken as each of them: as words, one to a
// line, as one size, and as the contents of a list.

import * as assert from "uvu/assert";
import { HelpRequest, UsageError } from "../../src/cli/args.ts";
import { exclusions } from "../../src/cli/du/exclude.ts";
import { parseRequest } from "../../src/cli/du/options.ts";
import { formatAmount, parseBlockSize, parseThreshold } from "../../src/cli/du/sizes.ts";
import { parseTimes } from "../../src/cli/du/times.ts";
import { parsePatternList, readPathList } from "../../src/cli/lists.ts";
import { decodeName } from "../../src/sys/names.ts";

export const seeds = [
  "-aSlDB\n1KiB\n-t-4MB\n--time=use\n--time-style=+%F %N\n-X\nlist\n--si\n--\n-x",
  "--tree\n--inodes\n-d2\n--files0-from=-\n--time\n--time-style\nfull-iso",
  "'0x10kB",
  "-010M",
  "\ufeff*.o \r\n\r\na/[b-d]?\\\rcafé\n",
  Uint8Array.of(0xff, 0xfe, 0x61, 0, 0x0d, 0, 0x0a, 0, 0xe9, 0),
  "a\0\0b/c\0",
];

function unless(errors, action) {
  try {
    action();
  } catch (error) {
    if (!errors.some((type) => error instanceof type)) throw error;
  }
}

export async function fuzz(bytes: Uint8Array) {
  const text = decodeName(bytes);
  unless([UsageError, HelpRequest], () => {
    const { options } = parseRequest(text.split("\n"));
    parseTimes(options.time ?? true, options["time-style"]).text(-1n);
  });
  unless([UsageError], () => {
    assert.match(formatAmount(1100, parseBlockSize(text)), /^[1-9][\d.]*([kKMGTPE](i?B)?)?$/);
  });
  unless([UsageError], () => assert.ok(Number.isInteger(parseThreshold(text))));

  let patterns = [];
  unless([RangeError], () => patterns = parsePatternList(bytes));
  for (const pattern of patterns) assert.not.match(pattern, /^$|[\0\r\n]|[ \t]$/);
  exclusions(patterns, ["a/b"]).filter?.({ path: "a/b/c.o" });

  let at = 0, empty = 0;
  const read = (into) => {
    const chunk = bytes.subarray(at, at += Math.min(7, into.length));
    into.set(chunk);
    return chunk.length;
  };
  const host = { inputBackend: () => ({ input: () => ({ read }) }) };
  const paths = await readPathList("-", { host, output: { fail: () => empty++ } });
  assert.equal(paths, text.match(/[^\0]+/g) ?? []);
  assert.is(empty, text.match(/(?<![^\0])\0/g)?.length ?? 0);
}
