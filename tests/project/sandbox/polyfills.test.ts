// The globals that a sandboxed script gets from packages, and the modules that it lacks.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { explainMissing, polyfillsFor } from "../../../runtime/sandbox/builder/builtins.ts";
import { CLI, output, ROOT, run, RUNNER, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";
import { wasmtimeScript } from "../../support/wasmtime.ts";

test("the polyfills give what the runtime's own globals do, and csv-parse works", () => {
  const program = join(ROOT, "tests/project/sandbox/polyfill-cases.ts");
  const [ours, real] = [wasmtimeScript(program), [...RUNNER, program]].map((argv) =>
    JSON.parse(output(argv))
  );
  assert.equal(ours, real);
  assert.equal(ours["csv-parse"], [{ name: 'Zoë, "Z"', n: "1" }]);
});

test("each way to reach a polyfill counts, and no name that is only like one", () => {
  const expected = {
    "globalThis.Buffer.from(a)": "buffer",
    "const { searchParams } = url": "core-js",
    "file.readable({ start: 1 })": "web-streams-polyfill",
    "file.writable?.()": "web-streams-polyfill",
    "new ArrayBuffer(1); toBuffer(stream.readable); new URL(a).search": "",
  };
  for (const [source, name] of Object.entries(expected)) {
    assert.is(polyfillsFor(source).map((polyfill) => polyfill.package).join(), name, source);
  }
});

test("a script that mentions none has none, whatever it takes from underfoot", () => {
  const program = wasmtimeScript(script(`
    import * as all from "underfoot";
    import * as text from "underfoot/text";
    import { argv, stdin } from "node:process";
    console.log(typeof all.openFile, typeof { ...text }.readLines, stdin.fd, ...argv.slice(2).map((name) => name in globalThis));
  `));
  const printed = output([...program, "Buffer", "ReadableStream", "structuredClone", "atob"]);
  assert.is(printed, "function function 0 false false false true\n");
  assert.not(readFileSync(program.at(-1)).includes("node_modules/core-js"));
});

test("a missing module is an error when building, which says what to use", () => {
  const root = tempTree({
    "main.ts":
      'import "node:readline/promises"; import "child_process"; import "bun:sqlite"; import "old";',
    "node_modules/old/index.js": 'module.exports = require("fs");',
  });
  const out = join(root, "main.wasm");
  const { status, stderr } = run([...CLI, "sandbox", join(root, "main.ts"), "--no-run", "-o", out]);
  assert.is.not(status, 0);
  assert.match(stderr, /main\.ts:1:\d+: node:readline\/promises cannot [^;]* underfoot\/text/);
  assert.match(stderr, /child_process cannot [^;]* start no program/);
  assert.match(stderr, /bun:sqlite cannot [^;]* node:buffer, node:path/);
  assert.match(stderr, /old\/index\.js:1:\d+: fs cannot [^;]* underfoot\/files/);
  for (const name of ["left-pad", "./fs", "fs-extra", "bunyan", "test"]) {
    assert.is(explainMissing(name), undefined);
  }
});

test("a package may have the name of a module of Node's, or do without one", () => {
  const root = tempTree({
    "main.ts":
      `import events from "events"; import buffer from "buffer"; import optional from "optional";
      console.log(events, buffer, optional);`,
    "node_modules/events/index.js": 'module.exports = "events";',
    "node_modules/buffer/index.js": 'module.exports = "buffer";',
    "node_modules/optional/index.js":
      'try { require("fs"); } catch { module.exports = "without"; }',
  });
  assert.is(output(wasmtimeScript(join(root, "main.ts"))), "events buffer without\n");
});

test.run();
