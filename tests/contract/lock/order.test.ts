// Whose turn it is. Other threads are played by backends with a process of their own, and share a
// wall clock that moves only when a test says so; so no stall of this machine can change the order.

import * as assert from "uvu/assert";
import { LockBusyError } from "../../../mod.ts";
import { lockPaths } from "../../../src/lock/paths.ts";
import { sleep } from "../../../src/sys/clock.ts";
import { CWD } from "../../../src/sys/files.ts";
import { backend, capabilities, clock, files } from "../../support/env.ts";
import { rejected } from "../../support/failure.ts";
import {
  altered,
  backdate,
  eventually,
  failing,
  HOUR,
  namesIn,
  place,
  queued,
} from "../../support/locks.ts";
import { needSymlinks, test } from "../../support/test.ts";
import { makeDirs } from "../../support/tree.ts";

let wall = 1e12;
const thread = (changes = {}) => altered({ clock: { now: () => wall }, process: {}, ...changes });

const KERNEL_KINDS = capabilities.regionLocks
  ? [["lockFile", "tryLockFile"], ["lockRegion", "tryLockRegion"]]
  : [];
const SHARED = { exclusive: false };

/** A file, and `ask`, which waits for its lock and notes when it came. */
function scene(take) {
  const { root, target } = place({ mbox: "" }), order = [];
  const ask = async (api, name, options = {}) => {
    wall++;
    const lock = await api[take](target, options);
    order.push(name);
    return lock;
  };
  const pass = async (...args) => (await ask(...args)).release();
  return { root, target, order, ask, pass, queueOf: (n) => eventually(() => queued(root) === n) };
}

for (const [take, tryTake] of [["dotLock", "tryDotLock"], ...KERNEL_KINDS]) {
  test(`${take}: greedy threads take turns, and leave nothing`, async () => {
    const { root, order, ask, queueOf } = scene(take), turns = [];
    let active = 0;
    const greedy = async (api, name) => {
      active++;
      for (let round = 0; round < 3; round++) {
        using _lock = await ask(api, name);
        await queueOf(active - 1);
      }
      active--;
    };
    const first = await ask(thread(), "");
    for (const name of "abc") {
      turns.push(greedy(thread(), name));
      await queueOf(active);
    }
    first.release();
    await Promise.all(turns);
    assert.equal([order.join(""), namesIn(root)], ["abcabcabc", ["mbox"]]);
  });

  test(`${take}: one thread's waiters go in order, around one that gave up`, async () => {
    const { order, ask, pass, queueOf } = scene(take), api = thread(), stop = new AbortController();
    const first = await ask(thread(), ""), { signal } = stop;
    const turns = [pass(api, "a"), rejected(pass(api, "-", { signal })), pass(api, "b")];
    await queueOf(1);
    turns.push(pass(thread(), "c"));
    await queueOf(2);
    stop.abort();
    first.release();
    await Promise.all(turns);
    assert.is(order.join("").replace("c", ""), "ab");
    assert.is(order[1], "a");
  });

  test(`${take}: a task that locks again at once goes to the back`, async () => {
    const { order, ask } = scene(take), api = thread();
    const greedy = async (name) => {
      for (let round = 0; round < 3; round++) {
        using _lock = await ask(api, name);
        await clock.yieldToLoop();
      }
    };
    await Promise.all([..."abc"].map(greedy));
    assert.is(order.join(""), "abcabcabc");
  });

  test(`${take}: a frozen waiter keeps its turn for a second, and no longer`, async () => {
    const { root, target, order, ask, pass, queueOf } = scene(take);
    let isFrozen = false, thaw;
    const setTimer = (wake, ...rest) =>
      isFrozen ? (thaw = wake, () => {}) : clock.setTimer(wake, ...rest);
    const first = await ask(thread(), "");
    const frozen = pass(thread({ clock: { now: () => wall, setTimer } }), "frozen");
    await queueOf(1);
    isFrozen = true;
    await eventually(() => thaw);
    first.release();
    const error = await rejected(pass(thread(), "-", { retries: 3 }));
    assert.instance(error, LockBusyError);
    assert.match(error.message, "earlier waiter");
    assert.is(await thread()[tryTake](target), null);
    wall += 1000;
    await pass(thread(), "later", { timeout: 0 });
    assert.equal(namesIn(root), ["mbox"]);
    thaw();
    await frozen;
    assert.equal(order, ["", "later", "frozen"]);
  });

  test(`${take}: a waiter renews its place, and without a queue it still gets the lock`, async () => {
    const { root, order, ask, pass, queueOf } = scene(take);
    const first = await ask(thread(), "");
    const turns = [pass(thread(), "a")];
    await queueOf(1);
    const [queue] = namesIn(root).filter((name) => name.endsWith(".queue"));
    for (const step of [900, 5000]) {
      wall += step;
      await eventually(() => queued(root) && namesIn(`${root}/${queue}`)[0]?.endsWith(`-${wall}`));
    }
    turns.push(pass(thread({ files: { mkdir: failing("ENOSPC") } }), "b"));
    first.release();
    await Promise.all(turns);
    assert.equal([order.join(""), namesIn(root)], ["ab", ["mbox"]]);
  });
}

for (const [take, tryTake] of KERNEL_KINDS) {
  for (const [where, isOneThread] of [["other threads", false], ["one thread", true]]) {
    const threads = () => isOneThread ? Array(3).fill(thread()) : [thread(), thread(), thread()];

    test(`${take}, ${where}: shared locks do not pass a waiting exclusive one`, async () => {
      const { target, order, ask, pass, queueOf } = scene(take), [a, b, c] = threads();
      const first = await ask(a, "r", SHARED), writer = pass(b, "W");
      await queueOf(isOneThread ? 0 : 1);
      const readers = [ask(c, "r", SHARED), ask(c, "r", SHARED)];
      assert.is(c[tryTake](target, SHARED), null);
      await sleep(clock, 20);
      first.release();
      await writer;
      for (const reader of await Promise.all(readers)) reader.release();
      assert.is(order.join(""), "rWrr");
    });

    test(`${take}, ${where}: a nested shared lock passes in the end, ever more rarely`, async () => {
      const { root, target, order, ask, pass, queueOf } = scene(take), [a, b] = threads();
      const outer = await ask(a, "o", SHARED), writer = pass(b, "W");
      await queueOf(isOneThread ? 0 : 1);
      // In steps that let the writer renew its place.
      const advance = async (steps) => {
        for (; steps > 0; steps--) {
          wall += 500;
          const isRenewed = (name) =>
            name.endsWith(".queue") &&
            namesIn(`${root}/${name}`).every((entry) => entry.endsWith(`-${wall}`));
          await eventually(() => isOneThread || namesIn(root).some(isRenewed));
        }
      };
      for (const steps of [2, 2, 4]) {
        const inner = pass(a, "i", SHARED), before = order.length;
        await advance(steps - 1);
        await sleep(clock, 10);
        assert.is(order.length, before);
        await advance(1);
        await inner;
      }
      a[`${take}Sync`](target, SHARED).release();
      outer.release();
      await writer;
      assert.is(order.join(""), "oiiiW");
    });
  }
}

if (capabilities.regionLocks) {
  test("a waiter for other bytes holds nobody up", async () => {
    const { target, ask, pass, queueOf } = scene("lockRegion"), api = thread();
    const first = await ask(thread(), "", { length: 1 }), waiting = pass(api, "", { length: 2 });
    await queueOf(1);
    for (const other of [api, thread()]) other.tryLockRegion(target, { start: 2 }).release();
    first.release();
    await waiting;
  });
}

test("a waiter that breaks no lock does not keep those behind it from breaking one", async () => {
  for (const isOneThread of [true, false]) {
    const { target, path, root } = place({ "mbox.lock": "0\n" }), api = thread();
    backdate(path, HOUR);
    const patient = api.dotLock(target, { stale: false });
    await eventually(() => queued(root) === 1);
    wall++;
    const lock = await (isOneThread ? api : thread()).dotLock(target);
    assert.is(lock.broken, true);
    lock.release();
    (await patient).release();
  }
});

test("a link in the queue's place is not followed", async () => {
  needSymlinks();
  const { root, target } = place({ "mbox.lock": "0\n" });
  makeDirs(`${root}/elsewhere`);
  files.symlink("elsewhere", CWD, lockPaths(backend, target).queue);
  const made = [], mkdir = (path) => made.push(path);
  assert.instance(
    await rejected(thread({ files: { mkdir } }).dotLock(target, { retries: 12 })),
    LockBusyError,
  );
  assert.equal(made, []);
});

test.run();
