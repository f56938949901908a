// Holders that are real processes: they die, stop, exit, move, and belong to other users.

import { chmodSync, closeSync, openSync, readdirSync, readlinkSync, realpathSync } from "node:fs";
import { readFile } from "node:fs/promises";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  dotLockHolder,
  dotLockSync,
  lockRegion,
  open,
  tryDotLock,
  tryLockRegion,
} from "../../../mod.ts";
import { killAll, start, until } from "../../support/background.ts";
import {
  altered,
  backdate,
  HOUR,
  namesIn,
  place,
  steppedClock,
  textOf,
} from "../../support/locks.ts";
import { DENO, output, run, RUNNER, script, unprivileged } from "../../support/spawn.ts";
import { writeFile } from "../../support/tree.ts";

test.after.each(killAll);

const BACKENDS = ["ffi", "wasi"];
const NEW_PID_NAMESPACE = ["unshare", "-Urpf", "--mount-proc", "--kill-child"];

const program = (body, root = undefined) =>
  script(`import * as underfoot from "underfoot"; const target = process.argv[2]; ${body}`, root);

const HOLD = program(`
  const lock = await underfoot.dotLock(target, { stale: 40 });
  lock.signal.onabort = () => console.log("signalled");
  console.log("held");
  process.stdin.resume().on("end", () => lock.release());
`);

const hold = (target, backend, before = []) =>
  start([...before, ...RUNNER, HOLD, target], { env: { UNDERFOOT_BACKEND: backend } }).said("held");

async function stop(job) {
  job.kill("SIGSTOP");
  await until(() => /\) T /.test(textOf(`/proc/${job.pid}/stat`)));
}

for (const backend of BACKENDS) {
  test(`${backend}: a stopped holder is never broken, and a killed one at once`, async () => {
    for (const waiter of BACKENDS.map((backend) => open({ backend }))) {
      const { root, target, path } = place();
      const holder = await hold(target, backend);
      await stop(holder);
      backdate(path, HOUR);
      assert.is(await waiter.tryDotLock(target, { stale: 0 }), null);
      holder.kill();
      await holder.ended;
      backdate(path, 0);
      assert.is(waiter.dotLockHolder(target).alive, false);
      assert.is(await waiter.tryDotLock(target, { stale: false }), null);
      const lock = await waiter.tryDotLock(target, { stale: Infinity });
      lock.release();
      assert.equal([lock.broken, namesIn(root)], [true, []]);
    }
  });

  const exitWith = (ending) => {
    const { root, target } = place();
    const path = program(`await underfoot.dotLock(target); console.log("held"); ${ending}`);
    const env = { UNDERFOOT_BACKEND: backend };
    const { status, stdout } = run([...RUNNER, path, target], { env });
    assert.is(stdout, "held\n");
    return { status, left: namesIn(root), target };
  };

  test(`${backend}: a normal exit releases, and the timer does not delay it`, () => {
    const exits = ["", "process.exit(3)"].map(exitWith);
    assert.equal(exits.map(({ status, left }) => [status, left]), [[0, []], [3, []]]);
  });

  test(`${backend}: after an uncaught error the next one gets the lock at once`, () => {
    const { status, target } = exitWith("throw new Error()");
    using lock = dotLockSync(target, { timeout: 0 });
    // Deno runs no exit hook then.
    assert.equal([status, lock.broken], [1, "Deno" in globalThis]);
  });

  test(`${backend}: "." has the lock of the directory's own name`, () => {
    const { root } = place({ "a/b/": "" }), home = process.cwd(), api = open({ backend });
    try {
      process.chdir(`${root}/a/b`);
      using here = api.dotLockSync("."), above = api.dotLockSync("..");
      assert.equal(
        [here.path, above.path],
        ["a/b", "a"].map((name) => `${realpathSync(root)}/${name}.lock`),
      );
    } finally {
      process.chdir(home);
    }
  });

  test(`${backend}: chdir moves neither a held lock nor a wait`, async () => {
    const { root } = place({ "a/": "", "b/": "" }), home = process.cwd(), api = open({ backend });
    try {
      process.chdir(`${root}/a`);
      const first = api.dotLockSync("mbox"), waiting = api.dotLock("mbox");
      process.chdir("../b");
      first.release();
      using second = await waiting;
      assert.is(second.path, `${realpathSync(root)}/a/mbox.lock`);
    } finally {
      process.chdir(home);
    }
    assert.equal([namesIn(`${root}/a`), namesIn(`${root}/b`)], [[], []]);
  });
}

test("a holder in another pid namespace is known to be alive, and then to be dead", async () => {
  const { target, path } = place();
  const blocked = program(`underfoot.dotLockSync(target); console.log("held");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200_000);`);
  const holder = await start([...NEW_PID_NAMESPACE, ...RUNNER, blocked, target]).said("held");
  backdate(path, HOUR);
  assert.equal([dotLockHolder(target).pid, await tryDotLock(target, { stale: 0 })], [1, null]);
  assert.is(open({ backend: "wasi" }).dotLockHolder(target).alive, undefined);
  holder.kill();
  await until(() => dotLockHolder(target).alive === false);
  using lock = await tryDotLock(target, { stale: Infinity });
  assert.is(lock.broken, true);
});

test("a pid that was given to another process keeps no lock of ours alive", async () => {
  const { target, path } = place();
  const text = open({ backend: "wasi" }).withDotLockSync(target, () => textOf(path));
  writeFile(path, text);
  assert.is(dotLockHolder(target).alive, true);
  const reused = text.replace(/started=\d+/, "started=1");
  writeFile(path, reused.replace("host=", "host=clone-of-"));
  assert.is(dotLockHolder(target).alive, undefined);
  writeFile(path, reused);
  using lock = await tryDotLock(target);
  assert.is(lock.broken, true);
});

test("a free flock proves nothing about another kernel, another mount or an unknown file system", () => {
  const { target, path } = place();
  using first = dotLockSync(`${target}2`);
  const text = textOf(first.path).replace(/namespaces=.*\n/, "");
  const alive = (content) => (writeFile(path, content), dotLockHolder(target).alive);
  const texts = [text, text.replace("boot=", "boot=x"), text.replace("flock=", "flock=1")];
  assert.equal(texts.map(alive), [false, undefined, undefined]);
  writeFile(path, text);
  assert.is(altered({ locks: { fstatfs: () => -1 } }).dotLockHolder(target).alive, undefined);
});

test("a stopped holder that a blind waiter broke learns it, and harms nobody", async () => {
  const { root, target } = place();
  const holder = await hold(target, "ffi");
  await stop(holder);
  const blind = { locks: null, process: { pid() {} }, clock: steppedClock() };
  using lock = altered(blind).dotLockSync(target, { stale: 60_000 });
  holder.kill("SIGCONT");
  await holder.said("signalled");
  holder.endInput();
  assert.is(await holder.ended, 1);
  assert.match(holder.stderr, "LockLostError");
  lock.refresh();
  assert.equal([lock.broken, namesIn(root)], [true, ["mbox.lock"]]);
});

test("a read-only directory is an error at once; read-only and unreadable locks go stale", () => {
  const { as, runner, root: source } = unprivileged();
  const attempt = program(
    `try { console.log((await underfoot.dotLock(target)).broken) } catch (error) { console.log(error.code) }`,
    source,
  );
  const outcome = (directoryMode, fileMode) => {
    const { root, target, path } = place({ "mbox.lock": "0" });
    backdate(path, HOUR);
    chmodSync(path, fileMode);
    chmodSync(root, directoryMode);
    return output([...as, ...runner, attempt, target]).trim();
  };
  assert.equal([outcome(0o555, 0o644), outcome(0o777, 0o444), outcome(0o777, 0)], [
    "EACCES",
    "true",
    "true",
  ]);
  // Only root can make a file that belongs to someone else.
  assert.is(outcome(0o1777, 0o644), as.length > 0 ? "EPERM" : "true");
});

test("Deno with permission for one directory locks there, and is not asked for more", () => {
  const { root, target } = place({ mbox: "" });
  const narrow = [DENO, "run", `--allow-read=${root}`, `--allow-write=${root}`];
  const dot = program(`console.log(await underfoot.withDotLock(target, (lock) => lock.path))`);
  assert.is(output([...narrow, dot, target]), `${target}.lock\n`);
  const region = program(`const fd = process.getBuiltinModule("node:fs").openSync(target, "r+");
    console.log(underfoot.tryLockRegion(fd).exclusive)`);
  const ffi = [DENO, "run", "--allow-ffi", "--allow-read", `--allow-write=${root}`];
  assert.is(output([...ffi, region, target]), "true\n");
  assert.equal(namesIn(root), ["mbox"]);
});

test("children inherit no lock", async () => {
  const { root, target } = place({ mbox: "" });
  using _dot = dotLockSync(target);
  using _region = tryLockRegion(target);
  const { pid } = await start(["sh", "-c", "echo up; read line"]).said("up");
  const held = readdirSync(`/proc/${pid}/fd`).map((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`));
  assert.equal(held.filter((path) => path.startsWith(realpathSync(root))), []);
});

test("a hundred region waiters leave the runtime's thread pool free", async () => {
  const { target } = place({ mbox: "text" }), fd = openSync(target, "r+");
  const held = tryLockRegion(fd);
  closeSync(fd);
  const waiters = Array.from({ length: 100 }, async () => (await lockRegion(target)).release());
  assert.is(await readFile(target, "utf8"), "text");
  assert.is(tryLockRegion(target), null);
  held.release();
  await Promise.all(waiters);
});

test.run();
