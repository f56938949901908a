// Eight processes on all six targets add to one counter.

import { build } from "esbuild";
import { closeSync, futimesSync, openSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { buildScript } from "../../../scripts/build-component.mjs";
import { killAll, start, until } from "../../support/background.ts";
import { namesIn, textOf } from "../../support/locks.ts";
import { seeded } from "../../support/random.ts";
import { ROOT, RUNNERS } from "../../support/spawn.ts";
import { tempTree, writeFile } from "../../support/tree.ts";
import { wasmtime } from "../../support/wasmtime.ts";

const WORKER = join(ROOT, "tests/project/lock/stress-worker.ts");
const KINDS = "deno-ffi bun-ffi deno-wasi bun-wasi node-wasi wasmtime bun-ffi wasmtime".split(" ");

const built = tempTree(), bundle = `${built}/worker.mjs`, component = `${built}/worker.wasm`;

test.before(async () => {
  await build({
    entryPoints: [WORKER],
    outfile: bundle,
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20",
  });
  buildScript(WORKER, component);
});
test.after.each(killAll);

/** Starts the eight, and lets them go together. */
async function crowd(rounds) {
  const root = tempTree({ counter: "0", "locks/": "" }), workers = [];
  const add = (kind) => {
    const [runtime, backend] = kind.split("-"), id = `${workers.length}`;
    const env = { ROOT: root, ID: id, ROUNDS: `${rounds}` };
    const job = kind === "wasmtime"
      ? start(wasmtime(component, { dirs: [root], env }))
      : start(runtime === "node" ? ["node", bundle] : [...RUNNERS[runtime], WORKER], {
        env: { ...env, UNDERFOOT_BACKEND: backend },
      });
    workers.push(Object.assign(job, { kind, id }));
    return job.said(`ready ${backend === "ffi" ? kind : "wasi"}`);
  };
  await Promise.all(KINDS.map(add));
  writeFile(`${root}/go`, "");
  return { root, workers, add, count: () => Number(textOf(`${root}/counter`)) };
}

const reported = (word, { stdout }) =>
  Array.from(stdout.matchAll(new RegExp(`^${word} (\\d+)$`, "gm")), ([, number]) => Number(number));

test("no update is lost", async () => {
  const { root, workers, count } = await crowd(100);
  for (const worker of workers) assert.is(await worker.ended, 0, worker.stderr);
  assert.is(count(), 800);
  assert.equal(workers.flatMap((worker) => reported("met", worker)), []);
  assert.equal(namesIn(`${root}/locks`), []);
  const spans = workers.map((worker) => reported("wrote", worker)).map((all) =>
    all.at(-1) - all[0]
  );
  assert.ok(Math.max(...spans) >= 100, "they did not contend");
});

test("with holders killed by SIGKILL, never two are inside at once", async () => {
  const { root, workers, add, count } = await crowd(Infinity);
  const random = seeded(4), killed = new Set();
  const progress = async () => {
    const goal = count() + 5;
    await until(() => count() >= goal);
  };
  const kill = async (victim) => {
    killed.add(Number(victim.id));
    victim.kill();
    assert.is(await victim.ended, "SIGKILL", victim.stderr);
  };

  // Each of the eight in the middle of its update.
  for (const victim of workers.slice()) {
    writeFile(`${root}/linger-${victim.id}`, "");
    await victim.said("lingering");
    const lockFile = openSync(`${root}/locks/counter.lock`, "r");
    await kill(victim);
    // Nobody can see that wasmtime died. This stands in for the five minutes it then takes.
    if (victim.kind === "wasmtime") futimesSync(lockFile, 1000, 1000);
    closeSync(lockFile);
    await Promise.all([add(victim.kind), progress()]);
  }
  // Then at any moment: while waiting, taking, holding or releasing.
  for (let round = 0; round < 16; round++) {
    const victim = random.pick(
      workers.filter(({ kind, status }) => kind !== "wasmtime" && !status),
    );
    await kill(victim);
    await Promise.all([add(victim.kind), progress()]);
  }

  writeFile(`${root}/stop`, "");
  for (const worker of workers.filter(({ id }) => !killed.has(Number(id)))) {
    assert.is(await worker.ended, 0, worker.stderr);
  }
  const met = workers.flatMap((worker) => reported("met", worker));
  assert.equal(met.slice().sort((a, b) => a - b).slice(0, 8), [0, 1, 2, 3, 4, 5, 6, 7]);
  assert.equal(met.filter((id) => !killed.has(id)), [], "a live holder was met inside");
  const written = workers.flatMap((worker) => reported("wrote", worker));
  assert.is(new Set(written).size, written.length, "an update was lost");
  // One that was killed may have written without saying so.
  assert.ok(count() >= written.length && count() <= written.length + killed.size);
});

test.run();
