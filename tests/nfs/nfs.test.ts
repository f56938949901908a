// Locks between two machines on real NFS 3 and 4.2, and the contract of walks and file info there.

import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { makeFixtures } from "../../scripts/fixtures.mjs";
import { bundled, countUnderLock, killHolders, WORKER } from "../support/locks-stress.ts";
import { BUN, ROOT, script } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";
import { startMachines, until } from "./machines.ts";

const VERSIONS = ["3", "4.2"];
const CONTRACT = readdirSync(join(ROOT, "tests/contract"))
  .filter((name) => /^(walk|walk-hazards|read-dir|file-info)\.test\.ts$/.test(name));

// Each prints what it finds. The holder blocks, and so does not refresh.
const HOLD = `import { dotLockSync } from "underfoot/lock";
  dotLockSync(process.argv[2], { stale: 400 }); console.log("held");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 900_000);`;
const WATCH = `import { dotLock, dotLockHolder, tryDotLock } from "underfoot/lock";
  const target = process.argv[2], { host, alive } = dotLockHolder(target);
  console.log(host, alive, await tryDotLock(target, { stale: 0 }), "seen");
  while (dotLockHolder(target).alive) await Bun.sleep(200);
  console.log(dotLockHolder(target).alive, await tryDotLock(target, { stale: Infinity }));
  using lock = await dotLock(target, { stale: 400 });
  console.log(lock.broken);`;

const shared = tempTree();
makeFixtures(`${shared}/fixtures`);
const [worker, hold, watch] = await Promise.all([WORKER, script(HOLD), script(WATCH)].map(bundled));
const machines = await startMachines(shared), [server, client] = machines;
await server.run(["cp", "-a", `${shared}/fixtures`, "/mnt/disk"]);
test.after(() => machines.forEach((machine) => machine.stop()));

let began = 0;
test.before.each(() => began = performance.now());
test.after.each(({ __test__ }) =>
  console.log(`${__test__}: ${Math.round((performance.now() - began) / 1000)} s`)
);

let directories = 0;

/** A new directory on NFS, and one outside it through which the workers are watched. */
async function setting(version, kinds = []) {
  const name = `d${directories++}`, root = `${shared}/${name}`, locks = `/mnt/${version}/${name}`;
  mkdirSync(root);
  symlinkSync(locks, `${root}/locks`);
  await client.run(["mkdir", locks]);
  const start = (kind, env) => {
    const [host, backend] = kind.split(" ");
    return { server, client }[host].start([BUN, worker], {
      env: { ...env, UNDERFOOT_BACKEND: backend },
    }).said("ready");
  };
  // By the server's own disk, past every cache. A client removes its .nfs files in the background.
  const left = async () => {
    for (;;) {
      const names = await server.run(["ls", "-A", `/mnt/disk/${name}`]);
      if (!/^\.nfs/m.test(names)) return names;
    }
  };
  return { root, locks, kinds, start, until, left };
}

// These come first since they need no lock, and so fill the server's grace period.
for (const file of CONTRACT) {
  test(`${file} passes on NFS 3 and 4.2`, async () => {
    const program = await bundled(join(ROOT, "tests/contract", file));
    await Promise.all(VERSIONS.map(async (version, index) => {
      const env = {
        TEST_TARGET: "nfs",
        TEST_SCRATCH: `/mnt/${version}`,
        TEST_FIXTURES: `/mnt/${version}/fixtures`,
        NO_COLOR: "1",
      };
      assert.match(
        await machines[index].run([BUN, program], { env }),
        /Total: +([1-9]\d*)\n +Passed: +\1\n/,
      );
    }));
  });
}

for (const version of VERSIONS) {
  test(`NFS ${version}: no update is lost, and nothing is left`, async () => {
    const all = await setting(version, ["server ffi", "server wasi", "client ffi", "client wasi"]);
    await countUnderLock(all, 10);
    assert.is(await all.left(), "");
  });

  for (const take of ["lockFile", "lockRegion"]) {
    test(`NFS ${version}: nor under ${take}`, async () => {
      const both = await setting(version, ["server ffi", "client ffi"]);
      await countUnderLock(both, 8, take);
      assert.is(await both.left(), "counter\n");
    });
  }

  // Only a process on the victim's machine can see it die, and its successor is one.
  test(`NFS ${version}: with holders killed by SIGKILL, never two are inside at once`, async () => {
    await killHolders(await setting(version, ["server ffi", "client ffi", "client wasi"]), 2);
  });

  test(`NFS ${version}: a holder on another machine is seen alive, and never taken for dead`, async () => {
    const { locks, left } = await setting(version);
    const holder = await server.start([BUN, hold, `${locks}/m`]).said("held");
    const watcher = await client.start([BUN, watch, `${locks}/m`]).said("seen");
    await holder.kill();
    assert.is(await watcher.ended, 0, watcher.stdout);
    assert.is(watcher.stdout, "server true null seen\nundefined null\ntrue\n");
    assert.is(await left(), "");
  });
}

test.run();
