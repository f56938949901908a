import { chownSync, existsSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { dotLockHolder, dotLockSync, open, tryDotLockSync } from "../../mod.ts";
import { killAll, start, until } from "../support/background.ts";
import { altered, backdate, HOUR, namesIn, place, queued, textOf } from "../support/locks.ts";
import { killHolders } from "../support/locks-crowd.ts";
import { holding, witnessTests } from "../support/locks-witness.ts";
import { ROOT } from "../support/spawn.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";
import { commandFor, foldingTree } from "./support.ts";

const HOLDER = commandFor(join(ROOT, "tests/support/locks-holder.ts"));

test.after.each(killAll);

witnessTests({ "this runtime": HOLDER }, "/tmp");

test("a stopped holder is never broken, and one that Ctrl-C ended at once", async () => {
  const { target, path, job } = await holding(HOLDER);
  job.kill("SIGSTOP");
  backdate(path, HOUR);
  assert.is(tryDotLockSync(target, { stale: 0 }), null);
  job.kill("SIGCONT");
  job.kill("SIGINT");
  await job.ended;
  using lock = tryDotLockSync(target, { stale: Infinity });
  assert.is(lock.broken, true);
});

test("a witness that another user made proves nothing", async () => {
  const { target, kill, name } = await holding(HOLDER);
  await kill();
  chownSync(`/tmp/${name}`, 65534, 65534);
  assert.is(dotLockHolder(target).alive, undefined);
  dotLockSync(target, { stale: 0 }).release();
  assert.not(existsSync(`/tmp/${name}`));
});

test("preopens keep a lock from writing anywhere else", () => {
  const { root, path } = place();
  using _lock = open({ preopens: { "/data": root } }).dotLockSync("/data/mbox");
  assert.not.match(textOf(path), "witness");
});

test("spellings share a queue just where they share a lock", async () => {
  for (const [root, count] of [[foldingTree(), 1], [tempTree(), 3]]) {
    const paths = ["\u00e9", "e\u0301", "\u00c9"].map((name) => `${root}/${name}`);
    const held = paths.map((path) => tryDotLockSync(path)).filter(Boolean);
    const turns = paths.map((path) => altered({ process: {} }).withDotLock(path, () => {}));
    await until(() => queued(root) === 3);
    const queues = namesIn(root).filter((name) => name.endsWith(".queue"));
    for (const lock of held) lock.release();
    await Promise.all(turns);
    assert.equal([held.length, queues.length, namesIn(root)], [count, count, []]);
  }
});

test("with holders killed, never two are inside at once", () => {
  const worker = commandFor(join(ROOT, "tests/support/locks-worker.ts"));
  const startWorker = (_, env) => start(worker, { env }).said("ready");
  const root = tempTree({ "locks/": "" });
  return killHolders({ root, kinds: [1, 2, 3], start: startWorker, until }, 0);
});

test.run();
