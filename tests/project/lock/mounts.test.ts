// One holder on real file systems of every kind, across pid namespaces and releases.

import { mkdirSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { dotLockHolder, dotLockSync, tryDotLock } from "../../../facade/lock.ts";
import { killAll, start, until } from "../../support/background.ts";
import { altered, namesIn, steppedClock } from "../../support/locks.ts";
import { bundled, countUnderLock, killHolders, WORKER } from "../../support/locks-stress.ts";
import { enterMountNamespace, FILE_SYSTEMS, mount } from "../../support/mounts.ts";
import { released } from "../../support/released.ts";
import { BUN, ROOT, run, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

enterMountNamespace(import.meta.url);

const RELIABLE_FLOCK = ["ext4", "tmpfs", "overlayfs"];
const NEW_PID_NAMESPACE = ["unshare", "--pid", "--mount-proc", "--kill-child"];

// It blocks, and so does not refresh.
const HOLD = `import { dotLockSync } from "underfoot";
  dotLockSync(process.argv[2]); console.log("held");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600_000);`;

const worker = await bundled(WORKER);
test.after.each(killAll);

function setting(top, kinds) {
  const root = tempTree(), locks = `${top}/${root.split("/").at(-1)}`;
  mkdirSync(locks);
  symlinkSync(locks, `${root}/locks`);
  const startWorker = (kind, env) =>
    start([...kind === "container" ? NEW_PID_NAMESPACE : [], BUN, worker], {
      env: { ...env, UNDERFOOT_BACKEND: kind === "wasi" ? "wasi" : "ffi" },
    }).said("ready");
  const kill = async (victim) => {
    victim.kill();
    await victim.ended;
    // Without links, one killed before it wrote leaves an empty file, which is good for five minutes.
    const path = `${locks}/counter.lock`;
    try {
      if (statSync(path).size === 0) utimesSync(path, 1e9, 1e9);
    } catch (error) {
      if (error.code !== "ENOENT") throw error;
    }
  };
  return { root, locks, kinds, start: startWorker, until, kill };
}

/** FUSE removes a file that it has hidden a moment after the last close. */
const becomesEmpty = (directory) =>
  until(() => namesIn(directory).every((name) => !name.startsWith(".fuse_hidden")))
    .then(() => assert.equal(namesIn(directory), []));

for (const name of Object.keys(FILE_SYSTEMS)) {
  let top;
  const mounted = () => top ??= mount(name);

  test(`${name}: no update is lost, and nothing is left`, async () => {
    const all = setting(mounted(), ["ffi", "container", "wasi", "wasi"]);
    await countUnderLock(all, 40);
    await becomesEmpty(all.locks);
  });

  test(`${name}: with holders killed by SIGKILL, never two are inside at once`, () =>
    killHolders(setting(mounted(), ["ffi", "ffi", "wasi"]), 4));

  test(`${name}: in another pid namespace, a holder is dead only on sound evidence`, async () => {
    const { locks } = setting(mounted(), []), target = `${locks}/m`;
    const holder = await start([
      ...NEW_PID_NAMESPACE,
      BUN,
      script(HOLD.replace("underfoot", "underfoot/lock")),
      target,
    ]).said("held");
    assert.is(await tryDotLock(target, { stale: 0 }), null);
    assert.is(dotLockHolder(target).alive, true);
    holder.kill();
    await until(() => dotLockHolder(target).alive !== true);
    assert.is(dotLockHolder(target).alive, RELIABLE_FLOCK.includes(name) ? false : undefined);
    const lock = altered({ clock: steppedClock() }).dotLockSync(target, { stale: 5000 });
    assert.is(await altered({ process: {} }).tryDotLock(target, { stale: 0 }), null);
    lock.release();
    assert.is(lock.broken, true);
    await becomesEmpty(locks);
  });

  if (name !== "ext4" && name !== "bindfs") continue;

  test(`${name}: the last release and this one exclude each other`, async () => {
    const { locks } = setting(mounted(), []), target = `${locks}/m`;
    const command = (root, ...options) => [BUN, `${root}/cli.ts`, "lock", ...options, target, "--"];
    for (const [outer, inner] of [[ROOT, ROOT], [ROOT, released()], [released(), ROOT]]) {
      for (const between of [[], NEW_PID_NAMESPACE]) {
        const { status, stdout } = run([
          ...command(outer),
          ...between,
          ...command(inner, "-n"),
          "echo",
          "in",
        ]);
        assert.equal([status, stdout], [75, ""], `${outer} ${between} ${inner}`);
      }
      const region = (root) => command(root, "-n", "--region=0:0");
      assert.is(run([...region(outer), ...region(inner), "true"]).status, 75);
    }
    const old = await start([BUN, script(HOLD, released()), target]).said("held");
    old.kill();
    await old.ended;
    using lock = dotLockSync(target, { timeout: 0 });
    assert.is(lock.broken, true);
  });
}

test.run();
