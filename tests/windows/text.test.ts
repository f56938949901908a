import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import process from "node:process";
import * as assert from "uvu/assert";
import { infixSplitter, readFields, readLines } from "../../text.ts";
import { collect, thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";
import { spellingsOf } from "./command-support.ts";

// Only the test's bundle is at hand, so that is the program which reads standard input.
if (process.env.READ_INPUT) {
  const lines = readLines(0);
  console.log(JSON.stringify(process.env.READ_INPUT === "for" ? [...lines] : await collect(lines)));
  process.exit(0);
}

test("standard input is a pipe or a file, and ^Z and CR are left to the reader", () => {
  const input = "é\x1a\r\nb\r\nc";
  const args = [..."Deno" in globalThis ? ["run", "-A"] : [], process.argv[1]];
  // Deno's child_process cannot give a child a file as its input.
  const batch = `@"${process.execPath}" ${args.join(" ")} < input\r\n`;
  const cwd = tempTree({ input, "read.bat": batch });
  for (const READ_INPUT of ["for", "await"]) {
    const options = { cwd, env: { ...process.env, READ_INPUT }, encoding: "utf8", timeout: 60_000 };
    const piped = spawnSync(process.execPath, args, { ...options, input });
    for (const { stdout, stderr } of [piped, spawnSync("cmd.exe", ["/c", "read.bat"], options)]) {
      assert.is(stdout.trim(), JSON.stringify(["é\x1a", "b", "c"]), stderr);
    }
  }
});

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
