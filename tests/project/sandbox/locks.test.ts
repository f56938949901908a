// The dot-locks of a script that was stopped, and of one that runs.

import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { sandbox } from "../../../facade/sandbox.ts";
import { dotLock, dotLockHolder, lockFile, tryDotLock, writeFile } from "../../../mod.ts";
import { isRunning } from "../../contract/process/support.ts";
import { killAll, start, until } from "../../support/background.ts";
import { seeded } from "../../support/random.ts";
import { released, RELEASES } from "../../support/released.ts";
import { CLI, output, ROOT, run, RUNNER, script } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";
import { wasmtimeScript } from "../../support/wasmtime.ts";
import { SCENES } from "./support.ts";

const scene = (top, args, options) =>
  sandbox(SCENES, { args, dirs: [`${top}::.`], importFrom: [ROOT], ...options });
const command = (cwd, ...args) => start([...CLI, "sandbox", SCENES, "--dir=.", ...args], { cwd });
const isBroken = (lock) => (lock?.release(), lock?.broken);

const TAKERS = {
  outside: async (top) => isBroken(await tryDotLock(`${top}/a`, { stale: Infinity })),
  inside: async (top) => (await scene(top, ["takes", "a"])).stdout === "broken: true\n",
};
for (const commit of RELEASES) {
  const old = await import(`${released(commit)}/mod.ts`);
  TAKERS[commit.slice(0, 7)] = async (top) => isBroken(await old.tryDotLock(`${top}/a`));
}

/** Kills the command of a script that holds `a`, so that no launcher sees the end. */
async function killHolder(job, top) {
  const { pid } = dotLockHolder(`${top}/a`);
  job.kill("SIGKILL");
  // It counts as alive until its last thread is gone.
  const threads = () => run(["ls", `/proc/${pid}/task`]).stdout.trim().split("\n").length;
  await until(() => !isRunning(pid) && threads() === 1);
}

test.after.each(killAll);

test("after a limit, the next taker has the lock at once, and knows that it was broken", async () => {
  const [program, ...args] = wasmtimeScript(SCENES, { dirs: ["."] });
  const takers = {
    ...TAKERS,
    "plain wasmtime": (cwd) =>
      output([program, ...args, "takes", "a"], { cwd }) === "broken: true\n",
    dotlockfile: (cwd) => output(["dotlockfile", "-r", "0", "a.lock"], { cwd }) === "",
  };
  for (const [name, take] of Object.entries(takers)) {
    const top = tempTree();
    assert.is((await scene(top, ["holds", "a", "48"], { memory: 2 ** 25 })).reason, "memory");
    assert.equal(readdirSync(top), ["a.lock"]);
    assert.ok(await take(top), name);
  }
});

test("so it is after a timeout, a crash and an abort, also with no pid in the file", async () => {
  const stops = [
    [["spinning"], { timeout: 1500 }],
    [["recursing"], {}],
    [[], { signal: true }],
  ];
  for (const [args, options] of stops) {
    const top = tempTree(), stop = new AbortController();
    const signal = options.signal && stop.signal;
    const running = scene(top, ["holds", "a", ...args], { ...options, signal }).catch(() => {});
    if (signal) await until(() => dotLockHolder(`${top}/a`)).then(() => stop.abort());
    await running;
    const text = readFileSync(`${top}/a.lock`, "utf8");
    writeFile(`${top}/a.lock`, text.replace(/^\d+/, "0"));
    assert.ok(await TAKERS.outside(top), text);
  }
});

test("so it is after SIGKILL of the command, also for a script that is waiting", async () => {
  for (const [name, take] of Object.entries(TAKERS)) {
    const top = tempTree();
    await killHolder(await command(top, "holds", "a").said("held"), top);
    assert.ok(await take(top), name);
  }
  const top = tempTree(), holder = await command(top, "holds", "a").said("held");
  const waiter = await command(top, "takes", "a", "waiting").said("waiting");
  await killHolder(holder, top);
  await waiter.said("broken: true");
});

test("a script gets the lock of a dead holder outside, unless the file is locked", async () => {
  const top = tempTree();
  const holder = script(`import { dotLock } from "underfoot/lock";
    await dotLock("a"); console.log("held"); setInterval(() => {}, 1000);`);
  await killHolder(await start([...RUNNER, holder], { cwd: top }).said("held"), top);
  {
    using _other = await lockFile(`${top}/a.lock`, { exclusive: false });
    assert.is((await scene(top, ["takes", "a"])).stdout, "busy\n");
  }
  assert.ok(await TAKERS.inside(top));
});

test("a script that runs keeps its lock, even if it never refreshes", async () => {
  const top = tempTree();
  await command(top, "holds", "a", "spinning").said("held");
  assert.is(dotLockHolder(`${top}/a`).alive, true);
  assert.is(await tryDotLock(`${top}/a`, { stale: 0 }), null);
  assert.is((await scene(top, ["takes", "a"])).stdout, "busy\n");
});

test("false notices change no live lock, and no file that the script may not write", async () => {
  const top = tempTree({ "in/kept/": "", "in/up": link(".."), "in/plain": "text\n" });
  using _live = await dotLock(`${top}/in/live`);
  const dead = readFileSync(`${top}/in/live.lock`, "utf8").replace(/^flock=.*\n/m, "")
    .replace(/^started=.*/m, "started=1");
  const targets = ["kept/a.lock", "../a.lock", "up/a.lock", `${top}/a.lock`, "dead.lock"];
  for (const path of ["in/kept/a.lock", "a.lock", "in/dead.lock"]) {
    writeFile(`${top}/${path}`, dead);
  }
  const args = ["claims", "live.lock", "plain", ".", "", "x".repeat(5000), ...targets];
  const { reason, stderr } = await scene(`${top}/in`, args, { readOnly: [`${top}/in/kept`] });
  assert.equal([reason, stderr], ["exit", ""]);
  assert.is(output(["grep", "-rl", "ended", "."], { cwd: top }), "./in/dead.lock\n");
});

test("scripts that are stopped at any moment never share a lock", async () => {
  const top = tempTree({ log: "" }), random = seeded(7);
  const worker = async (name) => {
    for (let round = 0; round < 6; round++) {
      const stop = new AbortController(), { signal } = stop;
      const running = scene(top, ["counts", "log", name + round], { signal }).catch(() => {});
      await until(() => readFileSync(`${top}/log`, "utf8").includes(`in ${name}${round}`));
      await sleep(random.int(20));
      stop.abort();
      await running;
    }
  };
  let isDone = false;
  const workers = Promise.all(["a", "b", "c"].map(worker)).finally(() => isDone = true);
  while (!isDone) {
    using _lock = await dotLock(`${top}/log`, { timeout: 60_000 });
    for (const step of ["in", "out"]) {
      writeFile(`${top}/log`, `${step} outside\n`, { append: true });
      await sleep(2);
    }
  }
  await workers;
  const steps = readFileSync(`${top}/log`, "utf8").trimEnd().split("\n");
  const shared = steps.filter((step, i) =>
    step.startsWith("out ") && steps[i - 1] !== step.replace("out", "in")
  );
  assert.equal(shared, []);
});

test.run();
