// The imitation itself. Were it to lapse, the other tests would pass as on Linux.

import { Buffer } from "node:buffer";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import process from "node:process";
import { Worker } from "node:worker_threads";
import * as assert from "uvu/assert";
import { until } from "../support/background.ts";
import { backend, SCRATCH } from "../support/env.ts";
import { output } from "../support/spawn.ts";
import { IS_MACOS, test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";
import { commandOf, foldingTree, mountFolding } from "./support.ts";

function failureOf(call: () => unknown) {
  try {
    call();
  } catch ({ code, errno }) {
    return [code, errno];
  }
}

test("the platform is darwin and has no /proc, also in a Worker and in a child", async () => {
  assert.equal([IS_MACOS, process.platform, backend.platform], [true, "darwin", "wasi"]);
  const facts = 'process.platform + " " + fs.existsSync("/proc/self")';
  const source =
    `const fs = require("fs"); require("worker_threads").parentPort.postMessage(${facts})`;
  const worker = new Worker(source, { eval: true, env: {}, execArgv: [] });
  assert.equal(await once(worker, "message"), ["darwin false"]);
  assert.is(output(commandOf(`import fs from "node:fs"; console.log(${facts})`)), "darwin false\n");
});

test("errors are macOS's", () => {
  const root = tempTree({ "d/a": "" }), raw = Uint8Array.from([...Buffer.from(`${root}/`), 0xff]);
  assert.equal(failureOf(() => fs.unlinkSync(`${root}/d`)), ["EPERM", -1]);
  assert.equal(failureOf(() => fs.rmdirSync(`${root}/d`)), ["ENOTEMPTY", -66]);
  assert.equal(failureOf(() => fs.statSync(root.padEnd(1024, "/"))), ["ENAMETOOLONG", -63]);
  assert.is(failureOf(() => fs.statSync(root.padEnd(1023, "/"))), undefined);
  assert.equal(failureOf(() => fs.mkdirSync(raw)), ["EILSEQ", -92]);
  assert.equal([os.constants.errno.ELOOP, os.constants.errno.EOPNOTSUPP], [62, 102]);
});

test("the scratch and temp directories are behind links", () => {
  assert.match(fs.realpathSync(SCRATCH), /\/private\/tmp$/);
  assert.match(fs.realpathSync(os.tmpdir()), /\/private\/var$/);
});

test("names can ignore case and normalisation, and keep their spelling", () => {
  const root = foldingTree({ "Caf\u00e9/a": "text" });
  assert.is(fs.readFileSync(`${root}/CAFE\u0301/A`, "utf8"), "text");
  assert.equal(failureOf(() => fs.mkdirSync(`${root}/caf\u00e9`)), ["EEXIST", -17]);
  fs.renameSync(`${root}/caf\u00e9/a`, `${root}/caf\u00e9/A`);
  assert.equal(fs.readdirSync(`${root}/caf\u00e9`), ["A"]);
  const mounted = mountFolding();
  fs.writeFileSync(`${mounted}/Name`, "text");
  assert.is(output(["cat", `${mounted}/nAME`]), "text");
});

test("a recursive watch goes by path, and names a moved directory without its contents", async () => {
  const top = tempTree({ "root/marker": "", "new/marker": "", "moved/a": "" }), seen = new Set();
  const watcher = fs.watch(`${top}/root`, { recursive: true }, (_, name) => seen.add(name));
  try {
    // It starts late.
    await until(() => (fs.appendFileSync(`${top}/root/marker`, "x"), seen.has("marker")));
    fs.renameSync(`${top}/root`, `${top}/old`);
    fs.renameSync(`${top}/new`, `${top}/root`);
    fs.renameSync(`${top}/moved`, `${top}/root/moved`);
    await until(() => seen.has("moved"));
    fs.writeFileSync(`${top}/root/moved/b`, "");
    await until(() => seen.has("moved/b"));
    fs.mkdirSync(`${top}/root/passing`);
    fs.rmdirSync(`${top}/root/passing`);
    await until(() => seen.has("passing"));
    assert.not(seen.has("moved/a"));
  } finally {
    watcher.close();
  }
});

test.run();
