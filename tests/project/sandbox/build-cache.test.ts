// When a build is repeated, and what the cache keeps.

import * as fs from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cached } from "../../../runtime/sandbox/builder/cache.ts";
import { Inputs } from "../../../runtime/sandbox/builder/inputs.ts";
import { CWD } from "../../../src/sys/files.ts";
import { until } from "../../contract/process/support.ts";
import { backend, files } from "../../support/env.ts";
import { output, ROOT, RUNNERS, script } from "../../support/spawn.ts";
import { link, tempTree, writeFile } from "../../support/tree.ts";
import { wasmtime } from "../../support/wasmtime.ts";
import { build, CACHE, errorOf, manifests } from "./builds.ts";

const BROKEN = "} {";

const top = tempTree({
  "app/main.ts": `import "./exact.ts"; import "./inexact"; import "./folder"; import "./output.js";
    import "./link.ts"; import "./via/a.ts"; import "package"; import "package/lib/part";
    import n from "../data/n.json" with { type: "json" };
    try { require("optional"); } catch {}
    console.log(n);`,
  "app/exact.ts": "1;;",
  "app/inexact.js": "",
  "app/folder/index.js": "",
  "app/output.ts": "",
  "app/link.ts": link("../one/a.ts"),
  "app/via": link("../one"),
  "one/a.ts": "",
  "two/a.ts": BROKEN,
  "data/n.json": "1",
  "node_modules/package/package.json": '{ "main": "lib/main" }',
  "node_modules/package/lib/main.js": "",
  "node_modules/package/lib/part.js": "",
});
const main = `${top}/app/main.ts`, request = { granted: [`${top}/data`] };

/** Waits until the clock has left the time of every change so far, which a manifest needs. */
async function settle() {
  const now = Date.now(), isCoarse = files.stat(CWD, main, true).ctimeNs % 10n ** 9n === 0n;
  await until(() => Date.now() > now + (isCoarse ? 2100 : 100));
}

/** Builds, and checks that the next build bundles nothing. */
async function buildToKeep() {
  await settle();
  const before = fs.existsSync(CACHE) && manifests(), built = await build(main, request);
  const after = manifests();
  assert.equal([await build(main, request), manifests()], [built, after]);
  assert.ok(built.component && after !== "", built.error);
  return { ...built, isNew: before !== after };
}

test("a repeat bundles nothing, even with other files beside the script or other directories", async () => {
  const { component } = await buildToKeep();
  writeFile(`${top}/app/report.txt`, "");
  assert.equal(await buildToKeep(), { component, isNew: false });
  const before = manifests(), more = { granted: [tempTree(), ...request.granted] };
  assert.equal([await build(main, more), manifests()], [{ component }, before]);
  assert.match(await errorOf(main), "n.json is data outside");
  assert.match(await errorOf(main, { ...request, importFrom: [] }), "importFrom");
});

test("each change that could lead an import elsewhere is noticed", async () => {
  const changes = {
    "app/inexact.ts": BROKEN,
    "app/folder.ts": BROKEN,
    "app/folder/index.ts": BROKEN,
    "app/folder/package.json": '{ "main": "../../two/a.ts" }',
    "app/output.js": BROKEN,
    "app/link.ts": link("../two/a.ts"),
    "app/via": link("../two"),
    "app/node_modules": link(tempTree({ "package.js": BROKEN })),
    "package.json": '{ "name": "package", "exports": "./two/a.ts" }',
    "tsconfig.json": '{ "compilerOptions": { "paths": { "package": ["./two/a.ts"] } } }',
    "node_modules/optional": link("../two/a.ts"),
    "node_modules/package/package.json": '{ "main": "../../two/a.ts" }',
    "node_modules/package/lib/main": BROKEN,
    "node_modules/package/lib/part": BROKEN,
  };
  for (const [name, change] of Object.entries(changes)) {
    await buildToKeep();
    const path = join(top, name), aside = join(top, "aside"), existed = fs.existsSync(path);
    if (existed) fs.renameSync(path, aside);
    if (typeof change === "object") fs.symlinkSync(change.link, path);
    else writeFile(path, change);
    assert.match((await build(main, request)).error ?? name, 'Unexpected "}"');
    fs.unlinkSync(path);
    if (existed) fs.renameSync(aside, path);
  }
});

test("a change in place is noticed, though it keeps the size and the time", async () => {
  const path = `${top}/app/exact.ts`;
  fs.utimesSync(path, 1, 1);
  await buildToKeep();
  writeFile(path, BROKEN);
  fs.utimesSync(path, 1, 1);
  assert.match(await errorOf(main, request), "exact.ts:1:1");
  writeFile(path, "1;;");
});

test("changed data is built, as is a component or a manifest that was lost", async () => {
  const first = await buildToKeep();
  writeFile(`${top}/data/n.json`, "2");
  const { component } = await buildToKeep();
  assert.is(output(wasmtime(component)), "2\n");
  for (const name of fs.readdirSync(CACHE)) {
    if (/json$/.test(name)) writeFile(`${CACHE}/${name}`, "{");
  }
  assert.equal(await buildToKeep(), { component, isNew: true });
  fs.rmSync(component);
  assert.ok(fs.existsSync((await build(main, request)).component));
  assert.is.not(component, first.component);
});

test("where the inputs are not all known, each run bundles", async () => {
  const assertNoManifest = async (script) => {
    await settle();
    const before = manifests();
    assert.ok((await build(script, request)).component);
    assert.is(manifests(), before);
  };
  writeFile(`${top}/tsconfig.json`, '{ "extends": "./data/n.json" }');
  await assertNoManifest(main);
  fs.rmSync(`${top}/tsconfig.json`);
  const pattern = "try { require(`./in/${process.argv[2]}.ts`); } catch {}";
  await assertNoManifest(`${tempTree({ "main.ts": pattern, "in/": "" })}/main.ts`);
});

test("a file that changed as the build began gets no stamp, since it may change again unseen", async () => {
  const stampsOf = (inputs) => (inputs.add(`${top}/new`), inputs.stamps());
  const early = new Inputs(files, top, CACHE);
  writeFile(`${top}/new`, "");
  assert.is(stampsOf(early), undefined);
  await settle();
  assert.is(stampsOf(new Inputs(files, top, CACHE)).length, 1);
});

test("builds run together, one can be aborted, and then nothing keeps the process alive", () => {
  const bad = tempTree({ "bad.ts": BROKEN, "p/": "", "hangs.ts": 'import "#a";' });
  // No hook sees this package.json before esbuild waits for it.
  writeFile(`${bad}/package.json`, '{ "imports": { "#a": "./p/a.ts" } }');
  output(["mkfifo", `${bad}/p/package.json`]);
  const program = script(`
    import { open } from "node:fs/promises";
    import { createRequire } from "node:module";
    import { defaultBackend } from "${ROOT}/runtime/binding.ts";
    import { buildScript } from "${ROOT}/runtime/sandbox/builder/build.ts";
    const build = (script, signal) =>
      buildScript(defaultBackend(), { script, granted: ["${top}/data"], signal });
    const esbuild = createRequire("${ROOT}/cli.ts")("${ROOT}/node_modules/esbuild");
    const mine = await esbuild.context({ stdin: { contents: "1" }, write: false });
    const stop = new AbortController();
    const stopped = build("${bad}/hangs.ts", stop.signal).catch((reason) => reason);
    const writer = await open("${bad}/p/package.json", "w");
    const others = ["${main}", "${bad}/bad.ts", "${main}"].map((script) => build(script));
    stop.abort("stopped");
    console.log(await stopped, (await Promise.all(others)).map(Object.keys).join());
    console.log((await mine.rebuild()).outputFiles[0].text.trim());
    await Promise.all([mine.dispose(), writer.close()]);
    await esbuild.stop();
  `);
  for (const runner of Object.values(RUNNERS)) {
    for (const name of fs.readdirSync(CACHE)) if (/json$/.test(name)) fs.rmSync(`${CACHE}/${name}`);
    assert.is(output([...runner, program]), "stopped component,error,component\n1;\n");
  }
});

test("a file is made once, and again only if its maker fails", async () => {
  const made = [];
  const get = (text) =>
    cached(backend, "once", async (partial) => {
      made.push(text);
      await fs.promises.writeFile(partial, text);
      if (text === "fails") throw new Error(text);
    }).then((path) => fs.readFileSync(path, "utf8"), ({ message }) => message);
  assert.equal(await Promise.all(["fails", "a", "b"].map(get)), ["fails", "a", "a"]);
  assert.equal([made, fs.readdirSync(CACHE).filter((name) => /^once/.test(name))], [
    ["fails", "a"],
    ["once"],
  ]);
});

test("the cache is pruned by size, but for files in use and the tools", async () => {
  const cache = join(process.env.XDG_CACHE_HOME = tempTree(), "underfoot");
  const add = (name, megabytes, hoursAgo) => {
    const path = join(cache, name), time = Date.now() / 1000 - hoursAgo * 3600;
    fs.mkdirSync(dirname(path), { recursive: true });
    writeFile(path, "");
    fs.truncateSync(path, megabytes * 2 ** 20);
    fs.utimesSync(path, time, time);
  };
  const get = (name) => cached(backend, name, (partial) => fs.promises.writeFile(partial, ""));
  const kept = () => fs.readdirSync(join(cache, "sandbox")).sort().join();
  add("tools/a", 600, 9);
  for (const hours of [1, 2, 3]) add(`sandbox/${hours}`, 200, hours);
  await get("3");
  await get("a");
  assert.is(kept(), "1,3,a");
  add("sandbox/large", 600, 9);
  await get("large");
  await get("b");
  assert.is(kept(), "3,a,b,large");
  assert.ok(fs.existsSync(join(cache, "tools/a")));
});

test("a cache that cannot be written is not the script's fault", async () => {
  process.env.XDG_CACHE_HOME = main;
  const error = await build(main, request).catch((error) => error);
  assert.match(error.message, /^ENOTDIR: The sandbox's cache cannot be written; XDG_CACHE_HOME/);
});

test.run();
