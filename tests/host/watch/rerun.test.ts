// `underfoot watch -- COMMAND`

import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd, terminalSettings, writeAll } from "../../../facade/process.ts";
import { isRunning, readUntil } from "../../contract/process/support.ts";
import { killAll, start, until } from "../../support/background.ts";
import { bundle } from "../../support/on-node.ts";
import { CLI, DENO, ROOT, run } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

test.after.each(killAll);

const WATCH = [...CLI, "watch"];
/** Prints its own id, a child's and a daemon's, and those of the run before that are alive. */
const TREE = `for pid in $(cat "$0"); do grep -sv ') [ZX] ' /proc/$pid/stat; done
  sleep 600 & echo $$ $! $(setsid sleep 600 >/dev/null 2>&1 & echo $!) | tee "$0"; wait`;

const tree = (script = TREE) => ["--", "sh", "-c", script, `${tempTree({ pids: "" })}/pids`];
/** A change that is one step, and so one batch. */
const change = (top, name) => mkdirSync(`${top}/${name}`);

async function pidsOfRun(job, number) {
  await until(() => job.stdout.split("\n").length > number || job.status !== undefined);
  const line = job.stdout.split("\n")[number - 1];
  assert.match(line, /^\d+ \d+ \d+$/, job.stdout + job.stderr);
  return line.split(" ");
}

test("a run's whole tree has ended before the next starts, and before we exit", async () => {
  const commands = [
    [CLI, "SIGTERM", 143],
    [["env", "UNDERFOOT_BACKEND=wasi", ...CLI], "SIGINT", 130],
    [["node", bundle(`${ROOT}/cli.ts`)], "SIGHUP", 129],
  ];
  for (const [command, signal, status] of commands) {
    const cwd = tempTree(), job = start([...command, "watch", ...tree()], { cwd });
    assert.ok((await pidsOfRun(job, 1)).every(isRunning));
    change(cwd, "a");
    const pids = await pidsOfRun(job, 2);
    job.kill(signal);
    await until(() => !isRunning(job.pid));
    assert.equal(pids.filter(isRunning), []);
    assert.is(await job.ended, status);
    assert.is(job.stderr, "underfoot watch: restarting after create ./a\n");
  }
});

test("what a finished run left behind is ended too, even if we are killed", async () => {
  const cwd = tempTree(), job = start([...WATCH, ...tree(TREE.replace("wait", "exit 3"))], { cwd });
  await until(() => job.stderr === "underfoot watch: sh exited with status 3\n");
  change(cwd, "a");
  const pids = await pidsOfRun(job, 2);
  job.kill("SIGKILL");
  await until(() => !pids.some(isRunning));
});

test("SIGKILL follows SIGTERM, and the changes meanwhile cause one run", async () => {
  const script = "test -e a || trap 'mkdir b' TERM; echo run $(ls); while :; do sleep 0.05; done";
  const cwd = tempTree(),
    job = await start([...WATCH, "--", "sh", "-c", script], { cwd })
      .said("run\n");
  change(cwd, "a");
  await job.said("run a b\n");
  change(cwd, "c");
  await job.said("run a b c\n");
  assert.is(job.stdout, "run\nrun a b\nrun a b c\n");
});

test("a command that cannot run ends it at the start, but not later", async () => {
  const cwd = tempTree({ text: "" }), attempt = (name) => run([...WATCH, "--", name], { cwd });
  const { status, stderr } = attempt("no-such-program");
  assert.equal([status, attempt("./text").status], [127, 126]);
  assert.is(stderr, "underfoot watch: 'no-such-program': No such file or directory\n");

  writeFileSync(`${cwd}/app`, '#!/bin/sh\necho "$@" $(ls); kill -USR1 $$', { mode: 0o755 });
  const job = start([...WATCH, "--", "./app", "--help", "$x"], { cwd });
  await until(() => job.stderr.includes("./app was killed by SIGUSR1\n"));
  renameSync(`${cwd}/app`, `${cwd}/text`);
  await until(() => job.stderr.includes("'./app': No such file or directory\n"));
  renameSync(`${cwd}/text`, `${cwd}/app`);
  await job.said("--help $x app text\n--help $x app\n");
});

test("under nohup it survives a hangup, and its own log restarts nothing", async () => {
  const cwd = tempTree({ log: "" }), log = () => readFileSync(`${cwd}/log`, "utf8");
  const argv = [...WATCH, "--", "sh", "-c", "kill -HUP $$; echo $(ls)"];
  const job = start(["sh", "-c", 'exec nohup "$@" >log 2>&1', "-", ...argv], { cwd });
  await until(() => log().includes("log\n"));
  job.kill("SIGHUP");
  change(cwd, "a");
  await until(() => log().includes("a log\n"));
  assert.is(log(), "log\nunderfoot watch: restarting after create ./a\na log\n");
});

test("a command reads the terminal, which is put back after it; Ctrl-C ends both", async () => {
  const script = 'test -e a || stty raw -echo; echo "$$>"; read line; echo "got $line."; sleep 600';
  const cwd = tempTree();
  await using job = cmd(WATCH, "--", "sh", "-c", script).with({ cwd }).spawn({ pty: true });
  await readUntil(job.pty.readable, ">");
  assert.not(terminalSettings(job.pty).signals);
  change(cwd, "a");
  const [pid] = (await readUntil(job.pty.readable, ">")).match(/\d+(?=>)/);
  await writeAll(job.pty, "this\r");
  await readUntil(job.pty.readable, "got this.");
  await writeAll(job.pty, "\x03");
  assert.equal([(await job.wait()).stages[0].code, isRunning(pid)], [130, false]);
});

test("where a tree cannot be ended it says so, once", async () => {
  const deno = [DENO, "run", "--no-prompt", "--allow-read", "--allow-env", "--allow-run=ls"];
  // Through a shell, since Deno's child_process adds permissions.
  const cwd = tempTree({ a: "" }), argv = [...deno.slice(1), `${ROOT}/cli.ts`, "watch", "--", "ls"];
  const job = start(["sh", "-c", 'exec "$DENO" "$@"', "-", ...argv], { cwd, env: { DENO } });
  await job.said("a\n");
  change(cwd, "b");
  await job.said("b\n");
  assert.is(job.stderr.match(/will not be ended.*--allow-run/g).length, 1, job.stderr);
});

test.run();
