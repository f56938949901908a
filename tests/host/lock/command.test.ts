import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { dotLockSync, getLockRegion, lockRegionSync } from "../../../mod.ts";
import { killAll, start } from "../../support/background.ts";
import { backdate, namesIn, place } from "../../support/locks.ts";
import { CLI, run } from "../../support/spawn.ts";

test.after.each(killAll);

const lock = (...args) => run([...CLI, "lock", ...args]);
const holding = (options, script = "echo held; exec cat") =>
  start([...CLI, "lock", ...options, "--", "sh", "-c", script]).said("held");

test("the command runs under the lock, with its arguments, streams and status", () => {
  const { root, target } = place();
  const script = 'ls -A "$0"; cat; echo "$@" >&2; exit 7';
  const argv = [...CLI, "lock", target, "--", "sh", "-c", script, root, "--help", "--", "$x"];
  const { status, stdout, stderr } = run(argv, { input: "in" });
  assert.equal([status, stdout, stderr], [7, "mbox.lock\nin", "--help -- $x\n"]);
  assert.equal(namesIn(root), []);
});

test("arguments that are not UTF-8 arrive as they were", () => {
  const line = `exec "$@" "$(printf 'a\\351\\047$(b)\\n\\377')" "" "it's"`;
  const argv = ["sh", "-c", line, "sh", ...CLI, "lock", place().target, "--", "printf", "[%s]"];
  assert.is(run(argv).stdout, "[a\udce9'$(b)\n\udcff][][it's]");
});

test("a command that cannot run gives 127 or 126, and the lock is released", () => {
  const { root, target } = place({ text: "" });
  const missing = lock(target, "--", "no-such-program");
  assert.equal([missing.status, lock(target, "--", `${root}/text`).status], [127, 126]);
  assert.is(missing.stderr, "underfoot lock: 'no-such-program': No such file or directory\n");
  assert.equal(namesIn(root), ["text"]);
});

test("signals are passed on, and the lock is held until the command ends", async () => {
  for (
    const [signal, number] of Object.entries({ SIGHUP: 1, SIGINT: 2, SIGUSR1: 10, SIGTERM: 15 })
  ) {
    const { root, target } = place();
    const job = await holding([target]);
    job.kill(signal);
    assert.equal([await job.ended, job.stderr, namesIn(root)], [128 + number, "", []]);
  }
  const { root, target } = place();
  const trap = `trap 'ls -A ${root}; exit 5' TERM; echo held; while sleep 0.05; do :; done`;
  const job = await holding([target], trap);
  job.kill("SIGTERM");
  assert.equal([await job.ended, job.stdout, namesIn(root)], [5, "held\nmbox.lock\n", []]);
});

test("under nohup, a hangup ends neither us nor the command", async () => {
  const script = "kill -HUP $$; echo held; cat; exit 6";
  const argv = ["nohup", ...CLI, "lock", place().target, "--", "sh", "-c", script];
  const job = await start(argv).said("held");
  job.kill("SIGHUP");
  job.endInput();
  assert.is(await job.ended, 6);
});

test("nohup still holds after a long wait for the lock", async () => {
  const { target } = place(), held = dotLockSync(target);
  const job = start(["nohup", ...CLI, "lock", target, "--", "sh", "-c", "kill -HUP $$; exit 6"]);
  // Longer than Deno takes to set a handler of its own.
  await sleep(1500);
  job.kill("SIGHUP");
  held.release();
  assert.is(await job.ended, 6);
});

test("signals that come as we exit do not replace the command's status", async () => {
  const job = await holding([place().target], "trap '' HUP; echo held; cat; exit 6");
  job.endInput();
  try {
    for (; job.status === undefined; await setImmediate()) job.kill("SIGHUP");
  } catch (error) {
    assert.is(error.code, "ESRCH");
  }
  assert.is(await job.ended, 6);
});

test("the command gets our environment byte for byte", () => {
  const line = `ODD="$(printf '\\351')" exec "$@" sh -c 'echo "$ODD"'`;
  assert.is(run(["sh", "-c", line, "sh", ...CLI, "lock", place().target, "--"]).stdout, "\udce9\n");
});

test("--nonblock and --timeout give 75 and name the holder; without them it waits", async () => {
  const { target } = place();
  const held = dotLockSync(target), waiter = start([...CLI, "lock", target, "--", "echo", "ran"]);
  for (const options of [["--nonblock"], ["--timeout", "0.05"]]) {
    const { status, stdout, stderr } = lock(...options, target, "--", "echo", "ran");
    assert.equal([status, stdout], [75, ""]);
    assert.match(stderr, /mbox.lock" is held by process \d+ on /);
  }
  assert.is(waiter.stdout, "");
  held.release();
  assert.equal([await waiter.ended, waiter.stdout], [0, "ran\n"]);
});

test("--stale counts seconds", () => {
  const { target, path } = place({ "mbox.lock": "0\n" });
  backdate(path, 1000_000);
  const status = (stale) => lock("-n", "--stale", stale, target, "--", "true").status;
  assert.equal(["off", "5000", "900"].map(status), [75, 75, 0]);
});

test("a lock lost on the way is reported, and is a failure", () => {
  const { target, path } = place();
  const { status, stderr } = lock(target, "--", "rm", path);
  assert.is(status, 1);
  assert.match(stderr, /^underfoot lock: .* was broken or removed while this process held it\n$/);
});

test("--region and --shared lock bytes of the file itself", async () => {
  const { root, target } = place();
  const job = await holding(["--region", "5000000000:10", target]);
  assert.equal(getLockRegion(target), { exclusive: true, start: 5e9, length: 10, pid: undefined });
  job.endInput();
  assert.equal([await job.ended, getLockRegion(target), namesIn(root)], [0, null, ["mbox"]]);
  using _reader = lockRegionSync(target, { exclusive: false });
  const status = (option) => lock("-n", option, target, "--", "true").status;
  assert.equal([status("--shared"), status("--region=0:0")], [0, 75]);
});

test("--flock takes the lock that flock(1) takes", () => {
  const { root, target } = place();
  const inner = (file, ours, theirs) =>
    lock(...ours, file, "--", "flock", "-n", theirs, file, "true").status;
  assert.equal([inner(target, ["--flock"], "-s"), inner(root, ["--flock"], "-s")], [1, 1]);
  assert.equal(["-s", "-x"].map((mode) => inner(target, ["--flock", "-s"], mode)), [0, 1]);
  assert.is(
    run(["flock", target, ...CLI, "lock", "-n", "--flock", target, "--", "true"]).status,
    75,
  );
  assert.equal(namesIn(root), ["mbox"]);
});

test("under flock(1) on an old FILE.lock, as from cron, the lock is busy", () => {
  const { root, target, path } = place({ "mbox.lock": "" });
  backdate(path, 3_600_000);
  const { status, stdout } = run(["flock", path, ...CLI, "lock", "-n", target, "--", "echo", "in"]);
  assert.equal([status, stdout, namesIn(root)], [75, "", ["mbox.lock"]]);
});

test("wrong usage gives 2, and a missing directory 1", () => {
  const { root, target } = place(), tail = [target, "--", "true"];
  const wrong = [[target, "true"], [target, "--"], ["-w", "x", ...tail], [
    "--region",
    "5",
    ...tail,
  ]];
  for (
    const args of [...wrong, ["-n", "-w1", ...tail], ["-s", "--stale=1", ...tail], [
      "--flock",
      "--region=0:1",
      ...tail,
    ]]
  ) {
    assert.is(lock(...args).status, 2, args.join(" "));
  }
  assert.equal([lock(`${root}/no/x`, "--", "true").status, namesIn(root)], [1, []]);
});

test.run();
