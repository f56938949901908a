// The sandbox as a new user meets it: nothing is installed but underfoot and wasmtime.

import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import * as assert from "uvu/assert";
import { installWasmtime } from "../../scripts/wasmtime.mjs";
import { output, ROOT, run } from "./spawn.ts";
import { tempTree, writeFile } from "./tree.ts";
import { assertCommandWorks } from "./user-program.ts";
import { wasmtime } from "./wasmtime.ts";

/** `options` for a project, with an empty cache at a path that needs quoting. */
export function withEmptyCache(options) {
  const PATH = [join(ROOT, "node_modules/.bin"), dirname(installWasmtime()), process.env.PATH];
  const XDG_CACHE_HOME = join(tempTree(), "it's a $cache");
  return { ...options, env: { ...options.env, XDG_CACHE_HOME, PATH: PATH.join(":") } };
}

/** Checks that `command` prints one line for `installer`, after which it runs a script. */
export function assertSandboxInstalls(command: string[], from: string, installer: string, options) {
  writeFile(
    join(options.cwd, "boxed.ts"),
    `import { listPaths } from "${from}";
    import { Buffer } from "node:buffer";
    console.log(listPaths("data").length, Buffer.from("a").toString("hex"));
    try { listPaths("elsewhere"); } catch (error) { console.log(error); }`,
  );
  const argv = [...command, "sandbox", "boxed.ts", "--dir", "data"];
  const before = readdirSync(options.cwd, { recursive: true });
  const { status, stderr } = run(argv, options);
  const [, line] = /^.*missing: esbuild, .* To install, run: (.*)\n$/.exec(stderr) ?? [];
  assert.ok(status !== 0 && line?.startsWith(`${installer} install `), stderr);
  output(["sh", "-c", line], options);
  const printed = output(argv, options);
  assert.match(printed, /^3 61\n/);
  assert.equal(readdirSync(options.cwd, { recursive: true }), before);
  return printed;
}

/** Checks that `command` builds its own component, once the tools are there. */
export function assertBuildsItself(command: string[], options) {
  const out = join(tempTree(), "underfoot.wasm");
  output([...command, "sandbox", "underfoot:cli", "--no-run", "-o", out], options);
  assertCommandWorks(wasmtime(out, { dirs: ["data"] }), "wasi", options);
}
