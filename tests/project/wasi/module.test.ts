import { Buffer } from "node:buffer";
import { appendFileSync, cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { installWasmtime } from "../../../scripts/wasmtime.mjs";
import { BINARY } from "../../../wasm/preview1/binary.ts";
import { output, ROOT, run, RUNNER, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const bytes = Buffer.from(BINARY, "base64");

test("the embedded module is what its source compiles to", () => {
  const { status, stderr } = run(["node", join(ROOT, "scripts/build-module.mjs"), "--check"]);
  assert.is(status, 0, stderr);
});

test("bundled.js, the file that is loaded, is what the fallback's sources bundle to", () => {
  const { status, stderr } = run(["node", join(ROOT, "scripts/build-fallback.mjs"), "--check"]);
  assert.is(status, 0, stderr);
});

test("a change to a source makes its check fail, and the check writes nothing", () => {
  const copy = tempTree();
  for (const path of ["package.json", "scripts", "wasm/preview1"]) {
    cpSync(join(ROOT, path), join(copy, path), { recursive: true });
  }
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  const builds = [["module", "assembly/index.ts", "binary.ts"], [
    "fallback",
    "backend.ts",
    "bundled.js",
  ]];
  for (const [name, source, built] of builds) {
    const path = `wasm/preview1/${built}`;
    appendFileSync(join(copy, "wasm/preview1", source), "export function added(): void {}\n");
    const { status, stderr } = run(["node", join(copy, `scripts/build-${name}.mjs`), "--check"]);
    assert.is(status, 1);
    assert.match(stderr, `${path} is stale`);
    assert.is(readFileSync(join(copy, path), "utf8"), readFileSync(join(ROOT, path), "utf8"));
  }
});

test("it is standard: wasmtime, which checks every import's type, links and runs it", () => {
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(bytes));
  assert.equal([...new Set(imports.map(({ module }) => module))], ["wasi_snapshot_preview1"]);
  const root = tempTree({ "dir/a": "", "dir/b/": "", "dir/c": "" }), file = `${root}/module.wasm`;
  writeFileSync(file, bytes);
  const wasmtime = [installWasmtime(), "run", `--dir=${root}/dir`, "--invoke", "readDir", file];
  assert.is(output([...wasmtime, "3", "0", "4096"]).trim(), "3");
});

test("it is compiled only when the fallback is chosen", () => {
  const counting = script(`
    import { capabilities, open } from "underfoot";
    let compiled = 0;
    WebAssembly.Module = new Proxy(WebAssembly.Module, {
      construct: (Module, args) => (compiled++, new Module(...args)),
    });
    const counts = [capabilities, ...Array(2).fill(() => open({ backend: "wasi" }))]
      .map((use) => (use(), compiled));
    console.log(counts.join());
  `);
  assert.is(output([...RUNNER, counting]), "0,1,1\n");
});

test.run();
