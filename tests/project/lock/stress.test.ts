// Processes on all six targets, and some of each earlier release, add to one counter.

import { closeSync, futimesSync, openSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildScript } from "../../../scripts/build-component.mjs";
import { killAll, start, until } from "../../support/background.ts";
import { namesIn } from "../../support/locks.ts";
import { bundled, countUnderLock, killHolders, WORKER } from "../../support/locks-stress.ts";
import { released, RELEASES } from "../../support/released.ts";
import { RUNNERS } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";
import { wasmtime } from "../../support/wasmtime.ts";

const KINDS =
  "deno-ffi bun-ffi deno-wasi bun-wasi node-wasi wasmtime wasmtime bun-ffi-0 bun-wasi-0 bun-ffi-1 bun-wasi-2";

const component = `${tempTree()}/worker.wasm`;
let bundle;

test.before(async () => {
  bundle = await bundled(WORKER);
  buildScript(WORKER, component);
});
test.after.each(killAll);

function setting(kinds = KINDS) {
  const root = tempTree({ "locks/": "" });
  const startWorker = (kind, env) => {
    if (kind === "wasmtime") {
      return start(wasmtime(component, { dirs: [root], env })).said("ready wasi");
    }
    const [runtime, backend, release] = kind.split("-");
    const old = release === "0" ? "project/lock/stress-worker.ts" : "support/locks-worker.ts";
    const program = release ? `${released(RELEASES[release])}/tests/${old}` : WORKER;
    const argv = runtime === "node" ? ["node", bundle] : [...RUNNERS[runtime], program];
    return start(argv, { env: { ...env, UNDERFOOT_BACKEND: backend } })
      .said(`ready ${backend === "ffi" ? `${runtime}-ffi` : "wasi"}`);
  };
  const kill = async (victim) => {
    if (victim.kind !== "wasmtime") return victim.kill();
    const lockFile = openSync(`${root}/locks/counter.lock`, "r");
    victim.kill();
    await victim.ended;
    // Nobody can see that wasmtime died. This stands in for the five minutes it then takes.
    futimesSync(lockFile, 1000, 1000);
    closeSync(lockFile);
  };
  return { root, kinds: kinds.split(" "), start: startWorker, until, kill, unseen: ["wasmtime"] };
}

test("no update is lost", async () => {
  const all = setting();
  await countUnderLock(all, 100);
  assert.equal(namesIn(`${all.root}/locks`), []);
});

for (const take of ["lockFile", "lockRegion"]) {
  test(`nor under ${take}`, async () => {
    const ffi = setting("deno-ffi bun-ffi bun-ffi");
    await countUnderLock(ffi, 100, take);
    assert.equal(namesIn(`${ffi.root}/locks`), ["counter"]);
  });
}

test("with holders killed by SIGKILL, never two are inside at once", () =>
  killHolders(setting(), 16));

test.run();
