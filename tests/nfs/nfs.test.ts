// Locks and watching between two machines on real NFS 3 and 4.2, and the contract of walks and file
// info there.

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
const PRINT_CHANGES = `import { watch } from "underfoot/watch";
  process.chdir(process.argv[2]);
  const watcher = await watch(process.argv.slice(3));
  console.log("ready");
  for await (const changes of watcher) for (const c of changes) console.log(c.kind, c.path);`;

const shared = tempTree();
makeFixtures(`${shared}/fixtures`);
const [worker, hold, watch, printChanges] = await Promise.all(
  [WORKER, ...[HOLD, WATCH, PRINT_CHANGES].map((source) => script(source))].map(bundled),
);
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

/**
 * Makes `before` on the server, watches `roots` from the client with default options, and makes each
 * step's change on the server. Exactly that step's lines must be printed.
 */
async function assertWatched({ mount, backend, before, roots }, ...steps) {
  const name = `d${directories++}`;
  const change = (commands) => server.run(["sh", "-ec", `cd /mnt/disk/${name}; ${commands}`]);
  await server.run(["mkdir", `/mnt/disk/${name}`]);
  await change(before);
  const env = { UNDERFOOT_BACKEND: backend };
  const job = client.start([BUN, printChanges, `${mount}/${name}`, ...roots], { env });
  await job.said("ready\n");
  const expected = new Set(["ready"]);
  for (const [commands, ...lines] of steps) {
    await change(commands);
    for (const line of lines) {
      await job.said(`${line}\n`);
      expected.add(line);
    }
  }
  await job.kill();
  assert.equal([...new Set(job.stdout.trimEnd().split("\n"))].sort(), [...expected].sort());
}

test("a watcher polls unasked, and finds what the other machine does", async () => {
  const before =
    "mkdir -p t/in; for f in file t/in/edited t/saved t/gone t/old; do echo 1 >$f; done";
  const watchers = VERSIONS.flatMap((version) =>
    ["ffi", "wasi"].map((backend) => ({ mount: `/mnt/${version}`, backend }))
  );
  await Promise.all(watchers.map((watcher) =>
    assertWatched(
      { ...watcher, before, roots: ["t", "file"] },
      ["echo 2 1<>t/in/edited; echo 2 1<>file", "modify t/in/edited", "modify file"],
      ["echo 2 >new; mv new t/saved; touch new; mv new t", "modify t/saved", "create t/new"],
      ["rm t/gone; mv t/old t/in", "remove t/gone", "remove t/old", "create t/in/old"],
      ["mkdir -p t/d/e; mv t/new t/d/e", "create t/d", "create t/d/e", "create t/d/e/new"]
        .concat("remove t/new"),
      ["rm -r t/d", "remove t/d/e/new", "remove t/d/e", "remove t/d"],
    )
  ));
});

test("with FFI, a watcher does not wait for the client's cache of file info", async () => {
  await Promise.all(VERSIONS.map(async (version) => {
    const mount = `/mnt/cached-${version}`, from = version === "3" ? "/mnt/disk" : "/";
    const options = `vers=${version},actimeo=3600,nosharecache`;
    await client.run(["mount", "--mkdir", "-t", "nfs", "-o", options, `10.0.0.1:${from}`, mount]);
    // More files than one poll asks about.
    const before = "mkdir t d; for f in file saved $(seq -f t/%g 300); do echo 1 >$f; done";
    const all = Array.from({ length: 300 }, (_, i) => `modify t/${i + 1}`);
    await assertWatched(
      { mount, backend: "ffi", before, roots: ["t", "d", "file", "saved"] },
      ["for f in file t/*; do echo 2 1<>$f; done", "modify file", ...all],
      ["echo 2 >new; mv new saved", "modify saved"],
      ["rm saved", "remove saved"],
      ["touch saved", "create saved"],
      ["mv d old; mkdir d; touch d/new", "create d/new"],
    );
  }));
});

for (const version of VERSIONS) {
  test(`NFS ${version}: no update is lost, and nothing is left`, async () => {
    const all = await setting(version, ["server ffi", "server wasi", "client ffi", "client wasi"]);
    await countUnderLock(all, 10);
    assert.is(await all.left(), "");
  });

  for (const take of ["lockFile", "lockRegion"]) {
    test(`NFS ${version}: nor under ${take}`, async () => {
      const both = await setting(version, ["server ffi", "client ffi"]);
      await countUnderLock(both, 20, take);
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
