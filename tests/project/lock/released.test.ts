// This version beside the code of each earlier release.

import { test } from "uvu";
import * as assert from "uvu/assert";
import * as current from "../../../mod.ts";
import { formatRecord, parseRecord } from "../../../src/lock/format.ts";
import { lockPaths } from "../../../src/lock/paths.ts";
import { backend } from "../../support/env.ts";
import { backdate, HOUR, namesIn, place, textOf } from "../../support/locks.ts";
import { released, RELEASES } from "../../support/released.ts";
import { writeFile } from "../../support/tree.ts";

const NAMES = ["mbox", "MBox", "\u00c9", "E\u0301", "straße", "\u212a", "甲", "caf\udce9"];
const defined = (record) => JSON.parse(JSON.stringify(record));

/** What is left of `ticket` and its directory form, after `api` has broken the lock of `name`. */
function afterBreak(api, name, ticket) {
  const { root } = place({ [`${name}.lock`]: "0\n", [ticket]: "", [`${ticket}1.d/lock`]: "" });
  backdate(`${root}/${name}.lock`, HOUR);
  api.dotLockSync(`${root}/${name}`, { timeout: 0 }).release();
  return namesIn(root);
}

for (const commit of RELEASES) {
  const old = await import(`${released(commit)}/mod.ts`), label = commit.slice(0, 7);
  const format = await import(`${released(commit)}/src/lock/format.ts`);

  test(`${label}: each sees the other's lock and its holder`, () => {
    for (const [holder, waiter] of [[old, current], [current, old]]) {
      for (const name of NAMES) {
        const target = `${place().root}/${name}`;
        using _lock = holder.dotLockSync(target);
        assert.is(waiter.tryDotLockSync(target, { stale: 0 }), null);
        assert.equal(waiter.dotLockHolder(target), holder.dotLockHolder(target));
      }
    }
  });

  test(`${label}: its lock file is read whole`, () => {
    using lock = old.dotLockSync(place().target);
    const text = textOf(lock.path);
    assert.is(formatRecord(parseRecord(current.encodeName(text))), text);
  });

  test(`${label}: it reads past the keys of macOS and Windows, and keeps to the age`, () => {
    const { target, path } = place(), known = { pid: 7, token: "ab", refresh: 10, host: "mac" };
    const text = formatRecord({ ...known, witness: "lock", booted: "1700000000" });
    assert.equal(defined(format.parseRecord(current.encodeName(text))), known);
    writeFile(path, text);
    assert.is(old.tryDotLockSync(target), null);
    backdate(path, HOUR);
    using lock = old.tryDotLockSync(target);
    assert.is(lock.broken, true);
  });

  test(`${label}: each revokes the other's tickets, whatever the lock's name`, () => {
    for (const name of NAMES) {
      const ours = lockPaths(backend, `/${name}`).tickets.slice(1);
      assert.equal(afterBreak(old, name, `${ours}5f0c`), [], name);
      assert.equal(
        afterBreak(current, name, `${format.ticketPrefix(`${name}.lock`)}5f0c`),
        [],
        name,
      );
    }
  });
}

test.run();
