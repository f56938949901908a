// What a sandboxed script may import, and what its imports lead to.

import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { download } from "../../../runtime/sandbox/builder/download.ts";
import { ENTRY_FILES, entryFor, REPLACED } from "../../../runtime/sandbox/builder/own-files.ts";
import { ENTRIES } from "../../../scripts/entries.mjs";
import { backend } from "../../support/env.ts";
import { output, ROOT } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";
import { wasmtime } from "../../support/wasmtime.ts";
import { build, errorOf } from "./builds.ts";

const OUTSIDE = "add its directory to importFrom (--import-from)";

test("every spelling of an entry point is known, and no other URL", () => {
  const spellings = {
    "mod.ts": [
      "underfoot",
      "underfoot/mod.ts",
      "npm:underfoot@0.2",
      "jsr:@underfoot/underfoot@^0.2",
      "https://top.test/v1/mod.ts",
      "https://a.test/me/underfoot/raw/main/mod.ts?token=1",
      "https://a.test/underfoot@0.2.0",
      "https://a.test/@underfoot/underfoot/0.2.0/mod.ts",
    ],
    "facade/dir.ts": [
      "underfoot/dir",
      "underfoot/facade/dir.ts",
      "https://top.test/v1/facade/dir.ts",
      "http://a.test/underfoot@0.2.0/facade/dir.ts",
      "https://a.test/underfoot@0.2.0/dist/dir.js",
    ],
    "facade/text.ts": ["underfoot/text", "underfoot/text.ts", "file:///a/underfoot/text.ts"],
    undefined: [
      "underfoot-extras",
      "underfoot/package.json",
      "https://top.test/v2/mod.ts",
      "https://top.test/v1/src/version.ts",
      "https://underfoot/mod.ts",
      "https://a.test/not-underfoot/mod.ts",
      "https://a.test/other/mod.ts?from=/underfoot/mod.ts",
      "https://a.test/underfoot/wasm/preview1/mod.ts",
    ],
  };
  for (const [file, specifiers] of Object.entries(spellings)) {
    for (const one of specifiers) assert.is(`${entryFor(one, "https://top.test/v1")}`, file, one);
  }
  const usable = Object.keys(ENTRIES).filter((name) => name !== "sandbox");
  const found = usable.map((name) => entryFor(`underfoot/${ENTRIES[name]}`, ""));
  assert.equal(found.sort(), [...ENTRY_FILES].sort());
});

test("a download has all the guest's files, though a URL lists none", async () => {
  const filesIn = (folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.includes("."));
  assert.equal([...REPLACED, "cli.ts"].sort(), filesIn("runtime/sandbox/guest").sort());
  const texts = await download(backend, `file://${ROOT}`, new AbortController().signal);
  for (const folder of ["wasm/component", "runtime/sandbox/builder"]) {
    assert.equal(filesIn(folder).filter((name) => !texts.has(`${folder}/${name}`)), []);
  }
});

test("one script takes code from each allowed place, in any encoding", async () => {
  const main = `\ufeff
    import { walk } from "underfoot/mod.ts";
    import { walk as same } from "https://underfoot.invalid/underfoot@0.1/facade/dir.ts";
    import { walk as again } from "../link/facade/dir.ts";
    import word from "./word.js";
    import shared from "../shared/a.ts";
    import given from "../data/a.ts";
    import n from "../data/n.json" with { type: "json" };
    import linked from "linked";
    import plain from "plain";
    import both from "both";
    let optional = "none";
    try { optional = require("node:fs"); } catch {}
    console.log("é", word, shared, given, n, linked, plain, both, optional);
    console.log(walk === same && walk === again);
    //# sourceMappingURL=../fifo`;
  const top = tempTree({
    "app/main.ts": Buffer.from(main, "utf16le"),
    "app/word.js": Buffer.from('export default "caf\xe9";', "latin1"),
    "link": link(ROOT),
    "shared/a.ts": 'export default "shared";',
    "data/a.ts": 'export default "given";',
    "data/n.json": "1",
    "node_modules/plain/index.js": 'export { default } from "./a.json";',
    "node_modules/plain/a.json": '"plain"',
    "node_modules/both/package.json": '{ "browser": { "./node.js": false, "fs": false } }',
    "node_modules/both/index.js": 'require("fs"); require("./node.js"); module.exports = "both";',
    "node_modules/both/node.js": 'throw new Error("not for browsers");',
    "node_modules/linked": link("../packages/linked"),
    "packages/linked/package.json": "{}",
    "packages/linked/index.js": 'export { default } from "inner";',
    "packages/linked/node_modules/inner/index.js": 'export default "linked";',
  });
  output(["mkfifo", `${top}/fifo`]);
  const request = { granted: [`${top}/data`], importFrom: [`${top}/app`, `${top}/shared`] };
  const { component, error } = await build(`${top}/app/main.ts`, request);
  assert.is(error, undefined);
  assert.is(output(wasmtime(component)), "é café shared given 1 linked plain both none\ntrue\n");
});

test("no import reaches code outside importFrom, and no error quotes it", async () => {
  const cases = {
    relative: { "main.ts": 'import "../../secret/a.ts";' },
    "a directory whose name starts alike": { "main.ts": 'import "../app2/a.ts";' },
    caught: { "main.ts": 'try { require("../../secret/a.ts"); } catch {}' },
    link: { "main.ts": 'import "./a.ts";', "a.ts": link("../../secret/a.ts") },
    pattern: { "main.ts": "await import(`../../secret/${process.argv[2]}.ts`);" },
    "pattern and link": {
      "main.ts": "await import(`./in/${process.argv[2]}.ts`);",
      "in/a.ts": link("../../../secret/a.ts"),
    },
    paths: {
      "main.ts": 'import "alias";',
      "tsconfig.json": '{ "compilerOptions": { "paths": { "alias": ["../../secret/a.ts"] } } }',
    },
    main: {
      "main.ts": 'import "p";',
      "node_modules/p/package.json": '{ "main": "../../../../secret/a.ts" }',
    },
    "up from a package": {
      "main.ts": 'import "p/../../../../secret/a.ts";',
      "node_modules/p/": "",
    },
    "a link to no package": {
      "main.ts": 'import "p/a.ts";',
      "node_modules/p": link("../../../secret"),
    },
    "another node_modules": { "main.ts": 'import "../../secret/node_modules/p/a.ts";' },
  };
  const secret = "hunter2 hunter2";
  const spec = { "secret/a.ts": secret, "secret/node_modules/p/a.ts": secret };
  const settings = {
    extends: { "main.ts": "", "tsconfig.json": '{ "extends": "../../secret/a.ts" }' },
    "package.json": { "main.ts": "", "package.json": link("../../secret/a.ts") },
    "data beside it": { "main.ts": "", "package.json": link(".env"), ".env": secret },
  };
  for (const [name, files] of Object.entries({ ...cases, ...settings })) {
    for (const file in files) spec[`${name}/app/${file}`] = files[file];
    spec[`${name}/app2/a.ts`] = secret;
  }
  const top = tempTree(spec);
  const refusal = (name) =>
    errorOf(`${top}/${name}/app/main.ts`, { importFrom: [`${top}/${name}/app`] });
  await Promise.all(
    Object.keys({ ...cases, ...settings }).map(async (name) => {
      const error = await refusal(name);
      assert.match(error, name in cases ? OUTSIDE : "is not valid as a package.json or tsconfig");
      assert.not.match(error, "hunter2");
    }),
  );
  assert.match(await errorOf(`${top}/relative/app/main.ts`), 'found "hunter2"');
});

test("what cannot be imported is named, and never waited for", async () => {
  const cases = {
    'import "https://a.invalid/a.ts";': "https://a.invalid/a.ts cannot be imported in the sandbox",
    'import "underfoot/sandbox";': "underfoot/sandbox cannot be imported in the sandbox",
    'import "node:fs";': "0.ts:1:8: node:fs cannot be imported in the sandbox. Use underfoot/files",
    'await import("node:fs");': "node:fs cannot be imported in the sandbox. Use underfoot/files",
    [`import "${ROOT}/src/none.ts";`]: "Could not resolve",
    'import "./n.json";': "n.json is data outside the directories given with --dir",
    'import "./data/fifo.ts";': "fifo.ts is not a regular file",
    'import a from "./data/fifo.ts" with { type: "text" }; a;': "fifo.ts is not a regular file",
    'import "./zero.ts";': "/dev/zero is data outside",
    'import "./piped/a.ts";': "piped/package.json is not a regular file",
    'import "./based/a.ts";': "fifo.ts is not a regular file",
    'import "./odd.ts";': "its path is not UTF-8",
    "console.log(/\\p{Nonsense}/u);": "QuickJS cannot compile it: Error: unknown unicode property",
    "\nlet = = import.meta.url;": '0.ts:2:7: Unexpected "="',
  };
  const scripts = Object.keys(cases).map((source, at) => [`${at}0.ts`, source]);
  const top = tempTree({
    ...Object.fromEntries(scripts),
    "n.json": "1",
    "data/": "",
    "zero.ts": link("/dev/zero"),
    "piped/a.ts": "",
    "based/a.ts": "",
    "based/tsconfig.json": '{ "extends": ["../data/fifo.ts"] }',
    "odd.ts": link("\udcff.ts"),
    "\udcff.ts": "",
  });
  output(["mkfifo", `${top}/data/fifo.ts`, `${top}/piped/package.json`]);
  for (const [name, source] of scripts) {
    assert.match(await errorOf(`${top}/${name}`, { granted: [`${top}/data`] }), cases[source]);
  }
  assert.is((await build(`${top}/\udcff.ts`).catch((error) => error)).code, "EILSEQ");
});

test.run();
