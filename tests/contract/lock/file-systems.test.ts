// File systems that lack something or fail, played by replacing single calls of the real backend.

import * as assert from "uvu/assert";
import { dotLockSync, tryDotLockSync, withDotLockSync } from "../../../mod.ts";
import { SysError } from "../../../src/sys/errors.ts";
import { CWD } from "../../../src/sys/files.ts";
import { files } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { altered, backdate, failing, HOUR, namesIn, place, textOf } from "../../support/locks.ts";
import { IS_WINDOWS, test } from "../../support/test.ts";
import { writeFile } from "../../support/tree.ts";

/** As NFS does when the answer was lost and the request is sent again. */
const doneButFailing = (name, code) => (...args) => {
  files[name](...args);
  throw new SysError(code, name);
};

let lastInode = 0n;
const withInode = (next) => (...args) => {
  const { type, size, mtime, mtimeNs } = files.stat(...args);
  return { type, size, mtime, mtimeNs, ino: next() };
};

const FILE_SYSTEMS = {
  "without links (EPERM)": { link: failing("EPERM") },
  "without links (ENOTSUP)": { link: failing("ENOTSUP") },
  "without flock": { locks: { flock: failing("ENOLCK") } },
  "of unknown type": { locks: { fstatfs: () => -1 } },
  "without inode numbers": { stat: withInode(() => undefined) },
  "whose inode numbers change": { stat: withInode(() => ++lastInode) },
  "that loses the answer to link": { link: doneButFailing("link", "EEXIST") },
  "that loses the answer to rename": {
    rename: doneButFailing("rename", "ENOENT"),
    locks: null,
  },
  "with no room for a directory": { mkdir: failing("ENOSPC"), locks: null },
};

for (const [kind, calls] of Object.entries(FILE_SYSTEMS)) {
  test(`locks exclude, break and leave nothing on a file system ${kind}`, () => {
    const { root, target, path } = place(),
      odd = altered({ files: calls, locks: calls.locks, process: {} });
    for (const [first, second] of [[odd, odd], [odd, { tryDotLockSync }], [{ dotLockSync }, odd]]) {
      using lock = first.dotLockSync(target, { timeout: 0 });
      assert.is(second.tryDotLockSync(target), null);
      lock.refresh();
      assert.equal([lock.broken, namesIn(root)], [false, ["mbox.lock"]]);
    }
    writeFile(path, "0");
    backdate(path, HOUR);
    // On Windows a break takes a directory.
    const needsRoom = IS_WINDOWS && calls.mkdir;
    if (needsRoom) assert.is(thrown(() => odd.dotLockSync(target)).code, "ENOSPC");
    const withLock = needsRoom ? withDotLockSync : odd.withDotLockSync;
    assert.is(withLock(target, ({ broken }) => broken), true);
    assert.equal(namesIn(root), []);
  });
}

test("a full, read-only or failing disk is an error at once, and leaves nothing", () => {
  for (const [call, code] of [["write", "ENOSPC"], ["open", "EROFS"], ["link", "EIO"]]) {
    const { root, target, path } = place();
    const error = thrown(() => altered({ files: { [call]: failing(code) } }).dotLockSync(target));
    assert.equal([error.code, error.path, namesIn(root)], [code, path, []]);
  }
});

const RETRIES = {
  "a second call": ({ lock }) => lock.release(),
  "the refresh timer": ({ timers }) => timers.at(-1)(),
  "the next wait in its thread": ({ target }) => dotLockSync(target).release(),
};

for (const [who, retry] of Object.entries(RETRIES)) {
  test(`a release that fails says so each time, and ${who} finishes it`, () => {
    const { root, target, path } = place(), calls = {}, timers = [];
    const setTimer = (tick) => (timers.push(tick), () => timers.splice(timers.indexOf(tick), 1));
    const lock = altered({ files: calls, clock: { setTimer } }).dotLockSync(target);
    calls.rename = failing("EROFS");
    calls.unlink = (at, name, isDirectory) =>
      isDirectory ? files.unlink(at, name, true) : failing("EROFS")(at, name);
    for (const error of [thrown(() => lock.release()), thrown(() => lock.release())]) {
      assert.equal([error.code, error.path], ["EROFS", path]);
    }
    assert.match(textOf(path), "underfoot-lock");
    for (const name in calls) delete calls[name];
    const [first] = timers;
    retry({ lock, timers, target });
    assert.equal([namesIn(root), timers.filter((tick) => tick !== first)], [[], []]);
    lock.release();
  });
}

test("nothing is left where a file that is unlinked while open lives on under a hidden name", () => {
  const { root, target } = place(), hidden = [];
  const unlink = (at, path, isDirectory) => {
    if (isDirectory) return files.unlink(at, path, true);
    const name = `${path.slice(0, path.lastIndexOf("/"))}/.nfs${hidden.length}`;
    files.rename(CWD, path, CWD, name);
    hidden.push(name);
  };
  altered({ files: { unlink }, locks: null }).dotLockSync(target).release();
  for (const name of hidden) files.unlink(CWD, name);
  assert.equal(namesIn(root), []);
});

test("the refresh timer keeps no process alive, throws nothing, and tries again", () => {
  const { target } = place(), calls = {}, timers = [];
  const setTimer = (tick, delay, keepAlive) => (timers.push({ tick, delay, keepAlive }), () => {});
  using lock = altered({ files: calls, clock: { setTimer } }).dotLockSync(target);
  calls.write = failing("EIO");
  timers[0].tick();
  assert.is(thrown(() => lock.refresh()).code, "EIO");
  assert.equal(timers.map(({ delay, keepAlive }) => [delay, keepAlive]), [[1000, false], [
    1000,
    false,
  ]]);
  assert.is(lock.signal.aborted, false);
});

test("a close that fails while a held lock is looked at is no error", () => {
  const { target } = place(), api = altered({ files: { close: doneButFailing("close", "EIO") } });
  using _held = dotLockSync(target);
  assert.is(api.tryDotLockSync(target), null);
});

test.run();
