// Real holders that are killed where there is no /proc: the cases that macOS and Windows share.

import { existsSync, renameSync } from "node:fs";
import * as assert from "uvu/assert";
import { breakDotLock, dotLockHolder, dotLockSync, tryDotLockSync } from "../../facade/lock.ts";
import { parseRecord } from "../../src/lock/format.ts";
import { encodeName } from "../../src/sys/names.ts";
import { start, until } from "./background.ts";
import { clock } from "./env.ts";
import { altered, backdate, HOUR, namesIn, place, textOf } from "./locks.ts";
import { test } from "./test.ts";
import { writeFile } from "./tree.ts";

/** Starts `command`, which runs locks-holder.ts, and waits until it has a new lock. */
export async function holding(command: string[], how = "async", env = {}) {
  const site = place();
  const job = await start(command, { env: { HOLD: how, TARGET: site.target, ...env } }).said(
    "held",
  );
  const text = textOf(site.path), record = parseRecord(encodeName(text));
  const kill = async () => (job.kill(), await job.ended);
  return { ...site, job, text, record, kill, name: `underfoot-${record.pid}-${record.token}` };
}

/** `commands` has one for each runtime, and `directory` is where witnesses are. */
export function witnessTests(commands: Record<string, string[]>, directory: string) {
  for (const [runtime, command] of Object.entries(commands)) {
    for (const how of ["async", "blocked", "worker"]) {
      test(`${runtime}, ${how}: a live holder is never broken, and a killed one at once`, async () => {
        const { root, target, path, kill, name } = await holding(command, how);
        backdate(path, HOUR);
        assert.equal([dotLockHolder(target).alive, tryDotLockSync(target, { stale: 0 })], [
          true,
          null,
        ]);
        await kill();
        backdate(path, 0);
        await until(() => !dotLockHolder(target).alive);
        assert.is(dotLockHolder(target).alive, false);
        assert.is(tryDotLockSync(target, { stale: false }), null);
        const lock = dotLockSync(target, { stale: Infinity, timeout: 0 });
        lock.release();
        assert.equal([lock.broken, namesIn(root), existsSync(`${directory}/${name}`)], [
          true,
          [],
          false,
        ]);
      });
    }
  }

  test("a pid that is dead here proves nothing about another machine with this host name", async () => {
    const { root, target, path, text, record, kill, name } = await holding(
      Object.values(commands)[0],
    );
    await kill();
    await until(() => dotLockHolder(target).alive === false);
    const assertUnknown = (api, why) =>
      assert.equal(
        [api.dotLockHolder(target).alive, api.tryDotLockSync(target)],
        [undefined, null],
        why,
      );

    renameSync(`${directory}/${name}`, `${directory}/${name}-away`);
    assertUnknown(altered({}), "its witness is on its own disk");
    renameSync(`${directory}/${name}-away`, `${directory}/${name}`);
    assertUnknown(
      altered({ clock: { now: () => clock.now() + 10_000 } }),
      "we started from a copy of that",
    );
    assertUnknown(altered({ process: { hostname: () => "clone" } }), "or of its memory");
    for (
      const [from, to] of [[/witness=.*\n/, ""], [/booted=.*\n/, ""], [/^\d+/, "99996"], [
        record.token,
        `${record.token}/.`,
      ]]
    ) {
      writeFile(path, text.replace(from, to));
      assertUnknown(altered({}), `${from}`);
    }

    writeFile(path, text);
    assert.equal([breakDotLock(target), namesIn(root), existsSync(`${directory}/${name}`)], [
      true,
      [],
      false,
    ]);
  });

  test("a witness lasts as long as its lock, and a vain attempt leaves none", () => {
    const { target } = place(), { pid } = globalThis.process;
    const own = () => namesIn(directory).filter((name) => name.startsWith(`underfoot-${pid}-`));
    const before = own(), lock = dotLockSync(target);
    assert.is(tryDotLockSync(target), null);
    assert.is(own().length, before.length + 1);
    lock.release();
    assert.equal(own(), before);
  });
}
