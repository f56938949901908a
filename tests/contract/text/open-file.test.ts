// The readers on an open file. Descriptors that wait are in tests/host/text.test.ts.

import * as assert from "uvu/assert";
import { openFile, openRoot, UnsupportedError } from "../../../mod.ts";
import { readFields, readLines } from "../../../text.ts";
import { TARGET } from "../../support/env.ts";
import { collect, rejected, thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";

const FORMS = { for: (records) => [...records], "for await": collect };

for (const [form, all] of Object.entries(FORMS)) {
  test(`${form}: an open file is read from its offset and left open, also in a root`, async () => {
    const top = tempTree({ file: `head\n${"a é\n".repeat(15_000)}` });
    using root = openRoot(top);
    for (using file of [openFile(`${top}/file`), root.openFile("file")]) {
      file.read(new Uint8Array(2));
      const [first, ...rest] = await all(readFields(file));
      assert.equal([first, rest.length, rest.at(-1)], [["ad"], 15_000, ["a", "é"]]);
      assert.equal([await all(readLines(file)), file.info().size], [[], 75_005]);
    }
  });

  test(`${form}: a file that is closed, or open only to write, is EBADF`, async () => {
    const path = `${tempTree({ file: "a\n" })}/file`, closed = openFile(path);
    const lines = readLines(closed);
    closed.close();
    using writable = openFile(path, { write: true });
    for (const records of [lines, readLines(writable)]) {
      const error = await rejected(() => all(records));
      assert.equal([error.code, error.path], ["EBADF", path]);
    }
  });
}

test("the forms can be mixed, and break leaves the file open", async () => {
  using file = openFile(`${tempTree({ file: "a\nb\nc\n" })}/file`);
  const lines = readLines(file);
  assert.is(lines.next().value, "a");
  for await (const line of lines) {
    assert.is(line, "b");
    break;
  }
  assert.is(file.read(new Uint8Array(9), 0), 6);
});

test("a number that is no descriptor is EBADF; the sandbox says what to give instead", () => {
  for (const fd of [0.5, -1, NaN]) assert.is(thrown(() => readLines(fd)).code, "EBADF");
  const error = thrown(() => [...readLines(987)]);
  if (TARGET !== "wasmtime") return assert.is(error.code, "EBADF");
  assert.instance(error, UnsupportedError);
  assert.match(error.message, "openFile");
});

test.run();
