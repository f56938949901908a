import * as assert from "uvu/assert";
import {
  breakDotLock,
  dotLock,
  dotLockHolder,
  dotLockSync,
  encodeName,
  fileInfo,
  LockBusyError,
  LockLostError,
  tryDotLock,
  tryDotLockSync,
  withDotLock,
  withDotLockSync,
} from "../../../mod.ts";
import { sleep } from "../../../src/sys/clock.ts";
import { CWD } from "../../../src/sys/files.ts";
import { backend, capabilities, clock, files } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import {
  altered,
  backdate,
  HOUR,
  namesIn,
  place,
  steppedClock,
  textOf,
} from "../../support/locks.ts";
import { seeded } from "../../support/random.ts";
import { IS_WINDOWS, test } from "../../support/test.ts";
import { writeFile } from "../../support/tree.ts";

for (const [form, take] of Object.entries({ dotLock, dotLockSync, tryDotLock, tryDotLockSync })) {
  test(`${form} makes <path>.lock and nothing else, and release removes it`, async () => {
    const { root, target, path } = place();
    const lock = await take(target);
    assert.equal([lock.path, lock.broken, lock.signal.aborted], [path, false, false]);
    assert.equal(namesIn(root), ["mbox.lock"]);
    assert.is(textOf(path).split("\n")[0], `${backend.process.pid() ?? 0}`);
    lock.release();
    assert.equal(namesIn(root), []);
  });
}

test("a held lock refuses others, in this process too, and the error names the holder", async () => {
  const { root, target, path } = place();
  using _lock = await dotLock(target);
  assert.is(await tryDotLock(target), null);
  assert.is(tryDotLockSync(`${target}//`), null);
  const errors = [
    await rejected(dotLock(target, { retries: 2 })),
    await rejected(dotLock(encodeName(target), { timeout: 10 })),
    thrown(() => dotLockSync(target, { timeout: 0 })),
  ];
  const pid = backend.process.pid();
  for (const error of errors) {
    assert.instance(error, LockBusyError);
    assert.equal([error.code, error.path, error.holder.pid], ["ELOCKED", path, pid]);
    assert.match(error.message, pid ? `held by process ${pid}` : "held by an unknown process");
  }
  assert.equal(namesIn(root), ["mbox.lock"]);
});

test("dotLockHolder tells who holds a lock", () => {
  const { target, path } = place();
  assert.is(dotLockHolder(target), null);
  using _lock = dotLockSync(target);
  const { pid, host, refreshed, alive } = dotLockHolder(target);
  assert.equal([pid, host], [backend.process.pid(), backend.process.hostname()]);
  assert.is(+refreshed, +fileInfo(path).mtime);
  assert.is(alive, pid === undefined ? undefined : true);
});

test("a synchronous wait for a lock that its own thread holds fails at once", () => {
  const { root, target } = place({ "sub/": "" }), clock = steppedClock();
  using _lock = dotLockSync(target);
  for (const alias of [target, `${root}/sub/../mbox`]) {
    const error = thrown(() => altered({ clock }).dotLockSync(alias, { timeout: 5000 }));
    assert.instance(error, LockBusyError);
    assert.match(error.message, "this very thread");
  }
  assert.equal(clock.pauses, []);
  const otherThread = altered({ clock, process: {} });
  assert.not.match(thrown(() => otherThread.dotLockSync(target, { retries: 1 })).message, "thread");
});

test("a directory has one lock, beside it, however its path ends", () => {
  const { root } = place({ "dir/sub/": "" });
  using lock = dotLockSync(`${root}/dir/.`);
  for (const alias of ["dir", "dir/", "dir/./", "dir/sub/..", "dir/sub/../."]) {
    assert.is(tryDotLockSync(`${root}/${alias}`), null, alias);
  }
  assert.equal([namesIn(root), namesIn(`${root}/dir`)], [["dir", "dir.lock"], ["sub"]]);
  assert.match(lock.path, /\/dir\.lock$/);
});

test("lockPath names the lock file, for every function", async () => {
  const { root, target } = place({ "run/": "" }), options = { lockPath: `${root}/run/job.pid` };
  const lock = await dotLock(target, options);
  assert.equal([lock.path, namesIn(root)], [options.lockPath, ["run"]]);
  assert.is(tryDotLockSync(`${root}/missing/other`, options), null);
  assert.equal([dotLockHolder(target), dotLockHolder(target, options) !== null], [null, true]);
  assert.equal([breakDotLock(target), breakDotLock(target, options)], [false, true]);
  assert.instance(thrown(() => lock.release()), LockLostError);
  using _plain = dotLockSync(target);
  assert.is(await tryDotLock("other", { lockPath: `${target}.lock` }), null);
});

function waitInVain(options) {
  const { target } = place({ "mbox.lock": "0\n" }), clock = steppedClock();
  const { bytes } = seeded(1), process = { random: (into) => into.set(bytes(into.length)) };
  const locks = altered({ clock, process });
  assert.instance(thrown(() => locks.dotLockSync(target, options)), LockBusyError);
  return { pauses: clock.pauses, took: clock.monotonic() };
}

test("polls start short, grow to 200 ms and end at the timeout", () => {
  const { pauses, took } = waitInVain({ timeout: 5000 });
  assert.ok(pauses[0] <= 1 && pauses.length < 150);
  assert.equal([Math.max(...pauses), Math.round(took)], [200, 5000]);
});

test("retries counts pauses that vary and grow to the interval", () => {
  const { pauses, took } = waitInVain({ retries: 40, interval: 3 });
  assert.ok(Math.max(...pauses) < 3.001 && new Set(pauses).size > 10);
  assert.ok(took > 55 && took < 115, `${took}`);
  const slow = waitInVain({ retries: 30 }).took;
  assert.ok(slow > 3400 && slow < 7000, `${slow}`);
});

test("timers run during a wait, and a signal ends it with its reason", async () => {
  const { root, target } = place({ "mbox.lock": "0\n" });
  const controller = new AbortController(), { signal } = controller, reason = new Error("enough");
  const waiting = rejected(dotLock(target, { signal }));
  await sleep(clock, 20);
  controller.abort(reason);
  assert.is(await waiting, reason);
  assert.is(await rejected(dotLock(`${root}/free`, { signal })), reason);
  assert.equal(namesIn(root), ["mbox.lock"]);
});

test("thirty tasks take turns", async () => {
  const { root, target } = place();
  let inside = 0, done = 0;
  const turn = async () => {
    assert.is(++inside, 1);
    await sleep(clock, 1);
    inside--;
    done++;
  };
  await Promise.all(Array.from({ length: 30 }, () => withDotLock(target, turn)));
  assert.equal([done, namesIn(root)], [30, []]);
});

test("a release wakes a waiter in the same thread without its timer", async () => {
  const { target } = place();
  const held = dotLockSync(target);
  const waiting = altered({ clock: { setTimer: () => () => {} } }).dotLock(target);
  held.release();
  (await waiting).release();
  assert.is(dotLockHolder(target), null);
});

test("the lock is released on return, on throw and on dispose", async () => {
  const { root, target, path } = place();
  const fault = new Error("fault"),
    fail = () => {
      throw fault;
    };
  assert.is(await withDotLock(target, (lock) => Promise.resolve(lock.path)), path);
  assert.is(withDotLockSync(target, () => 5, { timeout: 0 }), 5);
  assert.is(await rejected(withDotLock(target, fail, { timeout: 0 })), fault);
  assert.is(thrown(() => withDotLockSync(target, fail, { timeout: 0 })), fault);
  assert.instance(thrown(() => withDotLockSync(target, () => Promise.resolve())), TypeError);
  {
    await using _lock = await dotLock(target, { timeout: 0 });
  }
  assert.equal(namesIn(root), []);
});

test("a second release leaves the next holder's lock alone", () => {
  const { root, target } = place();
  const first = dotLockSync(target);
  first.release();
  using _second = dotLockSync(target);
  first.release();
  assert.match(thrown(() => first.refresh()).message, "was released");
  assert.equal(namesIn(root), ["mbox.lock"]);
});

test("a holder whose lock was taken learns it at release, and removes nothing", () => {
  const { root, target, path } = place();
  const first = dotLockSync(target);
  assert.is(breakDotLock(target), true);
  assert.is(breakDotLock(target), false);
  const second = dotLockSync(target);
  const error = thrown(() => first.release());
  assert.instance(error, LockLostError);
  assert.equal([error.code, error.path], ["ELOCKLOST", path]);
  assert.is(first.signal.reason, error);
  writeFile(path, "0\n");
  assert.instance(thrown(() => second.release()), LockLostError);
  assert.equal([namesIn(root), textOf(path)], [["mbox.lock"], "0\n"]);
});

test("it learns it sooner through its signal", async () => {
  const { target, path } = place();
  const lock = await dotLock(target, { stale: 40 });
  files.unlink(CWD, path);
  while (!lock.signal.aborted) await sleep(clock, 5);
  assert.instance(lock.signal.reason, LockLostError);
  assert.is(thrown(() => lock.refresh()), lock.signal.reason);
  assert.is(thrown(() => lock.release()), lock.signal.reason);
});

test("withDotLock reports a lost lock, unless that would hide the callback's error", async () => {
  const { target } = place();
  assert.instance(await rejected(withDotLock(target, () => breakDotLock(target))), LockLostError);
  const both = () => breakDotLock(target) && JSON.parse("{");
  assert.instance(await rejected(withDotLock(target, both)), SyntaxError);
});

test("a holder refreshes its lock by timer and on request, without changing it", async () => {
  const { target, path } = place();
  using lock = await dotLock(target, { stale: 40 });
  const text = textOf(path), isOld = () => clock.now() - fileInfo(path).mtime > HOUR / 2;
  backdate(path, HOUR);
  while (isOld()) await sleep(clock, 5);
  backdate(path, HOUR);
  lock.refresh();
  assert.equal([isOld(), textOf(path)], [false, text]);
});

test("a place where no lock can be made is an error at once, which names the lock", async () => {
  const { root } = place({ file: "" });
  const cases = { "missing/x": "ENOENT", "file/x": "ENOTDIR", ["n".repeat(251)]: "ENAMETOOLONG" };
  for (const [name, code] of Object.entries(cases)) {
    const error = await rejected(dotLock(`${root}/${name}`));
    assert.equal([error.code, error.path], [code, `${root}/${name}.lock`]);
  }
  assert.is((await rejected(dotLock(""))).code, "ENOENT");
  assert.equal(namesIn(root), ["file"]);
});

test("the longest name and odd names can be locked and broken", () => {
  const { root } = place();
  for (const name of ["n".repeat(250), IS_WINDOWS ? "nul.a b é." : "a\nb é", "caf\udce9"]) {
    if (name.endsWith("\udce9") && !capabilities.rawNames) {
      assert.is(thrown(() => dotLockSync(`${root}/${name}`)).code, "EILSEQ");
      continue;
    }
    writeFile(`${root}/${name}.lock`, "0");
    backdate(`${root}/${name}.lock`, HOUR);
    using lock = dotLockSync(`${root}/${name}`);
    assert.equal([lock.broken, namesIn(root)], [true, [`${name}.lock`]]);
  }
  assert.equal(namesIn(root), []);
});

test("bad options are refused by name", async () => {
  const { root, target } = place();
  for (
    const bad of [{ stale: -1 }, { stale: true }, { timeout: NaN }, { retries: 1.5 }, {
      interval: "1",
    }]
  ) {
    const error = await rejected(dotLock(target, bad));
    assert.instance(error, RangeError);
    assert.match(error.message, Object.keys(bad)[0]);
  }
  assert.equal(namesIn(root), []);
});

test.run();
