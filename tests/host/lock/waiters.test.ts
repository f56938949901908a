// Waiters that are real processes: they get their turn, die, and belong to other users.

import { chmodSync, chownSync, mkdirSync, statSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as underfoot from "../../../facade/lock.ts";
import { queueName } from "../../../src/lock/format.ts";
import { killAll, start, until } from "../../support/background.ts";
import { altered, namesIn, place, queued, textOf } from "../../support/locks.ts";
import { DENO, output, RUNNER, script, unprivileged } from "../../support/spawn.ts";

test.after.each(killAll);

const waiter = (take, root = undefined) =>
  script(
    `import { ${take} } from "underfoot/lock"; import { openSync, writeSync } from "node:fs";
    using lock = await ${take}(process.argv[2]);
    writeSync(openSync(process.argv[2], "a"), "in");`,
    root,
  );

for (const take of ["dotLock", "lockFile", "lockRegion"]) {
  test(`${take}: a waiter gets in beside a holder that locks again at once`, async () => {
    for (const form of [take, `${take}Sync`]) {
      const { root, target } = place({ mbox: "" });
      let lock = await underfoot[form](target), holds = 0;
      const job = start([...RUNNER, waiter(form), target]);
      // More than one only if this machine stalls the waiter for a second.
      for (; textOf(target) === "" && holds < 4; holds++) {
        await until(() => queued(root) === 1);
        lock.release();
        lock = await underfoot[form](target);
      }
      assert.is(textOf(target), "in");
      lock.release();
      assert.equal([await job.ended, namesIn(root)], [0, ["mbox"]]);
    }
  });

  test(`${take}: a waiter that is killed leaves nothing, and holds nobody up`, async () => {
    const { root, target } = place({ mbox: "" }), lock = await underfoot[take](target);
    const job = start([...RUNNER, waiter(take), target]);
    await until(() => queued(root) === 1);
    job.kill();
    await job.ended;
    lock.release();
    assert.equal(namesIn(root).filter((name) => name.endsWith(".queue")), []);
    (await underfoot[take](target, { timeout: 0 })).release();
  });
}

test("a process that exits while it waits leaves the queue", async () => {
  const { root, target } = place({ "mbox.lock": "0\n" });
  const job = start([
    ...RUNNER,
    script(`import { dotLock } from "underfoot/lock";
    dotLock(process.argv[2]); process.stdin.resume().on("end", () => process.exit(0));`),
    target,
  ]);
  await until(() => queued(root) === 1);
  job.endInput();
  assert.equal([await job.ended, namesIn(root)], [0, ["mbox.lock"]]);
});

test("another user can join the queue, whatever the umask of its maker", async () => {
  const { as, runner, root: source } = unprivileged(), { root, target } = place({ mbox: "" });
  chmodSync(root, 0o1777);
  chmodSync(target, 0o666);
  const umask = process.umask(0o077), held = underfoot.lockFileSync(target);
  const ours = altered({ process: {} }).withFileLock(target, () => {});
  await until(() => queued(root) === 1).finally(() => process.umask(umask));
  const job = start([...as, ...runner, waiter("lockFile", source), target]);
  await until(() => queued(root) === 2);
  held.release();
  await ours;
  assert.is(await job.ended, 0, job.stderr);
});

test("a stranger's queue cannot keep an owner from a private file", () => {
  const { root, target } = place({ mbox: "" }), api = altered({ clock: { now: () => 5000 } });
  const queue = `${root}/${queueName(`flock/${statSync(target).ino}`)}`;
  mkdirSync(`${queue}/1-a.0-0-0-0-x-0-${2n ** 63n}-5000`, { recursive: true });
  chownSync(queue, 65534, 65534);
  assert.is(api.tryLockFile(target), null);
  chmodSync(target, 0o600);
  api.tryLockFile(target).release();
});

test("waits, given up or won, leak nothing into Deno.test", () => {
  const program = script(`import * as underfoot from "underfoot/lock";
    for (const take of [underfoot.dotLock, underfoot.lockFile, underfoot.lockRegion]) {
      Deno.test({ name: take.name, sanitizeOps: true, sanitizeResources: true, async fn() {
        const [target] = Deno.args, stop = new AbortController(), held = await take(target);
        const next = take(target), stopped = take(target, { signal: stop.signal }).catch(() => {});
        await take(target, { timeout: 20 }).catch(() => {});
        stop.abort();
        await stopped;
        held.release();
        (await next).release();
      } });
    }`);
  const { target } = place({ mbox: "" });
  assert.match(output([DENO, "test", "-A", "--no-check", program, "--", target]), "3 passed");
});

test.run();
