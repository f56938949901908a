// Byte-order marks inside a text, and UTF-16 without one.

import * as assert from "uvu/assert";
import { encodeName, readFile } from "../../../mod.ts";
import { linesOf } from "../../../src/yp/lines.ts";
import {
  awkSync,
  decodeText,
  infixSplitter,
  readFields,
  readLines,
  readParagraphs,
  readRecords,
} from "../../../text.ts";
import { thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";
import { chunkings, utf16 } from "./support.ts";

const cat = (...files: string[]) => files.map((file) => "\ufeff" + file).join("");

test("the marks that cat leaves at the starts of lines are dropped", () => {
  const text = cat("", "a:1\r\n", "# note\n", "", "", "\nb:2\r", "c:3\n", "");
  const forms = [encodeName(text), utf16(text, true), utf16(text, false)];
  for (const chunks of [[text], [...text], ...forms.flatMap(chunkings)]) {
    const rows = readFields(chunks, infixSplitter(":", { fields: 2 }), { skip: /^#/ });
    assert.equal([...rows], [["a", "1"], ["b", "2"], ["c", "3"]]);
    assert.equal([...readParagraphs(chunks)], ["a:1\n# note", "b:2\nc:3"]);
    assert.equal([...readRecords(chunks, "\n")], ["a:1", "# note", "", "b:2\rc:3"]);
    const rules = [{ when: /^#/, run: ({ fields }, seen) => seen.push(fields[0]) }];
    assert.equal(awkSync(readLines(chunks), { state: [], rules }), ["#"]);
  }
  for (const bytes of forms) assert.is(decodeText(bytes), "a:1\n# note\n\nb:2\nc:3\n");
});

test("U+FEFF stays inside a line, in names, and in a whole file", () => {
  for (const chunks of chunkings(encodeName(cat("a", "b\n")))) {
    assert.equal([...readLines(chunks)], ["a\ufeffb"]);
  }
  const bytes = encodeName(cat("", "a\n", "b\0", "c")), escape = { strayBytes: "escape" };
  for (const chunks of chunkings(bytes)) {
    assert.equal([...readLines(chunks, escape)], ["\ufeffa", "\ufeffb\0\ufeffc"]);
    assert.equal([...readRecords(chunks, "\0", escape)], ["\ufeffa\n\ufeffb", "\ufeffc"]);
  }
  const kept = "\ufeffa\n\ufeffb\0\ufeffc";
  assert.is(decodeText(bytes, escape), kept);
  assert.is(readFile(`${tempTree({ file: bytes })}/file`, "utf8"), kept);
});

test("UTF-16 without a mark is refused by name, and is read with that encoding", () => {
  const texts = [
    "a\n",
    "root:x:0\r\nbin:x:1\r\n",
    "a;b\rc",
    "zoë:€5 😀\n",
    "Привет\nмир\n",
    "root:x:0:0",
    "no end in sight ".repeat(100) + "\n",
  ];
  // The first lines of these tell nothing, and may be given out before the error.
  const late = ["\n\nname\n", "# 用户列表\nroot:x:0:0\n"];
  for (const text of [...texts, ...late]) {
    for (const encoding of ["utf-16le", "utf-16be"]) {
      const bytes = utf16(text, encoding === "utf-16le");
      const message = new RegExp(`UTF-16 without a byte-order mark.*encoding: "${encoding}"`);
      assert.match(thrown(() => decodeText(bytes)).message, message);
      assert.match(thrown(() => [...linesOf(bytes, "passwd")]).message, /passwd:1: .*UTF-16/);
      for (const chunks of chunkings(bytes)) {
        for (const records of [readLines(chunks), readRecords(chunks, ";")]) {
          const error = thrown(() => late.includes(text) ? [...records] : records.next());
          assert.instance(error, RangeError);
          assert.match(error.message, message);
        }
        assert.is([...readLines(chunks, { encoding, delimiter: "concat" })].join(""), text);
      }
    }
  }
});

test("text with NULs is not taken for UTF-16", () => {
  const lists = [
    "a\0",
    "a\0b\0c\0",
    "\0a\0b",
    "a\0b\0c\0\n",
    "a\0b\nc\0d\n",
    " \0,\0:\0a\0b\0",
    "f\0d\0f\0".repeat(300),
    ".\0./a\0./b\0./\n\0",
    "A=1\0B=2\0C=\n\0PS1=$ \0",
    "cut\0-d\0 \0-f\x001\0",
    "fix\n\0add\n\0",
    "\x01\0\x02\0\t\0\n\0",
    "\0\0\0\0log\n",
  ];
  for (const text of lists) {
    assert.is(decodeText(encodeName(text)), text);
    for (const chunks of chunkings(encodeName(text))) {
      assert.is([...readLines(chunks, { delimiter: "concat" })].join(""), text);
    }
  }
  // These bytes are UTF-16 too, so it is the caller who tells.
  const names = encodeName("a\0b\0\n\0");
  assert.equal([...readRecords([names], "\0")], ["a", "b", "\n"]);
  assert.is(decodeText(names, { encoding: "utf-8" }), "a\0b\0\n\0");
  assert.is(decodeText(encodeName("\ufeffa\0b\0\n\0")), "a\0b\0\n\0");
});

test("a line of 8-bit text never waits for the bytes after it", () => {
  for (const line of ["", "a", "ab", "a\0b", "a\0b\0c", "file\0match"]) {
    const chunks = function* () {
      yield encodeName(line + "\n");
      throw new Error("read too far");
    };
    assert.is(readLines(chunks()).next().value, line);
  }
});

test("whether a text is refused does not depend on its chunks", () => {
  const PIECES = ["a\0", "a\0", "\0a", " \0", "\n\0", "\r\0", "\n", "\0", "b", "bc"];
  const outcomes = new Set();
  for (let seed = 0; seed < 300; seed++) {
    const { int, pick } = seeded(seed);
    const bytes = encodeName(Array.from({ length: 1 + int(8) }, () => pick(PIECES)).join(""));
    const [first, ...others] = chunkings(bytes).map((chunks) => {
      try {
        return [...readLines(chunks)];
      } catch (error) {
        return error.message;
      }
    });
    for (const other of others) assert.equal(other, first, `seed ${seed}`);
    outcomes.add(Array.isArray(first) || first);
  }
  assert.is(outcomes.size, 3, "some are read, and some refused in each byte order");
});

test.run();
