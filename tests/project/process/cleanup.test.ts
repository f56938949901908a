// `cleanup` when the program itself ends, in every way, on each runtime and backend.

import { join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { TREE } from "../../contract/process/programs.ts";
import { isRunning, readUntil, textOf, until } from "../../contract/process/support.ts";
import { bundle } from "../../support/on-node.ts";
import { DENO, ROOT, RUNNERS, script, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const WITHOUT_FFI = ["env", "UNDERFOOT_BACKEND=wasi"];
const HOSTS = {
  "deno-ffi": (path) => [RUNNERS.deno, path],
  "bun-ffi": (path) => [RUNNERS.bun, path],
  "deno-wasi": (path) => [DENO, "run", "--no-prompt", "--allow-run", path],
  "bun-wasi": (path) => [WITHOUT_FFI, RUNNERS.bun, path],
  node: (path) => ["node", bundle(path)],
  macos: (path) => ["node", "--require", join(ROOT, "scripts/macos-preload.cjs"), bundle(path)],
};

/** Its tree starts from a program with no environment, which only its id gives away. */
const PROGRAM = `import process from "node:process";
  import { cmd } from "underfoot/process";
  const [how, option] = process.argv.slice(2), TREE = ${JSON.stringify(TREE)};
  const options = { cleanup: option !== "none", group: option === "group", killAfter: 100 };
  const tree = cmd("sh", "-c", TREE).with(options);
  const bare = cmd("env", "-i", "sh", "-c", "sleep 600 & echo $$ $!; wait").with(options);
  if (how === "catch") process.on("SIGINT", () => console.log("caught"));
  if (how === "block") for (const line of bare.linesSync()) cmd("echo", line).runSync();
  if (how === "leave") await cmd("sh", "-c", "sleep 600 & echo $$ $!").with(options).run();
  else if (how === "ask") await cmd("sh", "-c", "read a </dev/tty; echo got $a").with(options).run();
  else if (how === "catch" || how === "plain") {
    const { status } = await cmd("sh", "-c", "setsid sleep 600 & echo $$ $!; wait").with(options).run({ check: false });
    await new Promise((resolve) => setTimeout(resolve, 100));
    console.log("ended", status);
  } else void (async () => {
    // Bun goes on after an uncaught error while a module's own await is pending.
    for await (const first of bare.lines()) {
      for await (const second of tree.lines()) {
        console.log(first, second);
        if (how === "exit") process.exit(7);
        if (how === "throw") setTimeout(() => { throw new Error("uncaught"); });
        await new Promise((resolve) => setTimeout(resolve, 600_000));
      }
    }
  })();`;

// On a terminal Deno first prints escape sequences.
const pidsIn = (line: string) => line.match(/(?<![[\d])\d+/g).map(Number);

/** Runs a program, and `end`s it once it has printed ids. Those must then end. Gives its status. */
async function statusAfter(argv, end = (_job) => {}) {
  await using job = cmd(argv).with({ group: true, timeout: 60_000, killAfter: 10 })
    .redirect({ 1: "pipe", 2: "null" }).spawn();
  const pids = pidsIn(await readUntil(job.stdout, "\n"));
  await end(job);
  const { status } = await job.wait();
  await until(() => !pids.some(isRunning));
  return status;
}

for (const [name, host] of Object.entries(HOSTS)) {
  let argv;
  const program = (...args) => [argv ??= host(script(PROGRAM)), args];
  const send = (signal) => (job) => process.kill(job.pid, signal);

  test(`${name}: the tree ends with the program, whose status is its own`, async () => {
    assert.equal([
      await statusAfter(program("leave")),
      await statusAfter(program("exit")),
      await statusAfter(program("throw")),
      await statusAfter(program("wait"), send("SIGTERM")),
      await statusAfter(program("wait"), send("SIGKILL")),
      await statusAfter(program("block"), send("SIGKILL")),
      await statusAfter(program("wait", "group"), (job) => job.kill("SIGKILL")),
    ], [0, 7, 1, 143, 137, 137, 137]);
  });

  test(`${name}: the command reads the terminal, and Ctrl-C ends its tree`, async () => {
    await using asking = cmd(program("ask")).spawn({ pty: true });
    await asking.pty.writable.getWriter().write("it\n");
    assert.match(await textOf(asking.pty.readable), "got it");
    for (const args of [["plain"], ["wait", "group"], ["catch"]]) {
      // The shell keeps the session, whose end would hang up on the tree.
      const session = 'trap : INT; "$@"; echo status $?.; exec sleep 600';
      await using job = cmd("sh", "-c", session, "sh", program(...args)).spawn({ pty: true });
      const pids = pidsIn(await readUntil(job.pty.readable, "\n"));
      await job.pty.writable.getWriter().write("\x03");
      const expected = args[0] === "catch" ? /caught\s+ended \S*130\S*\s+status 0/ : /status 130/;
      assert.match(await readUntil(job.pty.readable, "."), expected);
      await until(() => !pids.some(isRunning));
    }
  });

  test(`${name}: a watcher that was killed is replaced, and there is one for all jobs`, async () => {
    const source = `import process from "node:process";
      import { cmd } from "underfoot/process";
      const start = () => cmd("env", "-i", "sleep", 600).with({ cleanup: true }).spawn().pid;
      const watchers = () => cmd("pgrep", "-P", process.pid, "-f", "underfoot-[c]leanup").textSync();
      const pids = [start(), start()], old = watchers();
      cmd("kill", "-KILL", old.trim()).runSync();
      while (!cmd("ps", "-o", "stat=", "-p", old.trim()).textSync({ check: false }).match(/^(Z|$)/));
      pids.push(start());
      console.log(pids.join(), watchers().trim());
      process.exit(old.trim().split("\\n").length);`;
    assert.is(await statusAfter(host(script(source))), 1);
  });
}

test("without cleanup the tree outlives the program", async () => {
  const argv = [RUNNERS.bun, script(PROGRAM), "leave", "none"];
  await using job = cmd(argv).with({ group: true }).redirect({ 1: "pipe" }).spawn();
  const [, orphan] = pidsIn(await readUntil(job.stdout, "\n"));
  await job.wait();
  await cmd("sleep", 0.3).run();
  assert.ok(isRunning(orphan));
});

test("it works for an ordinary user, and with bash or BusyBox as the shell", async () => {
  const { as, runner, root } = unprivileged();
  const path = script(PROGRAM, root);
  cmd("chmod", "-R", "a+rX", join(path, "..")).runSync();
  assert.is(await statusAfter([as, runner, path, "exit"]), 7);
  for (const [program, names] of [["bash", "sh"], ["busybox", "sh grep sleep"]]) {
    const mounts = `for name in ${names}; do
      mount --bind "$(command -v ${program})" "$(realpath /usr/bin/$name)" || exit; done; exec "$@"`;
    // The shell of macOS is bash.
    for (const host of program === "bash" ? [HOSTS.node, HOSTS.macos] : [HOSTS.node]) {
      const argv = ["unshare", "--mount", "bash", "-c", mounts, "bash", host(script(PROGRAM))];
      assert.is(await statusAfter([argv, "exit"]), 7);
    }
  }
});

test("a job inside a job ends with the outer one, whatever its environment", async () => {
  const inner = script(`import { cmd } from "underfoot/process";
    await cmd("sh", "-c", ${JSON.stringify(TREE)})
      .with({ cleanup: true, clearEnv: true, killAfter: 100 }).run();`);
  const job = cmd(RUNNERS.bun, inner).with({ cleanup: true }).redirect({ 1: "pipe" }).spawn();
  const pids = pidsIn(await readUntil(job.stdout, "\n"));
  await job[Symbol.asyncDispose]();
  assert.equal(pids.filter(isRunning), []);
});

test("the commands of a Worker end when it is terminated", async () => {
  const inner = script(`import { cmd } from "underfoot/process";
    for await (const line of cmd("sh", "-c", ${JSON.stringify(TREE)})
      .with({ cleanup: true, killAfter: 100 }).lines()) postMessage(line);`);
  const outer = script(`const worker = new Worker("file://${inner}", { type: "module" });
    worker.onmessage = ({ data }) => { worker.terminate(); console.log(data); };
    setTimeout(() => {}, 600_000);`);
  for (const runner of Object.values(RUNNERS)) {
    await using job = cmd(runner, outer).redirect({ 1: "pipe" }).spawn();
    const pids = pidsIn(await readUntil(job.stdout, "\n"));
    await until(() => !pids.some(isRunning));
    assert.is(job.poll(), undefined);
  }
});

test("a process that has the id of a reaped stage is spared", () => {
  // The job lasts until its output has reached the FIFO, which nobody reads.
  const path = script(`import { existsSync, writeFileSync } from "node:fs";
    import { cmd } from "underfoot/process";
    cmd("mkfifo", "fifo").runSync();
    const job = cmd("echo").with({ cleanup: true }).redirect({ 1: { file: "fifo" } }).spawn();
    while (existsSync("/proc/" + job.pid)) await Bun.sleep(5);
    writeFileSync("/proc/sys/kernel/ns_last_pid", String(job.pid - 1));
    await using other = cmd("sleep", 600).spawn();
    await job[Symbol.asyncDispose]();
    console.log(JSON.stringify([other.pid === job.pid, other.poll() === undefined]));`);
  const isolated = cmd`unshare --pid --fork --mount-proc ${RUNNERS.bun} ${path}`;
  // A new thread of the runtime's may take the id first.
  let printed = "[false";
  for (let tries = 0; tries < 10 && printed.startsWith("[false"); tries++) {
    printed = isolated.with({ cwd: tempTree() }).textSync();
  }
  assert.is(printed, "[true,true]\n");
});

test("where it cannot work it is refused before anything starts", () => {
  const path = script(`import { cmd } from "underfoot/process";
    await cmd("echo", "ran").with({ cleanup: true }).run().catch(({ message }) => console.log(message));`);
  for (const flags of [[], ["--allow-ffi", "--allow-read"]]) {
    const restricted = cmd(DENO, "run", "--no-prompt", "--allow-run=echo", flags, path)
      .with({ env: { LD_LIBRARY_PATH: undefined } });
    assert.match(
      restricted.textSync(),
      /^[^\n]*cleanup needs an unrestricted --allow-run[^\n]*\n$/,
    );
  }
  const after = (mount, host) =>
    cmd("unshare", "--mount", "bash", "-c", `mount ${mount} && exec "$@"`, "bash", host(path));
  for (const host of [HOSTS["bun-ffi"], HOSTS.node]) {
    assert.match(after("--bind /dev/null $(realpath /bin/sh)", host).textSync(), "needs /bin/sh");
    assert.match(after("--bind /dev/null /usr/bin/grep", host).textSync(), "needs grep");
  }
  assert.match(after("-t tmpfs none /proc", HOSTS.node).textSync(), "needs /proc");
});

test.run();
