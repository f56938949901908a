import * as assert from "uvu/assert";
import { cmd, UnsupportedError, waitAny } from "../../../facade/process.ts";
import { capabilities } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { js, jsArguments, sh, shOrJs, tool } from "./programs.ts";
import { isRunning, readUntil, textOf, until } from "./support.ts";
import { IS_WINDOWS, test } from "../../support/test.ts";

const withProcesses = capabilities.processes ? test : () => {};
const withControl = capabilities.processControl ? test : () => {};
const PIPED = { 0: "pipe", 1: "pipe" };

test("waitAny needs jobs", async () => {
  for (const jobs of [[], [cmd("true")]]) assert.instance(await rejected(waitAny(jobs)), TypeError);
});

withProcesses("a job has pids and streams, and a failure is only a status", async () => {
  const upper = shOrJs(
    "tr a-z A-Z; echo $$ >&2; exit 4",
    `for await (const chunk of process.stdin) out(String(chunk).toUpperCase());
    err(process.pid + "\\n"); process.exitCode = 4`,
  );
  await using job = tool("cat").pipe(upper)
    .redirect({ ...PIPED, 2: "pipe" }).spawn();
  const writer = job.stdin.getWriter();
  await writer.write("text ");
  await writer.write(Uint8Array.of(0x62));
  assert.is(job.poll(), undefined);
  await writer.close();
  const status = await job.wait();
  assert.equal([status.ok, status.status, job.poll(), job.kill()], [false, 4, status, false]);
  // What was printed outlasts the job.
  assert.equal([await textOf(job.stdout), await textOf(job.stderr)], [
    "TEXT B",
    `${job.pids[1]}\n`,
  ]);
  assert.match(thrown(() => job.readable(3)).message, 'redirect({ 3: "pipe" })');
  assert.match(thrown(() => job.pty).message, "spawn({ pty })");
});

withProcesses("kill reaches every stage, and a wait can be given up", async () => {
  await using job = tool("sleep", 600).pipe(tool("sleep", 600)).spawn();
  assert.is(await rejected(job.wait({ signal: AbortSignal.abort("no") })), "no");
  const controller = new AbortController(), waiting = job.wait({ signal: controller.signal });
  controller.abort("later");
  assert.is(await rejected(waiting), "later");
  assert.instance(thrown(() => job.kill("TERM")), RangeError);
  assert.ok(job.kill("SIGINT"));
  assert.equal((await job.wait()).stages.map(({ signal }) => signal), ["SIGINT", "SIGINT"]);
});

withProcesses("a closed end breaks the pipe, in each direction", async () => {
  await using endless = tool("yes").redirect({ 1: "pipe" }).spawn();
  await endless.stdout.cancel();
  assert.is((await endless.wait()).stages[0].signal, "SIGPIPE");
  await using deaf = tool("true").redirect({ 0: "pipe" }).spawn();
  assert.is((await rejected(deaf.stdin.getWriter().write(new Uint8Array(2 ** 22)))).code, "EPIPE");
});

withProcesses("disposal lets a job clean up, and kills one that will not end", async () => {
  const trapping = (action) =>
    shOrJs(
      `trap '${action}' TERM; echo up; while :; do sleep 0.02; done`,
      'out("up"); await sleep(600)',
    );
  const polite = trapping("seq 100000; exit 7").with({ killAfter: 600_000 }).redirect(PIPED)
    .spawn();
  const stubborn = trapping("").with({ killAfter: 20 }).redirect(PIPED).spawn();
  for (const job of [polite, stubborn]) {
    await using _ = job;
    await readUntil(job.stdout, "up");
  }
  // No process on Windows can catch a signal.
  const ends = IS_WINDOWS ? [143, "SIGTERM"] : [7, "SIGKILL"];
  assert.equal([polite.poll().status, stubborn.poll().stages[0].signal], ends);
});

withProcesses("disposal reaches what a group has left behind", async () => {
  let pid;
  {
    // Windows finds a descendant only through parents that still run.
    const parent = IS_WINDOWS
      ? js('out(start(args).pid + "\\n")', jsArguments("await sleep(600)"))
      : sh("sleep 600 & echo $!");
    await using job = parent.with({ group: true, killAfter: 50 }).redirect(PIPED)
      .spawn();
    pid = await readUntil(job.stdout, "\n");
    assert.ok((IS_WINDOWS || (await job.wait()).ok) && isRunning(pid));
  }
  await until(() => !isRunning(pid));
});

withProcesses("a job's timeout and abort show in its status", async () => {
  const controller = new AbortController(), slow = tool("sleep", 600);
  const late = slow.with({ timeout: 10 }).spawn();
  const aborted = slow.with({ signal: controller.signal }).spawn();
  controller.abort();
  const ends = [await late.wait(), await aborted.wait()];
  assert.equal(ends.map(({ status, timedOut }) => [status, timedOut]), [[143, true], [143, false]]);
});

withProcesses("waitAny gives the jobs in the order in which they end", async () => {
  const jobs = [0, 1, 2].map(() => tool("cat").redirect(PIPED).spawn()), left = new Set(jobs);
  for (const index of [1, 2, 0]) {
    const first = waitAny(left);
    await jobs[index].stdin.close();
    assert.is(await first, jobs[index]);
    left.delete(jobs[index]);
  }
});

if (capabilities.processes && !capabilities.processControl) {
  test("terminals, stops and exec say what they need", async () => {
    assert.instance(thrown(() => tool("true").spawn({ pty: true })), UnsupportedError);
    assert.instance(thrown(() => tool("true").exec()), UnsupportedError);
    await using job = tool("sleep", 600).spawn();
    assert.instance(await rejected(job.wait({ stop: true })), UnsupportedError);
  });
}

withControl("a stop can be waited for, and a stopped job disposed of", async () => {
  const job = cmd("sleep", 600).pipe(cmd("sleep", 600)).with({ killAfter: 600_000 }).spawn();
  for (let round = 0; round < 2; round++) {
    job.kill("SIGCONT");
    assert.is(job.poll({ stop: true }), undefined);
    job.kill("SIGSTOP");
    const { stopped, stages } = await job.wait({ stop: true });
    assert.equal([stopped, stages[1].signal, job.poll()], [true, "SIGSTOP", undefined]);
  }
  await job[Symbol.asyncDispose]();
  assert.equal([job.poll().status, job.poll().stopped], [143, false]);
});

withControl("each stage has its own CPU time", async () => {
  const busy = sh("i=0; while [ $i -lt 100000 ]; do i=$((i + 1)); done");
  const [worker, idler] = (await busy.pipe(cmd("true")).run()).stages.map(({ cpu }) => cpu);
  assert.ok(worker.user > idler.user && worker.user > 10 && worker.user < 600_000);
});

withControl("any descriptor can be a stream, in either direction", async () => {
  await using job = sh("cat <&3 >&4").redirect({ 3: { pipe: "read" }, 4: "pipe" }).spawn();
  await new Blob(["through"]).stream().pipeTo(job.writable(3));
  assert.is(await textOf(job.readable(4)), "through");
});

withControl("a pty is the child's controlling terminal, with a size", async () => {
  const script = "stty size </dev/tty; read line; stty size; echo $line; echo piped >&2";
  await using job = sh(script).redirect({ 2: "pipe" }).spawn({ pty: { rows: 10, columns: 33 } });
  assert.is(await readUntil(job.pty.readable, "\n"), "10 33\r\n");
  job.pty.resize(30, 100);
  await job.pty.writable.getWriter().write("typed\n");
  assert.is(await textOf(job.pty.readable), "typed\r\n30 100\r\ntyped\r\n");
  assert.equal([await textOf(job.stderr), (await job.wait()).ok], ["piped\n", true]);
  assert.match(
    thrown(() => cmd("ls").pipe(cmd("cat")).spawn({ pty: true })).message,
    "one command",
  );
});

test.run();
