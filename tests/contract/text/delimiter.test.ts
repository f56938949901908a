// The readers' `delimiter` option.

import * as assert from "uvu/assert";
import { encodeName } from "../../../mod.ts";
import {
  infixSplitter,
  readFields,
  readLines,
  readParagraphs,
  readRecords,
} from "../../../text.ts";
import { thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { test } from "../../support/test.ts";
import { chunkings, utf16 } from "./support.ts";

const CONCAT = { delimiter: "concat" }, SPLIT = { delimiter: "split" };

function check(text: string, read, expected) {
  for (const chunks of chunkings(encodeName(text))) assert.equal([...read(chunks)], expected);
}

test("lines keep their endings, and a missing last one shows", () => {
  const text = "a\r\n\nb\r\r\nc";
  check(text, (from) => readLines(from, CONCAT), ["a\r\n", "\n", "b\r", "\r\n", "c"]);
  check(text, (from) => readLines(from, SPLIT), [
    "a",
    "\r\n",
    "",
    "\n",
    "b",
    "\r",
    "",
    "\r\n",
    "c",
  ]);
  check("a\r", (from) => readLines(from, SPLIT), ["a", "\r"]);
  assert.match(thrown(() => readLines([], { delimiter: "\0" })).message, "trim, split, concat");
});

test("a merged run is one delimiter", () => {
  const runs = (options) => (from) => readRecords(from, ";\n", { ...options, mergeRuns: true });
  check(";;a\r\n\r\n;\rb;", runs(SPLIT), ["", ";;", "a", "\r\n\r\n;", "\rb", ";"]);
  check("a;;b\r", runs(CONCAT), ["a;;", "b\r"]);
  check("a;;b\r\n", (from) => readRecords(from, ";\n", SPLIT), ["a", ";", "", ";", "b", "\r\n"]);
  check("a\r\nb", (from) => readRecords(from, "\r", CONCAT), ["a\r", "\nb"]);
});

test("a paragraph's delimiter is all up to the next, and its own line ends stay", () => {
  const text = " \na\r\nb\r\n\t\r\n\nc\n";
  check(text, (from) => readParagraphs(from, SPLIT), [
    "",
    " \n",
    "a\r\nb",
    "\r\n\t\r\n\n",
    "c",
    "\n",
  ]);
  check("a\n\nb", (from) => readParagraphs(from, CONCAT), ["a\n\n", "b"]);
});

test("fields get their line's ending, which neither the splitter nor skip sees", () => {
  const split = infixSplitter(":", { fields: 2 }), text = "a:\r\n\nold~\nb:2";
  const rows = (options) => (from) => readFields(from, split, { ...options, skip: /~$/ });
  check(text, rows(SPLIT), [["a", "", "\r\n"], ["b", "2"]]);
  check(text, rows(CONCAT), [["a", "\r\n"], ["b", "2"]]);
  check("a b \n", (from) => readFields(from, undefined, CONCAT), [["a", "b\n"]]);
  check("a\n", (from) => readFields(from, () => [], CONCAT), [["\n"]]);
});

test("a record comes as soon as its ending is whole", () => {
  function* only(chunk: string) {
    yield chunk;
    throw new Error("read too far");
  }
  assert.is(readLines(only("a\n"), CONCAT).next().value, "a\n");
  assert.is(readLines(only("a\rb"), CONCAT).next().value, "a\r");
  assert.is(readLines(only("a\r")).next().value, "a");
  assert.is(readRecords(only("a;;b"), ";", { ...CONCAT, mergeRuns: true }).next().value, "a;;");
});

test("maxLength limits a record and a kept run, each by itself", () => {
  const short = { ...CONCAT, maxLength: 1 };
  check("a\r\n\r\nb", (from) => readLines(from, short), ["a\r\n", "\r\n", "b"]);
  const lines = readLines(["a\nbc\n"], short);
  assert.equal(lines.nextBatch(2), ["a\n"]);
  assert.match(thrown(() => lines.next()).message, "Record 2 is longer");
  const runs = readRecords(["a;;"], ";", { ...short, mergeRuns: true });
  for (const records of [runs, readParagraphs(["a\n\n"], short)]) {
    assert.match(thrown(() => [...records]).message, "A run of delimiters is longer than 1");
  }
});

test("for any chunking, what is kept joins to the text, and the records are those of trim", () => {
  const PIECES = ["a", "é", "😀", " ", ";", "\r", "\n", "\r\n", "\n\n", "\ufeff"];
  const READERS = [
    readLines,
    readParagraphs,
    ...["\n", ";\r", ";😀\r\n", " \n"].flatMap((ends) =>
      [false, true].map((mergeRuns) => (from, more) =>
        readRecords(from, ends, { ...more, mergeRuns })
      )
    ),
  ];
  for (let seed = 0; seed < 150; seed++) {
    const { int, pick } = seeded(seed);
    const saved = Array.from({ length: int(14) }, () => pick(PIECES)).join("");
    const text = saved.replace(/^\ufeff+/gm, "");
    const whole = pick([saved, encodeName(saved), utf16("\ufeff" + saved, true)]), chunks = [];
    // A string is not cut inside a surrogate pair.
    const units = typeof whole === "string" ? [...whole] : whole;
    for (let at = 0; at < units.length;) {
      const part = units.slice(at, at += int(5));
      chunks.push(Array.isArray(part) ? part.join("") : part);
    }
    READERS.forEach((read, index) => {
      const what = `seed ${seed}, reader ${index}`;
      const joined = [...read(chunks, CONCAT)], items = [...read(chunks, SPLIT)];
      const records = items.filter((_, i) => i % 2 === 0);
      assert.is(joined.join(""), text, what);
      assert.equal(joined, [...read([text], CONCAT)], what);
      assert.equal(records.map((record, i) => record + (items[2 * i + 1] ?? "")), joined, what);
      const trimmed = read !== readParagraphs
        ? records
        : records.filter(Boolean).map((record) => record.replace(/\r\n?/g, "\n"));
      assert.equal([...read(chunks, {})], trimmed, what);
    });
  }
});

test.run();
