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

test("on our own host, just the calls that architecture.md names pass through it", () => {
  const watching = script(`
    import { open } from "underfoot";
    const seen = [];
    WebAssembly.Module = new Proxy(WebAssembly.Module, {
      construct: (Module, args) => (seen.push("compile"), new Module(...args)),
    });
    WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
      construct(Instance, [module, { wasi_snapshot_preview1: host }]) {
        const get = (_, name) => (...args) => {
          const errno = host[name](...args);
          return seen.push(errno ? name + ":" + errno : name), errno;
        };
        return new Instance(module, { wasi_snapshot_preview1: new Proxy({}, { get }) });
      },
    });
    const api = open({ backend: "wasi" }), top = ${JSON.stringify(tempTree({ "a/file": "text" }))};
    for (const use of [
      () => [api.makeDir(top + "/b"), api.isWritable(top), ...api.walk(top, { stat: true })],
      () => api.writeFile(top + "/new", "text", { atomic: false, mode: 0o600 }),
      () => api.readFile(top + "/a/file"),
      () => api.remove(top + "/none", { force: true }),
      () => open({ backend: "wasi" }).rename(top + "/a", top + "/c"),
    ]) console.log((use(), [...new Set(seen.splice(0))].join()));
  `);
  const lines = ["", "compile,fd_write", "fd_read", "path_unlink_file:44", "path_rename", ""];
  assert.equal(output([...RUNNER, watching]).split("\n"), lines);
});

test.run();
