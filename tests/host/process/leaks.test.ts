import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd, waitAny } from "../../../facade/process.ts";
import { sh } from "../../contract/process/programs.ts";
import { textOf } from "../../contract/process/support.ts";
import { rejected } from "../../support/failure.ts";
import { output, RUNNER, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const count = (name: string) => readdirSync(`/proc/self/${name}`).length;

/** Our children, zombies among them. */
function children() {
  const parentOf = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ")[1];
    } catch {
      return undefined;
    }
  };
  return readdirSync("/proc").filter((pid) =>
    /^\d/.test(pid) && parentOf(pid) === `${process.pid}`
  );
}

/** Runs `action` after the runtime has opened what it opens once, and checks that nothing is left. */
async function leavesNothing(action) {
  // Deno opens a socket pair for its signal handlers half a second after it starts.
  await cmd("sleep", Math.max(0.2, 2 - process.uptime())).run();
  const before = count("fd");
  await action();
  assert.equal([count("fd"), children()], [before, []]);
}

test("10,000 spawns leave no descriptor and no zombie", () =>
  leavesNothing(async () => {
    const one = cmd("/bin/true"),
      four = one.redirect({ 0: { data: "x" } }).pipe(one).pipe(one).pipe(one);
    for (let round = 0; round < 1000; round++) {
      const job = one.redirect({ 0: "pipe", 1: "pipe" }).spawn();
      await Promise.all([job.wait(), four.text(), one.run(), four.runSync()]);
    }
  }));

test("nor does any way of failing or leaving early", () =>
  leavesNothing(async () => {
    const root = tempTree({ binary: "\x7fELF\0\n", orphan: "#!/no/such/shell\n" });
    await sh("chmod +x *; mkfifo fifo").with({ cwd: root }).run();
    const slow = cmd("sleep", 600).with({ cwd: root });
    const failures = [
      [slow.pipe(cmd(`${root}/binary`)), /ENOEXEC/],
      [slow.with({ group: true }).pipe(cmd(`${root}/orphan`)), /interpreter was not found/],
      [slow.pipe(cmd("echo", "x".repeat(2 ** 18))), /E2BIG/],
      [slow.redirect({ 0: { file: "fifo" }, 1: { file: "no/file" } }), /ENOENT/],
      [slow.redirect({ 1: { file: "fifo" } }).with({ timeout: 1 }), /timed out/],
      [cmd("yes"), /maxBytes/],
    ];
    for (const [command, message] of failures) {
      for (const form of ["text", "textSync"]) {
        assert.match((await rejected(() => command[form]({ maxBytes: 10 }))).message, message);
      }
    }
    for await (const _ of cmd("yes").lines()) break;
    for (const _ of cmd("yes").chunksSync()) break;
    await slow.spawn({ pty: true })[Symbol.asyncDispose]();
    await cmd("echo").spawn({ pty: true }).wait();
  }));

test("200 children run at once on no more threads, beside the runtime's own", () =>
  leavesNothing(async () => {
    const threads = count("task");
    const jobs = Array.from(
      { length: 200 },
      (_, index) =>
        sh('read x; echo "$1"; exit "$1"', index).redirect({ 0: "pipe", 1: "pipe" }).spawn(),
    );
    const texts = jobs.map((job) => textOf(job.stdout)), first = waitAny(jobs);
    const theirs = spawn("sh", ["-c", "exit 42"], { stdio: "ignore" });
    assert.equal(await once(theirs, "close"), [42, null]);
    assert.ok(count("task") < threads + 10 && children().length === 200);
    await jobs[77].stdin.close();
    assert.is(await first, jobs[77]);
    await Promise.all(jobs.map((job, index) => index === 77 || job.stdin.close()));
    const ends = await Promise.all(
      jobs.map(async (job, index) => [(await job.wait()).status, await texts[index]]),
    );
    assert.equal(ends, jobs.map((_, index) => [index, `${index}\n`]));
  }));

test("a program that never stops printing does not starve timers", async () => {
  let ticks = 0;
  const timer = setInterval(() => ticks++, 1);
  for await (const _ of cmd("cat", "/dev/zero").chunks()) if (ticks > 5) break;
  clearInterval(timer);
  assert.equal(children(), []);
});

test("with too few descriptors a start fails cleanly, and the next works", () => {
  const program = script(`
    import { cmd, dup } from "underfoot/process";
    const pipeline = cmd("echo", "ok").pipe(cmd("cat")), held = [], seen = new Set();
    await pipeline.text();
    await cmd("sleep", 0.2).run();
    try { for (;;) held.push(dup(0)); } catch {}
    for (let free = 0; free < 9; free++) {
      seen.add(await pipeline.text().catch((error) => error.code));
      held.pop().close();
    }
    console.log([...seen].join().trim());
  `);
  assert.is(output(["prlimit", "--nofile=128", ...RUNNER, program]), "EMFILE,ok\n");
});

test.run();
