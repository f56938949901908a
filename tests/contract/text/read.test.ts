import * as assert from "uvu/assert";
import { encodeName } from "../../../mod.ts";
import {
  decodeText,
  infixSplitter,
  readFields,
  readLines,
  readParagraphs,
  readRecords,
} from "../../../text.ts";
import { collect, rejected, thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";
import { chunksOf, utf16 } from "./support.ts";

const LINES = ["zoë:€5 😀", "", "last"];

function* savedForms() {
  for (const end of ["\n", "\r\n", "\r"]) {
    for (const text of [LINES.join(end), LINES.join(end) + end]) {
      yield* [encodeName(text), encodeName("\ufeff" + text)];
      yield* [utf16("\ufeff" + text, true), utf16("\ufeff" + text, false)];
    }
  }
}

async function* later(chunks) {
  yield* chunks;
}

test("a file reads the same however it was saved, and wherever its chunks end", async () => {
  for (const bytes of savedForms()) {
    assert.equal([...readLines(`${tempTree({ file: bytes })}/file`)], LINES);
    assert.is(decodeText(bytes).trimEnd(), LINES.join("\n"));
    for (const size of [1, 2, 3, 5]) assert.equal([...readLines(chunksOf(bytes, size))], LINES);
    assert.equal(await collect(readLines(later(chunksOf(bytes, 1)))), LINES);
  }
});

test("text in memory, with a byte-order mark or with nothing", () => {
  assert.equal([...readLines(["", "\ufeffa\r", "\nb", "c"])], ["a", "bc"]);
  assert.equal([[...readLines([])], [...readLines(["\n"])]], [[], [""]]);
});

test("stray bytes are Latin-1 beside good UTF-8, or are kept as in names", () => {
  const bytes = encodeName("Jos\udce9 \udc93é\udc94\ncaf\udce9");
  assert.equal([...readLines(chunksOf(bytes, 1))], ["José “é”", "café"]);
  const kept = [...readLines([bytes], { strayBytes: "escape" })];
  assert.equal(kept, ["Jos\udce9 \udc93é\udc94", "caf\udce9"]);
});

test("an encoding can be named; what cannot be decoded is refused", () => {
  assert.is(decodeText(utf16("é", false), { encoding: "utf-16be" }), "é");
  assert.is(decodeText(encodeName("é"), { encoding: "latin1" }), "Ã©");
  assert.match(thrown(() => decodeText(Uint8Array.of(0xff, 0xfe, 0, 0))).message, "UTF-32");
  assert.match(thrown(() => decodeText(Uint8Array.of(0xff, 0xfe, 65))).message, "half a");
});

test("paragraphs lie between blank lines", () => {
  assert.equal([...readParagraphs(["\n\na\r\n b\r\n \t\r\n\r\nc"])], ["a\n b", "c"]);
});

test("records end at any of a set of characters", () => {
  assert.equal([...readRecords([";a,;b]c"], ",;]")], ["", "a", "", "b", "c"]);
  assert.equal([...readRecords([";a,", ";b,,"], ",;", { mergeRuns: true })], ["", "a", "b"]);
  assert.equal([...readRecords(["a\r\nb\0c\r\0"], "\0")], ["a\r\nb", "c\r"]);
  assert.equal([...readRecords(["a\rb\r", "\nc"], "\n")], ["a\rb", "c"]);
  assert.instance(thrown(() => readRecords([], "")), TypeError);
});

test("fields come a line at a time, and a bad line is named after the good ones", () => {
  assert.equal([...readFields([" a  b\n\nc\n"])], [["a", "b"], ["c"]]);
  const split = infixSplitter(":", { fields: 2 });
  const rows = readFields(["# note\na:1\n\nb\nc:3\n"], split, { skip: /^#/ });
  assert.equal(rows.next().value, ["a", "1"]);
  assert.is(thrown(() => rows.next()).message, 'Expected 2 fields, found 1 in record 4: "b"');
});

test("a record past the limit is refused without reading on", async () => {
  let read = 0, closed = 0;
  function* endless(chunk: string) {
    try {
      for (yield "ok\n\n";; read++) yield chunk;
    } finally {
      closed++;
    }
  }
  const lines = readLines(endless("xxxx"), { maxLength: 10 });
  assert.equal(lines.nextBatch(5), ["ok", ""]);
  assert.match(thrown(() => lines.next()).message, "Record 3 is longer than 10 characters");
  const paragraphs = readParagraphs(later(endless("xxx\n")), { maxLength: 10 });
  assert.match((await rejected(collect(paragraphs))).message, "Paragraph 2 is longer");
  assert.equal([read, closed], [4, 2]);
  assert.equal([...readRecords(["abc\r", "\n"], "\n", { maxLength: 3 })], ["abc"]);
});

test("a file longer than a chunk, and files that cannot be read", async () => {
  const root = tempTree({ long: "é".repeat(50_001) + "\nx" + "é".repeat(50_000) });
  const lines = await collect(readLines(`${root}/long`));
  assert.equal(lines, ["é".repeat(50_001), "x" + "é".repeat(50_000)]);
  const missing = thrown(() => [...readLines(`${root}/none`)]);
  assert.equal([missing.code, missing.path], ["ENOENT", `${root}/none`]);
  assert.is(thrown(() => [...readLines(root)]).path, root);
  assert.instance(thrown(() => readLines(true)), TypeError);
  assert.instance(thrown(() => [...readLines([5])]), TypeError);
});

test.run();
