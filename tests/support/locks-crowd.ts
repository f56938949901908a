// Processes that add to one counter under a lock in ROOT/locks, wherever that leads.

import * as assert from "uvu/assert";
import { textOf } from "./locks.ts";
import { seeded } from "./random.ts";
import { IS_WINDOWS } from "./test.ts";
import { writeFile } from "./tree.ts";

/**
 * A setting has `root`; `kinds`, one for each worker; `start(kind, env)`, which starts locks-worker.ts and
 * waits until it is ready; and `until(condition)`.
 */
async function crowd({ root, kinds, start }, env) {
  writeFile(`${root}/counter`, "0");
  const workers = [];
  let ids = 0;
  const add = async (kind) => {
    const id = ids++;
    workers[id] = Object.assign(await start(kind, { ...env, ROOT: root, ID: `${id}` }), {
      kind,
      id,
    });
  };
  await Promise.all(kinds.map(add));
  writeFile(`${root}/go`, "");
  return { workers, add, count: () => Number(textOf(`${root}/counter`)) };
}

const reported = (word, { stdout }) =>
  Array.from(stdout.matchAll(new RegExp(`^${word} (\\d+)$`, "gm")), ([, number]) => Number(number));

/** No update may be lost. `take` is "dotLock", "lockFile" or "lockRegion". */
export async function countUnderLock(setting, rounds: number, take = "dotLock") {
  const { workers, count } = await crowd(setting, { ROUNDS: `${rounds}`, TAKE: take });
  for (const worker of workers) assert.is(await worker.ended, 0, worker.stderr);
  assert.is(count(), rounds * workers.length);
  assert.equal(workers.flatMap((worker) => reported("met", worker)), []);
  const spans = workers.map((worker) => reported("wrote", worker)).map((all) =>
    all.at(-1) - all[0]
  );
  assert.ok(Math.max(...spans) >= rounds, "they did not contend");
}

/**
 * Kills each worker in the middle of its update, and then `anyTime` more at any moment. Never may two
 * be inside at once. `setting.kill(victim)` may also age a lock whose holder nobody can see die, and
 * such kinds are `setting.unseen`.
 */
export async function killHolders(setting, anyTime: number) {
  const { root, until, unseen = [] } = setting;
  const { workers, add, count } = await crowd(setting, { ROUNDS: "Infinity" });
  const random = seeded(4), killed = new Set(), first = workers.slice();
  const replace = async (victim) => {
    killed.add(victim.id);
    await (setting.kill ? setting.kill(victim) : victim.kill());
    assert.is(await victim.ended, IS_WINDOWS ? 1 : "SIGKILL", victim.stderr);
    const goal = count() + 5;
    const failed = () => workers.find(({ id, status }) => status !== undefined && !killed.has(id));
    await Promise.all([add(victim.kind), until(() => count() >= goal || failed())]);
    assert.not(failed(), failed()?.stderr);
  };
  for (const victim of first) {
    writeFile(`${root}/linger-${victim.id}`, "");
    await victim.said("lingering");
    await replace(victim);
  }
  for (let round = 0; round < anyTime; round++) {
    await replace(
      random.pick(workers.filter(({ kind, id }) => !unseen.includes(kind) && !killed.has(id))),
    );
  }

  writeFile(`${root}/stop`, "");
  for (const worker of workers.filter(({ id }) => !killed.has(id))) {
    assert.is(await worker.ended, 0, worker.stderr);
  }
  const met = workers.flatMap((worker) => reported("met", worker));
  assert.equal(first.filter(({ id }) => !met.includes(id)).map(({ id }) => id), []);
  assert.equal(met.filter((id) => !killed.has(id)), [], "a live holder was met inside");
  const written = workers.flatMap((worker) => reported("wrote", worker));
  assert.is(new Set(written).size, written.length, "an update was lost");
  // One that was killed may have written without saying so.
  assert.ok(count() >= written.length && count() <= written.length + killed.size);
}
