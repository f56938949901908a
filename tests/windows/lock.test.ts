import { execFileSync } from "node:child_process";
import { closeSync, mkdirSync, openSync, renameSync } from "node:fs";
import process from "node:process";
import * as assert from "uvu/assert";
import { breakDotLock, dotLock, dotLockSync, tryDotLockSync } from "../../facade/lock.ts";
import { SysError } from "../../src/sys/errors.ts";
import { files } from "../support/env.ts";
import { thrown } from "../support/failure.ts";
import {
  altered,
  backdate,
  eventually,
  HOUR,
  namesIn,
  place,
  queued,
  steppedClock,
} from "../support/locks.ts";
import { test } from "../support/test.ts";
import { writeFile } from "../support/tree.ts";

/** Each of `spellings` takes the lock file `path`, and is refused while the first holds it. */
async function assertOneLock(path, ...spellings) {
  for (const spelling of spellings) {
    using lock = await dotLock(spelling, { timeout: 0 });
    assert.is(lock.path.toUpperCase(), path.toUpperCase(), `${spelling}`);
    assert.is(tryDotLockSync(spellings[0]), null, `${spelling}`);
  }
  using first = dotLockSync(spellings[0]);
  assert.is(first.path, path);
}

test("every spelling of a path on a drive has one lock", async () => {
  mkdirSync("C:\\R\\sub", { recursive: true });
  process.chdir("C:\\R");
  const whole = ["C:\\R\\a", "c:/r/A", "\\\\?\\C:\\R\\a", new URL("file:///C:/R/a"), "C:\\R\\a\\"];
  await assertOneLock("C:/R/a.lock", ...whole, "a", ".\\a", "C:a", "\\R\\a");
  await assertOneLock("C:/R.lock", ".", "C:", "sub\\..", "C:\\R\\", "C:\\R\\.");
  await assertOneLock("D:/.lock", "D:\\", "d:/", "D:\\.");
  assert.equal(namesIn("C:/R"), ["sub"]);
});

test("and so has each on a share", async () => {
  const others = ["//host/share/a", "\\\\?\\UNC\\host\\share\\a", new URL("file://host/share/a")];
  await assertOneLock("//host/share/a.lock", "\\\\host\\share\\a", ...others);
  await assertOneLock("//host/share/.lock", "\\\\host\\share", "\\\\host\\share\\");
  assert.equal(namesIn("//host/share"), []);
});

test("a later chdir moves no lock, even one named from a drive's root", () => {
  process.chdir("C:\\work");
  const locks = ["a", "C:b", "\\work\\c"].map((path) => dotLockSync(path));
  process.chdir("D:\\");
  for (const lock of locks) lock.release();
  assert.equal(namesIn("C:/work"), []);
});

test("a short name has the lock of the long one, and is refused as a lockPath", async () => {
  const { root } = place({ "a long name.text": "" });
  const listing = execFileSync("cmd.exe", ["/c", "dir", "/x"], { cwd: root, encoding: "utf8" });
  const short = `${root}/${/\S+~\S+/.exec(listing)[0]}`;
  await assertOneLock(`${root}/a long name.text.lock`, `${root}/a long name.text`, short);
  await assertOneLock(`${root}/no~1.lock`, `${root}/no~1`);
  assert.match(thrown(() => dotLockSync("a", { lockPath: short })).message, "short name");
});

test("a name that no file can have is an error at once", () => {
  const { root } = place({ file: "" });
  for (const name of ["a*b", "a?", "file:stream", "12:30"]) {
    assert.is(thrown(() => dotLockSync(`${root}/${name}`)).code, "EINVAL", name);
  }
  assert.equal(namesIn(root), ["file"]);
});

test("spellings that differ in case wait in one queue", async () => {
  const { root } = place(), held = dotLockSync(`${root}/é`), order = [], turns = [];
  for (const name of ["É", "é"]) {
    const take = altered({ process: {} }).withDotLock(`${root}/${name}`, () => order.push(name));
    turns.push(take);
    await eventually(() => queued(root) === turns.length);
  }
  const queues = namesIn(root).filter((name) => name.endsWith(".queue"));
  held.release();
  await Promise.all(turns);
  assert.equal([queues.length, order.length, namesIn(root)], [1, 2, []]);
});

test("a held lock keeps no file open, so it can be forced and its directory renamed", () => {
  const { root, target } = place(), lock = dotLockSync(target);
  renameSync(root, `${root}-moved`);
  assert.equal([breakDotLock(`${root}-moved/mbox`), namesIn(`${root}-moved`)], [true, []]);
  assert.is(thrown(() => lock.release()).code, "ELOCKLOST");
});

test("a stale lock file that someone has open is broken once it is closed", () => {
  const { root, target, path } = place({ "mbox.lock": "0\n" });
  backdate(path, HOUR);
  let fd = openSync(path, "r");
  const clock = steppedClock(() => fd &&= closeSync(fd));
  const lock = altered({ clock }).tryDotLockSync(target);
  lock.release();
  assert.equal([lock.broken, clock.pauses.length, namesIn(root)], [true, 1, []]);
});

/** `files`, where `calls` on the lock file fail with `code` while `isOn()`. Wine never does this. */
const refusing = (path, calls, code, isOn) =>
  Object.fromEntries(calls.map((call) => [call, (...args) => {
    if (isOn() && args.includes(path)) throw new SysError(code, call, path);
    return files[call](...args);
  }]));

test("a removed name that lingers is waited for, but not for ever", () => {
  const { root, target, path } = place();
  const lingering = (time) => {
    const clock = steppedClock(), isOn = () => clock.monotonic() < time;
    return altered({ clock, files: refusing(path, ["link", "open", "stat"], "EPERM", isOn) });
  };
  lingering(10).tryDotLockSync(target).release();
  const error = thrown(() => lingering(Infinity).dotLockSync(target, { interval: 10_000 }));
  assert.equal([error.code, error.path, namesIn(root)], ["EPERM", path, []]);
});

test("a lock file that a program shares with nobody is held, and is not lost", () => {
  const { root, target, path } = place();
  let isOn = false;
  const api = altered({ files: refusing(path, ["open"], "EBUSY", () => isOn) });
  const lock = api.dotLockSync(target);
  isOn = true;
  assert.equal([thrown(() => lock.refresh()).code, thrown(() => lock.release()).code], [
    "EBUSY",
    "EBUSY",
  ]);
  isOn = false;
  lock.release();
  assert.equal(namesIn(root), []);
  writeFile(path, "");
  isOn = true;
  assert.is(api.tryDotLockSync(target, { stale: 0 }), null);
});

test.run();
