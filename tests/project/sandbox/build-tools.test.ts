// Where the sandbox finds its tools. install.test.ts and from-url.test.ts run the line that installs them.

import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import manifest from "../../../package.json" with { type: "json" };
import { PACKAGES, VERSIONS } from "../../../runtime/sandbox/builder/tools.ts";
import { installWasmtime } from "../../../scripts/wasmtime.mjs";
import { until } from "../../contract/process/support.ts";
import { BUN, DENO, output, ROOT, run, RUNNERS, script } from "../../support/spawn.ts";
import { link, tempTree, writeFile } from "../../support/tree.ts";
import { manifests } from "./builds.ts";

/** Packages at the right versions that leave a mark if they are loaded. */
const planted = (folder) =>
  Object.fromEntries(
    Object.entries(PACKAGES).flatMap(([name, version]) => [
      [`${folder}/node_modules/${name}/package.json`, JSON.stringify({ name, version })],
      [`${folder}/node_modules/${name}/index.js`, 'require("fs").writeFileSync("../loaded", "");'],
    ]),
  );

const top = tempTree({
  ...planted("scripts"),
  ...planted("cwd"),
  "scripts/main.ts": "console.log(Buffer.from('a')[0]);",
  "scripts/imports.ts": 'import "node:buffer";',
  "home/.wasmtime/bin/wasmtime": link(installWasmtime()),
  "cwd/bin/wasmtime": link("/bin/true"),
  "plain/wasmtime": "",
  "folder/wasmtime/": "",
  "own/node_modules/": "",
});
const modules = `${top}/own/node_modules`, cache = `${top}/cache/underfoot`;
for (const name of fs.readdirSync(ROOT)) {
  if (!/^(src|ffi|wasm|runtime|facade|package\.json|[\w-]+\.ts)$/.test(name)) continue;
  fs.cpSync(join(ROOT, name), join(modules, "underfoot", name), { recursive: true });
}

const provide = (name, to = modules) =>
  fs.symlinkSync(join(ROOT, "node_modules", name), join(to, name));

function sandbox(name = "main.ts", HOME = `${top}/home`) {
  const env = { HOME, XDG_CACHE_HOME: `${top}/cache`, PATH: `bin::${top}/plain:${top}/folder` };
  const argv = [BUN, `${modules}/underfoot/cli.ts`, "sandbox", `${top}/scripts/${name}`];
  return run(argv, { cwd: `${top}/cwd`, env });
}

test("the tested versions are the pinned ones", () => {
  for (const name in PACKAGES) assert.is(PACKAGES[name], manifest.devDependencies[name]);
});

test("tools beside the script or in the working directory do not count", () => {
  assert.match(sandbox().stderr, /^.*missing: esbuild, componentize-qjs, .*: bun install [^&]*\n$/);
  assert.match(
    sandbox("main.ts", top).stderr,
    /^.*missing: esbuild, .*, wasmtime\. To install, run: bun install .* && curl .*\n$/,
  );
});

test("a tool above underfoot counts only at the right version", () => {
  provide("componentize-qjs");
  fs.mkdirSync(`${modules}/esbuild`);
  writeFile(`${modules}/esbuild/package.json`, '{ "version": "0.1.0" }');
  assert.match(sandbox().stderr, "missing: esbuild, buffer");
  fs.rmSync(`${modules}/esbuild`, { recursive: true });
  provide("esbuild");
});

test("a polyfill is needed only where it is used, and is taken once it is there", async () => {
  assert.match(sandbox("imports.ts").stderr, /^.*missing: buffer, .*: bun install .*\n$/);
  await until(() => {
    assert.match(sandbox().stderr, /Buffer is not defined[^]*To install, run: bun install/);
    return manifests(`${cache}/sandbox`);
  });
  const tools = join(cache, "tools", fs.readdirSync(`${cache}/tools`)[0], "node_modules");
  fs.mkdirSync(tools);
  for (const name of ["buffer", "base64-js", "ieee754"]) {
    fs.cpSync(join(ROOT, "node_modules", name), join(tools, name), { recursive: true });
  }
  assert.is(sandbox().stdout, "97\n");
  assert.not(fs.existsSync(`${top}/loaded`));
});

test("a cached run needs only wasmtime, until underfoot itself changes", () => {
  fs.rmSync(`${cache}/tools`, { recursive: true });
  for (const name in VERSIONS) fs.unlinkSync(join(modules, name));
  assert.is(sandbox().stdout, "97\n");
  fs.appendFileSync(`${modules}/underfoot/runtime/sandbox/builder/bundle.ts`, "\n");
  assert.match(sandbox().stderr, "missing: esbuild");
});

test("a working directory whose path is not UTF-8 is refused", () => {
  const cwd = tempTree({ "\udcff/": "", "link": link("\udcff") });
  const argv = [BUN, `${ROOT}/cli.ts`, "sandbox", "--no-run", `${top}/scripts/main.ts`];
  assert.match(run(argv, { cwd: `${cwd}/link` }).stderr, "build tools need paths in UTF-8");
});

test("a bundled or compiled program is told that it cannot build", () => {
  const main = script(
    `import { defaultBackend } from "${modules}/underfoot/runtime/binding.ts";
    import { buildScript } from "${modules}/underfoot/runtime/sandbox/builder/build.ts";
    await buildScript(defaultBackend(), { script: "underfoot:cli", granted: [] })
      .catch((error) => console.log(error.message));`,
  );
  const cwd = dirname(main);
  output([BUN, "build", "--target=bun", "--outfile=dist/app.js", main], { cwd });
  output([BUN, "build", "--compile", "--outfile=app", main], { cwd });
  output([DENO, "bundle", "--output=deno.js", main], { cwd });
  for (const argv of [[BUN, "dist/app.js"], [`${cwd}/app`], [...RUNNERS.deno, "deno.js"]]) {
    assert.match(
      output(argv, { cwd }),
      "building for the sandbox in a bundled or compiled program",
    );
  }
});

test.run();
