import { writeFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { infixSplitter, readFields, readLines } from "../../text.ts";
import { thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";
import { spellingsOf } from "./command-support.ts";

test("a source is any spelling of a path", () => {
  const path = `${tempTree({ "a é.txt": "a:b\r\nc\r\n" })}/a é.txt`;
  writeFileSync("//host/share/a.txt", "a:b\r\nc\r\n");
  const shared = ["\\\\host\\share\\a.txt", "\\\\?\\UNC\\host\\share\\a.txt"];
  const urls = [`file:///${path}`, "file://host/share/a.txt"].map((href) => new URL(href));
  for (const source of [...spellingsOf(path), ...shared, ...urls, new TextEncoder().encode(path)]) {
    assert.equal([...readFields(source, infixSplitter(":"))], [["a", "b"], ["c"]], `${source}`);
  }
});

test("errors are those of Unix, with the path in its one spelling", () => {
  const root = tempTree({ file: "" }), [, native] = spellingsOf(root);
  for (const [name, code] of [["/none", "ENOENT"], ["/file/a", "ENOTDIR"], ["", "EISDIR"]]) {
    const error = thrown(() => [...readLines(native + name)]);
    assert.equal([error.code, error.path], [code, root + name]);
  }
});

test.run();
