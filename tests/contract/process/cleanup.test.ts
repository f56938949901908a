// `cleanup` while this program lives. tests/project/process/cleanup.test.ts has its ends.

import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { capabilities } from "../../support/env.ts";
import { rejected } from "../../support/failure.ts";
import { IS_WINDOWS, test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";
import { js, jsArguments, sh, tool, TREE } from "./programs.ts";
import { contents, FORMS, isRunning, readUntil, textOf, until } from "./support.ts";

const withProcesses = capabilities.processes ? test : () => {};
const onUnix = IS_WINDOWS ? () => {} : withProcesses;
const OPTIONS = { cleanup: true, killAfter: 100 };

/** Prints the ids of its processes on one line. */
const tree = () =>
  (IS_WINDOWS
    ? js("out(`${process.pid} ${start(args).pid}\\n`)", jsArguments("await sleep(600)"))
    : sh(TREE)).with(OPTIONS);

async function assertEnded(line: string) {
  const pids = line.trim().split(" ");
  assert.ok(pids.length >= 2 && pids.every((pid) => pid > 0), line);
  if (IS_WINDOWS) await until(() => !pids.some(isRunning));
  assert.equal(pids.filter(isRunning), []);
}

test("cleanup is a flag", () => {
  assert.throws(() => cmd("true").with({ cleanup: "yes" }), /cleanup must be true or false/);
});

for (const [form, { text, lines }] of Object.entries(FORMS)) {
  withProcesses(`${form}: leaving the loop ends the whole tree`, async () => {
    let line;
    for await (line of lines(tree())) break;
    await assertEnded(line);
  });

  onUnix(`${form}: so does a timeout, also of a command that has itself ended`, async () => {
    for (const command of [tree(), sh("sleep 600 & echo $$ $!").with(OPTIONS)]) {
      const { timedOut, output } = await rejected(() => text(command.with({ timeout: 1500 })));
      assert.ok(timedOut);
      await assertEnded(new TextDecoder().decode(output[1]));
    }
  });
}

withProcesses("an abort and disposal end the tree, and no other job", async () => {
  const controller = new AbortController(), piped = tree().redirect({ 1: "pipe" });
  const jobs = [piped.with({ signal: controller.signal }), piped, piped.with({ group: true })]
    .map((command) => command.spawn());
  const lines = await Promise.all(jobs.map((job) => readUntil(job.stdout, "\n")));
  controller.abort();
  assert.is((await jobs[0].wait()).status, 143);
  for (const [index, job] of jobs.entries()) {
    if (index > 0) assert.ok(lines[index].trim().split(" ").every(isRunning));
    if (index > 0) await job[Symbol.asyncDispose]();
    await assertEnded(lines[index]);
  }
});

withProcesses("the command's status and output are its own", async () => {
  const piped = tool("echo", "a").pipe(tool("cat")).with({ cleanup: true });
  assert.equal([await piped.text(), piped.textSync()], ["a\n", "a\n"]);
  assert.is((await rejected(cmd("no-such-program").with(OPTIONS).run())).code, "ENOENT");
});

onUnix("descendants get SIGTERM once, and the time to clean up", async () => {
  const child = "trap 'sleep 0.2 && echo clean; exit' TERM; echo up; sleep 600 & wait";
  const controller = new AbortController();
  await using job = sh('sh -c "$1" & wait', child).redirect({ 1: "pipe" })
    .with({ cleanup: true, killAfter: 600_000, signal: controller.signal }).spawn();
  await readUntil(job.stdout, "up\n");
  controller.abort();
  assert.is(await textOf(job.stdout), "clean\n");
});

onUnix("a command that dies of a signal takes its descendants along", async () => {
  await using job = sh("sleep 600 & echo $$ $!; wait").with(OPTIONS).redirect({ 1: "pipe" })
    .spawn();
  const line = await readUntil(job.stdout, "\n");
  job.kill("SIGKILL");
  assert.is((await job.wait()).status, 137);
  await assertEnded(line);
});

onUnix("what a command leaves behind lasts until disposal, even with clearEnv", async () => {
  for (let round = 0; round < 10; round++) {
    const job = sh("sleep 600 & echo $$ $!").with({ ...OPTIONS, clearEnv: true })
      .redirect({ 1: "pipe" }).spawn();
    const line = await readUntil(job.stdout, "\n");
    assert.ok((await job.wait()).ok && isRunning(line.split(" ")[1]));
    await job[Symbol.asyncDispose]();
    await assertEnded(line);
  }
});

onUnix("a tree that keeps forking is ended, by SIGTERM if it takes that", async () => {
  for (const [trap, killAfter] of [[":", 600_000], ["trap '' TERM", 100]]) {
    const file = `${tempTree()}/pids`;
    const job = sh(`${trap}; while :; do sleep 600 & printf '%s ' $!; sleep 0.002; done`)
      .with({ cleanup: true, killAfter }).redirect({ 1: { file } }).spawn();
    await until(() => contents(file).length > 100);
    await job[Symbol.asyncDispose]();
    await assertEnded(contents(file));
  }
});

onUnix("a process is found whatever it calls itself", async () => {
  const program = `${tempTree()}/a) 1\n* b`;
  await using job = sh(
    'ln -s "$(command -v sleep)" "$1"; ("$1" 600 & echo $$ $!); sleep 600',
    program,
  )
    .with(OPTIONS).redirect({ 1: "pipe" }).spawn();
  const line = await readUntil(job.stdout, "\n");
  await sh("sleep 0.1").run();
  await job[Symbol.asyncDispose]();
  await assertEnded(line);
});

onUnix("many jobs are ended at once, each with its own tree", async () => {
  const start = () =>
    sh("sleep 600 & echo $$ $!; wait").with(OPTIONS).redirect({ 1: "pipe" }).spawn();
  await using spared = start();
  const jobs = Array.from({ length: 20 }, start);
  const lines = await Promise.all(jobs.map((job) => readUntil(job.stdout, "\n")));
  await Promise.all(jobs.map((job) => job[Symbol.asyncDispose]()));
  await assertEnded(lines.join(" ").replaceAll("\n", ""));
  assert.ok(isRunning(spared.pid));
});

test.run();
