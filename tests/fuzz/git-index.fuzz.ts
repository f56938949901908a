// git's binary files. The input is read as an index and as a reftable.

import * as assert from "uvu/assert";
import { parseIndex } from "../../src/git/index-file.ts";
import { headInTable } from "../../src/git/reftable.ts";
import { ignoring } from "../../src/sys/errors.ts";
import { indexOf } from "../support/git-index.ts";

const zeros = (count: number) => "\0".repeat(count);
const BITMAP = `${zeros(7)}\x02\0\0\0\x02${zeros(11)}\x05`;

export const seeds = [
  indexOf(["a", "a/b", "é\udce9"], 2, "TREE\0\0\0\x01x"),
  indexOf(["a/", "b"], 3, `sdir${zeros(4)}`),
  indexOf(["", "a/b", "a/c"], 4, `link\0\0\0\x2c${"h".repeat(20)}${BITMAP}`),
  `REFT\x01${zeros(19)}r\0\0\x4d\0\x09H\0${
    "h".repeat(20)
  }\x01\x1bEAD\0\x0crefs/heads/x\0\0\x1c\0\x01`,
];

export function fuzz(bytes: Uint8Array) {
  for (const hashSize of [20, 32]) {
    const readShared = (name: string) => {
      assert.match(name, /^sharedindex\.[\da-f]+$/);
      return Array.from({ length: 200 }, () => "shared");
    };
    const paths = ignoring(["EINVAL"], () => parseIndex(bytes, "index", hashSize, readShared));
    if (paths !== undefined) {
      const count = new DataView(bytes.buffer, bytes.byteOffset).getUint32(8);
      assert.ok(paths.length === count || paths.length === count + 200);
      assert.ok(paths.slice(0, count).join("").length <= 64 * bytes.length);
    }
    const head = ignoring(["EINVAL"], () => headInTable(bytes, "table", hashSize));
    assert.ok((head ?? "").length <= bytes.length);
  }
}
