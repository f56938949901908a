// Against liblockfile's dotlockfile, procmail's lockfile, proper-lockfile, flock(1) and
// Python's fcntl locks.

import { closeSync, openSync } from "node:fs";
import properLockfile from "proper-lockfile";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  getLockRegion,
  lockFile,
  lockFileSync,
  lockRegion,
  lockRegionSync,
  open,
  tryLockFile,
  tryLockRegion,
} from "../../../mod.ts";
import { killAll, start } from "../../support/background.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { backdate, HOUR, namesIn, place, remoteLock, textOf } from "../../support/locks.ts";
import { output, run } from "../../support/spawn.ts";

test.after.each(killAll);

const TOOLS = [["dotlockfile", "-r", "0"], ["dotlockfile", "-p", "-r", "0"], [
  "lockfile",
  "-r",
  "0",
]];

/** A program that takes a classic lock without waiting, and holds it until its input ends. */
const classic = (file, kind, start, length) => [
  "python3",
  "-c",
  `import fcntl, sys
file = open(sys.argv[1], "r+")
try: fcntl.lockf(file, fcntl.LOCK_${kind} | fcntl.LOCK_NB, ${length}, ${start})
except BlockingIOError: sys.exit(9)
print("held", __import__("os").getpid(), flush=True)
sys.stdin.read()`,
  file,
];

const flock = (mode) => (file) => ["flock", mode, file, "sh", "-c", "echo held; cat"];

for (const backend of ["ffi", "wasi"]) {
  const { dotLock, dotLockHolder, tryDotLock } = open({ backend });

  for (const tool of TOOLS) {
    test(`${backend}: ${tool.join(" ")} and we exclude each other`, async () => {
      const { root, target, path } = place();
      const ours = await dotLock(target), text = textOf(path);
      // Their statuses for running out of retries.
      assert.is(run([...tool, path]).status, tool[0] === "lockfile" ? 73 : 4);
      assert.is(textOf(path), text);
      ours.release();

      output([...tool, path]);
      assert.is(await tryDotLock(target), null);
      const waiting = dotLock(target);
      output(["dotlockfile", "-u", path]);
      const next = await waiting;
      next.release();
      assert.equal([next.broken, namesIn(root)], [false, []]);
    });
  }

  test(`${backend}: dotlockfile's lock stays, however old, while its pid runs`, async () => {
    const { target, path } = place();
    const holder = await start(["dotlockfile", "-p", path, "sh", "-c", "echo held; cat"]).said(
      "held",
    );
    backdate(path, HOUR);
    const error = await rejected(dotLock(target, { timeout: 20 }));
    assert.equal([error.holder.pid, error.holder.alive], [holder.pid, true]);
    holder.kill();
    holder.endInput();
    await holder.ended;
    assert.is(dotLockHolder(target).alive, undefined);
    using lock = await tryDotLock(target);
    assert.is(lock.broken, true);
  });

  test(`${backend}: an old file stays for as long as anyone has a kernel lock on it`, async () => {
    const lockers = [flock("-x"), flock("-s"), (path) => classic(path, "SH", 5, 1)];
    for (
      const [locker, content] of [...lockers.map((one) => [one, ""]), [flock("-s"), remoteLock(10)]]
    ) {
      const { root, target, path } = place({ "mbox.lock": content });
      backdate(path, HOUR);
      const holder = await start(locker(path)).said("held");
      assert.is(await tryDotLock(target), null);
      assert.equal([namesIn(root), textOf(path)], [["mbox.lock"], content]);
      holder.endInput();
      await holder.ended;
      using lock = await tryDotLock(target);
      assert.is(lock.broken, true);
    }
  });

  test(`${backend}: proper-lockfile and we exclude each other`, async () => {
    const { target } = place({ mbox: "" });
    const release = properLockfile.lockSync(target);
    assert.is(await tryDotLock(target), null);
    release();
    using _ours = await dotLock(target);
    assert.is(thrown(() => properLockfile.lockSync(target, { stale: HOUR })).code, "ELOCKED");
  });
}

test("our region keeps out another program's classic locks", () => {
  const { target } = place({ mbox: "" }), far = 2 ** 33;
  using _exclusive = lockRegionSync(target, { start: far, length: 10 });
  using _shared = lockRegionSync(target, { exclusive: false, length: 10 });
  closeSync(openSync(target, "r"));
  const tries = [["SH", far + 9], ["EX", far + 10], ["SH", 0], ["EX", 0]];
  assert.equal(tries.map(([kind, at]) => run(classic(target, kind, at, 1)).status), [9, 0, 0, 9]);
});

test("a classic lock keeps us out, and comes with its pid", async () => {
  const { target } = place({ mbox: "" }), far = 2 ** 33;
  const holder = await start(classic(target, "EX", far, 10)).said("\n");
  const pid = Number(holder.stdout.split(" ")[1]);
  assert.equal(getLockRegion(target), { exclusive: true, start: far, length: 10, pid });
  assert.is(tryLockRegion(target, { exclusive: false, start: far + 9 }), null);
  assert.match((await rejected(lockRegion(target, { retries: 1 }))).message, `process ${pid}`);
  const waiting = lockRegion(target);
  holder.kill();
  holder.endInput();
  (await waiting).release();
});

test("flock(1) and lockFile exclude each other, on files and directories", async () => {
  const { root, target } = place({ mbox: "" });
  for (const file of [target, root]) {
    for (const [exclusive, statuses] of [[true, [1, 1]], [false, [1, 0]]]) {
      const ours = lockFileSync(file, { exclusive });
      assert.equal(
        ["-x", "-s"].map((mode) => run(["flock", "-n", mode, file, "true"]).status),
        statuses,
      );
      ours.release();

      const theirs = await start(flock(exclusive ? "-x" : "-s")(file)).said("held");
      const reader = tryLockFile(file, { exclusive: false });
      reader?.release();
      assert.equal([reader === null, tryLockFile(file)], [exclusive, null]);
      const waiting = lockFile(file);
      theirs.endInput();
      (await waiting).release();
    }
  }
  assert.equal(namesIn(root), ["mbox"]);
});

test.run();
