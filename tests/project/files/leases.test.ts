// Files on which another process has a lease (F_SETLEASE), as Samba and NFSv4 servers take.

import { readFileSync, utimesSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { killAll, start } from "../../support/background.ts";
import { bundle } from "../../support/on-node.ts";
import { output, RUNNERS, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

test.after.each(killAll);

/** It lets go of a lease once someone waits for it, and with "told" only once `go` exists too. */
const HOLDER = `
import fcntl, os, select, signal, sys
signal.signal(signal.SIGIO, signal.SIG_IGN)
fds = [os.open(name, os.O_RDONLY) for name in sys.argv[2:]]
for fd in fds: fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_WRLCK)
print("leased", flush=True)
while fds and not select.select([0], [], [], 0.02)[0]:
    if sys.argv[1] == "told" and not os.path.exists("go"): continue
    for fd in [fd for fd in fds if fcntl.fcntl(fd, fcntl.F_GETLEASE) != fcntl.F_WRLCK]:
        os.close(fd)
        fds.remove(fd)
`;

const FALLBACK = ["env", "UNDERFOOT_BACKEND=wasi"];
const TARGETS = {
  "deno-ffi": RUNNERS.deno,
  "bun-ffi": RUNNERS.bun,
  "deno-wasi": [...FALLBACK, ...RUNNERS.deno],
  "bun-wasi": [...FALLBACK, ...RUNNERS.bun],
  "node-wasi": ["node"],
};

/** The lines that `source` prints in a directory whose files all have a lease on them. */
async function underLeases(runner, when, files, source) {
  const cwd = tempTree(files), names = Object.keys(files);
  for (const name of names) utimesSync(`${cwd}/${name}`, 0, 0);
  const program = bundle(script(`import * as u from "underfoot";
    import { cmd } from "underfoot/process";
    const say = console.log, failure = (promise) => promise.then(() => "none", (error) => error);
    ${source}`));
  await start(["python3", "-c", HOLDER, when, ...names], { cwd }).said("leased");
  const lines = output([...runner, program], { cwd, timeout: 30_000 }).trim().split("\n");
  return { lines, read: (name) => readFileSync(`${cwd}/${name}`, "utf8") };
}

for (const [target, runner] of Object.entries(TARGETS)) {
  test(`${target}: blocking calls wait for a lease`, async () => {
    const names = ["cut", "out", "shared", "x.lock", "writable", "dated"];
    const files = {
      ...Object.fromEntries(names.map((name) => [name, "7\n"])),
      ".gitignore": "*\n",
    };
    const { lines, read } = await underLeases(
      runner,
      "asked",
      files,
      `
      say(u.listPaths(".", { gitignore: true }).length, u.dotLockHolder("x").pid, u.isWritable("writable"));
      u.truncate("cut", 1);
      u.setInfo("dated", { mtimeNs: 0n });
      cmd("echo", "new").redirect({ 1: { file: "out" } }).runSync();
      const first = cmd("sh", "-c", "echo a >&2"), second = cmd("sh", "-c", "cat; echo b >&2");
      first.pipe(second).redirect({ 2: { file: "shared" } }).runSync();`,
    );
    assert.equal(lines, ["0 7 true"]);
    assert.equal(["cut", "out", "shared"].map(read), ["7", "new\n", "a\nb\n"]);
  });

  test(`${target}: a command waits for its files, and its caller does not`, async () => {
    const files = { "i'n": "input\n", out: "old and long contents", log: "old\n", never: "kept" };
    const { lines, read } = await underLeases(
      runner,
      "told",
      files,
      `
      const late = cmd("echo").redirect({ 1: { file: "never" } }).with({ timeout: 50 });
      say((await failure(late.run())).timedOut);
      u.makeDir("sub");
      const both = cmd("sh", "-c", "cat; echo error >&2; test -f /dev/stdout").with({ cwd: "sub" });
      const running = both.redirect({ 0: { file: "../i'n" }, 1: { file: "../out" }, 2: 1 }).run();
      const job = cmd("echo", "new").redirect({ 1: { file: "log", mode: "append" } }).spawn();
      u.writeFile("go", "");
      say((await running).ok, (await job.wait()).ok);`,
    );
    assert.equal(lines, ["true", "true true"]);
    assert.equal(["out", "log", "never"].map(read), ["input\nerror\n", "old\nnew\n", "kept"]);
  });

  test(`${target}: a lock is busy until the lease ends`, async () => {
    const kinds = [
      "DotLock dotLock",
      ...target.endsWith("ffi") ? ["LockFile lockFile", "LockRegion lockRegion"] : [],
    ];
    for (const [capital, name] of kinds.map((kind) => kind.split(" "))) {
      const { lines } = await underLeases(
        runner,
        "told",
        { x: "", "x.lock": "" },
        `
        say(await u.try${capital}("x"));
        say((await failure(u.${name}("x", { timeout: 30 }))).code);
        say((await failure((async () => u.${name}Sync("x", { retries: 2 }))())).code);
        say((await failure(u.${name}("x", { signal: AbortSignal.timeout(30) }))).name);
        const waiting = u.${name}("x"), here = process.cwd();
        u.writeFile("go", "");
        process.chdir("/");
        const lock = await waiting;
        say(await u.try${capital}(here + "/x"));
        lock.release();`,
      );
      assert.equal(lines, ["null", "ELOCKED", "ELOCKED", "TimeoutError", "null"], name);
    }
  });

  if (!target.endsWith("ffi")) continue;

  test(`${target}: so do a query, a blocking lock, a high descriptor and exec`, async () => {
    const files = { asked: "", locked: "", high: "text\n", out: "" };
    const { lines, read } = await underLeases(
      runner,
      "asked",
      files,
      `
      say(u.getLockRegion("asked"), u.lockFileSync("locked").exclusive);
      cmd("cat", "/dev/fd/12").redirect({ 12: { file: "high", mode: "read" } }).runSync();
      cmd("echo", "new").redirect({ 1: { file: "out" } }).exec();`,
    );
    assert.equal([lines, read("out")], [["null true", "text"], "new\n"]);
  });
}

test.run();
