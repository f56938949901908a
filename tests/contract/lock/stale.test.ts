import * as assert from "uvu/assert";
import { breakDotLock, dotLockSync, fileInfo, LockBusyError, tryDotLock } from "../../../mod.ts";
import { ticketHashes, ticketPrefix } from "../../../src/lock/format.ts";
import { clock, files } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import {
  altered,
  backdate,
  HOUR,
  namesIn,
  place,
  remoteLock,
  steppedClock,
  textOf,
} from "../../support/locks.ts";
import { test } from "../../support/test.ts";
import { link, writeFile } from "../../support/tree.ts";

function aged(content, age) {
  const site = place({ "mbox.lock": content });
  backdate(site.path, age);
  return site;
}

test("another program's lock is stale after 300 s", async () => {
  for (const content of ["", "0", "0\n", "2000000000\n", "somebody\n"]) {
    assert.is(await tryDotLock(aged(content, 200_000).target), null);
    const { root, target } = aged(content, 301_000);
    using lock = await tryDotLock(target);
    assert.equal([lock.broken, namesIn(root)], [true, ["mbox.lock"]]);
  }
});

test("stale sets the age; false and Infinity break nothing for its age", async () => {
  const { target } = aged("0\n", HOUR);
  for (const stale of [false, Infinity, 2 * HOUR]) {
    assert.is(await tryDotLock(target, { stale }), null);
  }
  using lock = await tryDotLock(target, { stale: HOUR / 2 });
  assert.is(lock.broken, true);
});

test("of many waiters on one stale lock exactly one wins", async () => {
  const { root, target } = aged(remoteLock(10), HOUR);
  const results = await Promise.all(Array.from({ length: 20 }, () => tryDotLock(target)));
  const winners = results.filter(Boolean);
  assert.equal(winners.map(({ broken }) => broken), [true]);
  winners[0].release();
  assert.equal(namesIn(root), []);
});

test("a lock that goes stale during the wait is broken then, whatever the wall clock says", () => {
  const stepped = steppedClock(), skewed = { ...stepped, now: () => clock.now() + 100 * HOUR };
  using lock = altered({ clock: skewed }).dotLockSync(aged("0\n", 0).target, { interval: 20_000 });
  assert.is(lock.broken, true);
  assert.ok(stepped.monotonic() > 240_000 && stepped.monotonic() <= 320_000);
});

test("a lock that only looks old, as after a jump of the clock, is saved by its refresh", () => {
  const { target, path } = aged(remoteLock(1000), HOUR);
  const stepped = steppedClock((time) => time > 2500 && backdate(path, 0));
  assert.is(altered({ clock: stepped }).tryDotLockSync(target), null);
  assert.is(textOf(path), remoteLock(1000));
});

test("without that refresh even a single try breaks it, after three were missed", () => {
  const stepped = steppedClock();
  using lock = altered({ clock: stepped }).tryDotLockSync(aged(remoteLock(1000), HOUR).target);
  assert.is(lock.broken, true);
  assert.ok(stepped.monotonic() >= 3000 && stepped.monotonic() < 3100);
});

test("a jump of the file system's clock during the wait ages no lock", () => {
  const { target } = aged("0\n", 0);
  let jump = 0;
  const fstat = (fd) => {
    const { size, dev, ino, mtimeNs, mtime } = files.fstat(fd);
    // Only a file just made is still empty.
    return { size, dev, ino, mtimeNs, mtime: new Date(+mtime + (size === 0 ? jump : 0)) };
  };
  const api = altered({ files: { fstat }, clock: steppedClock(() => jump = HOUR) });
  assert.instance(thrown(() => api.dotLockSync(target, { retries: 10 })), LockBusyError);
  using late = api.tryDotLockSync(target);
  assert.is(late.broken, true, "a waiter that comes after the jump has no way to know");
});

test("a lock from the future is not kept for ever", async () => {
  const { target, path } = aged("0\n", -1000 * HOUR);
  assert.is(await tryDotLock(target), null);
  assert.ok(fileInfo(path).mtime < clock.now() + HOUR, "it starts to age");
  backdate(path, -1000 * HOUR);
  const api = altered({ clock: steppedClock(), files: { setTimes() {} } });
  using lock = api.dotLockSync(target, { stale: 5000, timeout: 10_000 });
  assert.is(lock.broken, true);
});

test("a break clears away this lock's leftover tickets, and no other's", () => {
  const { root, target, path } = place({
    "mbox.lock": "0\n",
    ".underfoot-b388835a-1": "",
    ".underfoot-b388835a-2.d/": "",
    ".underfoot-b388835a-3.d/lock": "",
    ".underfoot-00000000-4": "",
  });
  backdate(path, HOUR);
  dotLockSync(target).release();
  assert.equal(namesIn(root), [".underfoot-00000000-4"]);
});

test("it clears away those of another spelling, which may be the same file", () => {
  const spellings = [["\u00e9", "e\u0301", "\u00c9", "E\u0301"], ["ss", "ß", "ẞ"], ["k", "\u212a"]];
  for (const names of spellings) {
    const tickets = names.map((name, i) => `${ticketPrefix(ticketHashes(`${name}.lock`))}${i}`);
    for (const name of names) {
      const { root } = place(Object.fromEntries(tickets.map((ticket) => [ticket, ""])));
      writeFile(`${root}/${name}.lock`, "0\n");
      backdate(`${root}/${name}.lock`, HOUR);
      dotLockSync(`${root}/${name}`).release();
      assert.equal(namesIn(root), [], name);
    }
  }
});

test("what only has a lock file's name is never broken", async () => {
  for (const content of ['{\n  "version": "5"\n}\n', "1".repeat(5000)]) {
    const { root, target, path } = aged(content, HOUR);
    assert.match((await rejected(tryDotLock(target))).message, "not a lock file");
    assert.is(thrown(() => breakDotLock(target)).code, "EEXIST");
    assert.equal([namesIn(root), textOf(path)], [["mbox.lock"], content]);
  }
  const { root, target } = place({ "mbox.lock/": "" });
  assert.is(await tryDotLock(target), null);
  assert.is((await rejected(tryDotLock(target, { stale: 0 }))).code, "EISDIR");
  assert.is(thrown(() => breakDotLock(target)).code, "EISDIR");
  assert.equal(namesIn(root), ["mbox.lock"]);
});

test("a symbolic link is a lock, and is not followed", async () => {
  const { root, target } = place({ "mbox.lock": link("elsewhere") });
  assert.is(await tryDotLock(target), null);
  writeFile(`${root}/elsewhere`, "kept");
  (await tryDotLock(target, { stale: 0 })).release();
  assert.equal([namesIn(root), textOf(`${root}/elsewhere`)], [["elsewhere"], "kept"]);
});

test.run();
