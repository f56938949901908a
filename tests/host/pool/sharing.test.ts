// Several operations on one pool of Workers.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { diskUsage, diskUsageAsync, listPaths, listPathsAsync, walk } from "../../../mod.ts";
import { descriptorsUnder } from "../../support/descriptors.ts";
import { largeTree, printedBy } from "../../support/pool.ts";
import { seeded } from "../../support/random.ts";
import { output } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const { root, entries } = largeTree(), ROOT = JSON.stringify(root);
const STRICT = { threads: 2, threadsAfter: 0 };

test("128 listings at once all succeed with 1,024 descriptors, on a few Workers", () => {
  const [counts, started] = printedBy(
    `const options = [{ threads: 2 }, STRICT];
    const list = async (_, i) => (await listPathsAsync(${ROOT}, options[i % 2])).length;
    print([[...new Set(await Promise.all(Array.from({ length: 128 }, list)))], started]);`,
    ["prlimit", "--nofile=1024"],
  );
  assert.equal(counts, [entries]);
  // A busy machine can make them seem stuck, and then another is started.
  assert.ok(started >= 2 && started <= 16, `${started} Workers`);
});

test("walks one after another use the same Workers, also through open()", () => {
  const [count, started] = printedBy(`
    let count = 0;
    for (let i = 0; i < 100; i++) {
      const on = i % 10 ? underfoot : underfoot.open({ backend: "ffi" });
      count += (await on.listPathsAsync(${ROOT} + "/1/1", STRICT)).length;
    }
    print([count, started]);`);
  assert.equal([count, started], [100 * 43, 2]);
});

test("there are at most 32 Workers", () => {
  const started = printedBy(`
    // These never answer, so they cost nothing.
    globalThis.Worker = class { constructor() { started++; } postMessage() {} unref() {} };
    const { acquirePool } = await import("${new URL(
    "../../../ffi/linux/pool/pool.ts",
    import.meta.url,
  )}");
    const { clock } = await import("${new URL("../../../runtime/clock.ts", import.meta.url)}");
    const calls = { getrlimit() {}, poll: () => 10_000 }, libc = { calls: { openat: () => -1 } };
    const pool = acquirePool(clock);
    for (let i = 0; i < 100; i++) pool.workers.grow(1000, { calls, libc });
    print(started);`);
  assert.is(started, 32);
});

test("Workers do not hold the process open, even for a cursor that is left open", () => {
  for (const end of ["", "kept.close();"]) {
    // It would have none left if it had waited for them.
    const left = printedBy(`
      globalThis.kept = walk(${ROOT}, { ...STRICT, stat: true });
      await kept[Symbol.asyncIterator]().next();
      ${end}
      process.on("exit", () => print([started, workerThreads() > 0]));`);
    assert.equal(left, [2, true]);
  }
});

test("idle Workers end, and a later walk starts new ones", () => {
  const outcome = printedBy(`
    // This is over before its Worker has read its first message.
    listPaths(${ROOT} + "/1/1/a", STRICT);
    await until(() => workerThreads() > 0);
    await until(() => workerThreads() === 0);
    print([(await listPathsAsync(${ROOT}, STRICT)).length, started, openUnder(${ROOT})]);`);
  assert.equal(outcome, [entries, 3, 0]);
});

test("a Worker that fails in a job ends that walk with an error, and the next is whole", () => {
  const outcome = printedBy(`
    const fault = "let calls = 0; performance.now = () => { if (++calls === 5) throw new Error('no'); return 0; };";
    globalThis.Blob = class extends Blob {
      constructor(parts, options) { super([fault, ...parts], options); }
    };
    const reason = await listPathsAsync(${ROOT}, { ...STRICT, stat: true }).catch((error) => error.reason);
    await sleep(200);
    print([reason, listPaths(${ROOT}, { threadsAfter: 60_000 }).length]);`);
  assert.equal(outcome, ["A Worker failed in its job", entries]);
});

test("a paused walk holds up no other, and is whole when it goes on", async () => {
  const paused = Array.from({ length: 4 }, () => walk(root, { ...STRICT, stat: true }));
  const firsts = [];
  for (const cursor of paused) firsts.push((await cursor[Symbol.asyncIterator]().next()).value);
  assert.is((await listPathsAsync(root, STRICT)).length, entries);
  for (const [index, cursor] of paused.entries()) {
    const paths = [firsts[index], ...cursor].map(({ path }) => path);
    assert.equal([paths.length, new Set(paths).size], [entries, entries]);
  }
  assert.is(descriptorsUnder(root), 0);
});

test("a walk inside the loop of another takes the thread's scanner, and both are whole", () => {
  const wide = tempTree(), alone = { threads: 2, threadsAfter: 60_000 };
  output(["sh", "-c", "mkdir -p a/b; cd a/b; seq -f %0200g 2000 | xargs touch"], { cwd: wide });
  for (const top of [root, wide]) {
    const paths = [];
    for (const { path } of walk(top, alone)) {
      if (paths.push(path) % 100 === 1) assert.is(listPaths(`${root}/1/1`, alone).length, 43);
    }
    assert.equal(paths.sort(), listPaths(top, { threads: 1 }).sort());
  }
});

test("any mix of walks that pause, end early and run side by side gives the answers of one thread", async () => {
  const expected = listPaths(root, { threads: 1 }).sort();
  const rows = diskUsage(root, { threads: 1, depth: 2, all: true });
  for (let seed = 0; seed < 4; seed++) {
    const random = seeded(seed);
    await Promise.all(Array.from({ length: 8 }, async () => {
      const options = {
        threads: random.pick([2, 4, "auto"]),
        threadsAfter: random.pick([0, 1, undefined]),
        maxOpen: random.pick([3, 9, undefined]),
      };
      if (random.chance(0.25)) {
        return assert.equal(await diskUsageAsync(root, { ...options, depth: 2, all: true }), rows);
      }
      const order = random.pick(["pre", "post"]), prune = random.pick([undefined, () => false]);
      const stop = random.pick([1, 500, Infinity, Infinity]), pause = 1 + random.int(3000);
      const paths = [], seen = new Set();
      for await (const entry of walk(root, { ...options, order, prune, stat: true })) {
        if (entry.depth > 1) assert.is(seen.has(entry.parent), order === "pre");
        seen.add(entry.path);
        if (paths.push(entry.path) === stop) return;
        if (paths.length % pause === 0) await new Promise((resolve) => setTimeout(resolve, 3));
      }
      assert.equal(paths.sort(), expected, `seed ${seed}`);
    }));
  }
});

test.run();
