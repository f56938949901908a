// underfoot rpcgen as a command, and input that is too large for the slower backends.

import { Buffer } from "node:buffer";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { generate } from "../../../src/rpcgen/generate.ts";
import { CLI, output, run } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const TEXT = '/* caf\u00e9 */\n#define N \\\n 3\n%a\ntypedef string s<N>;\n#include "b.x"\n';
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i)).join("\n");

test("a file reads the same however it was saved", () => {
  const forms = [
    TEXT.replaceAll("\n", "\r\n"),
    Buffer.from(`\ufeff${TEXT}`, "utf16le"),
    Buffer.from(TEXT.replace("string s", "string\u00a0s"), "latin1"),
  ];
  const moduleOf = (content) =>
    output([...CLI, "rpcgen", "-DM=4", "a.x"], {
      cwd: tempTree({ "a.x": content, "b.x": "const B = M;" }),
    });
  const plain = moduleOf(TEXT);
  assert.match(plain, /from "underfoot\/rpc";[^]*B = 4;[^]*xdr\.string\(3\)/);
  for (const form of forms) assert.is(moduleOf(form), plain);
});

test("a fault prints nothing but its place and cause", () => {
  const cwd = tempTree({ "a.x": "const A = 1;\nconst B;" });
  const result = (...args) => {
    const { status, stdout, stderr } = run([...CLI, "rpcgen", ...args], { cwd });
    return [status, stdout, stderr.split("\n")[0]];
  };
  assert.equal(result("a.x"), [1, "", "a.x:2: expected '=', found ';'"]);
  assert.equal(result("b.x"), [1, "", "underfoot rpcgen: 'b.x': No such file or directory"]);
  assert.equal(result(), [2, "", "underfoot rpcgen: give at least one .x file"]);
});

test("each unknown name and each warning has a line on standard error", () => {
  const cwd = tempTree({ "a.x": "#define N 1\ntypedef t a<M>;" });
  const result = (...args) => {
    const { status, stdout, stderr } = run([...CLI, "rpcgen", ...args, "a.x"], { cwd });
    return [status, stdout.includes("xdr.array"), stderr.match(/^a\.x:\d: \S+ \S+/gm)];
  };
  assert.equal(result(), [1, false, ["a.x:2: the type", "a.x:2: the constant"]]);
  assert.equal(result("-Dt=int", "-DM=2", "-DN=2"), [0, true, ["a.x:1: warning: -D"]]);
});

test("large files are read, and small ones that stand for huge ones are refused", () => {
  const moduleOf = (text) => generate(["a.x"], { read: () => text });
  assert.match(moduleOf(`enum e { ${times(20_000, (i) => `M${i},`)} };`), "M19999: 19999,");
  const chain = times(5000, (i) => `struct s${i + 1} { s${i} a; };`);
  assert.match(moduleOf(`typedef int s0; ${chain}`), "xdr.struct({ a: s4999 })");
  const doubling = times(40, (i) => `#define M${i} M${i + 1} M${i + 1}`);
  assert.throws(() => moduleOf(`${doubling}\nM0`), /more than 1000000 tokens/);
  const union = "union switch (int k) { case 0: case 1: case 2: ";
  assert.throws(
    () => moduleOf(`typedef ${union.repeat(40)} int i; ${"} u;".repeat(40)}`),
    /too large/,
  );
  const forward = times(2000, (i) => `struct s${i} { s${i + 1} *a; };`);
  assert.throws(() => moduleOf(`${forward} typedef int s2000;`), /define it earlier/);
});

test.run();
