import * as assert from "uvu/assert";
import { decodeName, encodeName } from "../../mod.ts";
import { compareNames } from "../../src/sys/names.ts";
import { baseName, dirName } from "../../src/sys/path.ts";
import { seeded } from "../support/random.ts";
import { test } from "../support/test.ts";

// Bytes at which UTF-8's rules change.
const EDGES = [0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbd, 0xbf, 0xc0, 0xc2, 0xe0, 0xed, 0xef];
const edgy = (random) =>
  Uint8Array.from({ length: random.int(9) }, () => random.pick([...EDGES, 0xf0, 0xf4, 0xf5]));

test("each bad byte becomes U+DC80..U+DCFF, and valid text stays itself", () => {
  assert.is(decodeName(Uint8Array.of(0x63, 0xe9, 0xc3, 0xa9)), "c\udce9é");
  assert.is(decodeName(Uint8Array.of(0xed, 0xb2, 0x80)), "\udced\udcb2\udc80");
  assert.is(decodeName(Uint8Array.of(0xef, 0xbb, 0xbf, 0xef, 0xbf, 0xbd)), "\ufeff\ufffd");
  assert.equal([...encodeName("\u{10080}\udc80")], [0xf0, 0x90, 0x82, 0x80, 0x80]);
});

test("any bytes survive the round trip", () => {
  const random = seeded(1);
  for (let i = 0; i < 2000; i++) {
    const bytes = i % 2 ? edgy(random) : random.bytes(random.int(20));
    assert.equal([...encodeName(decodeName(bytes))], [...bytes]);
  }
});

test("names compare as their bytes do", () => {
  const random = seeded(2);
  for (let i = 0; i < 2000; i++) {
    const [a, b] = [edgy(random), edgy(random)];
    const [x, y] = [String.fromCharCode(...a), String.fromCharCode(...b)];
    assert.is(Math.sign(compareNames(decodeName(a), decodeName(b))), x < y ? -1 : x > y ? 1 : 0);
  }
});

test("baseName and dirName follow basename(1) and dirname(1)", () => {
  const cases = [["/", "/", "/"], ["a", ".", "a"], ["/a//", "/", "a"], ["a//b/", "a", "b"]];
  for (const [path, ...parts] of cases) assert.equal([dirName(path), baseName(path)], parts);
});

test.run();
