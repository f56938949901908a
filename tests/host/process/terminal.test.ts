import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { readUntil, textOf, until } from "../../contract/process/support.ts";
import { RUNNER, script } from "../../support/spawn.ts";

/** The name of the program that leads the foreground group of `pid`'s terminal. */
function foreground(pid: number) {
  const group = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ")[5];
  try {
    return readFileSync(`/proc/${group}/comm`, "utf8").trim();
  } catch {
    return undefined;
  }
}

const interactiveBash = () =>
  cmd("bash", "--norc", "--noediting", "-i").with({
    env: { PS1: "READY>", HISTFILE: "/dev/null" },
    killAfter: 600_000,
  }).spawn({ pty: true });

test("an interactive bash takes ^C, ^Z, fg, a resize and ^D", async () => {
  await using bash = interactiveBash();
  const keys = bash.pty.writable.getWriter();
  const answer = (typed) => keys.write(typed).then(() => readUntil(bash.pty.readable, "READY>"));
  const startSleep = (typed) =>
    keys.write(typed).then(() => until(() => foreground(bash.pid) === "sleep"));
  assert.is(await answer(""), "READY>");
  await startSleep("sleep 600\n");
  await answer("\x03");
  assert.match(await answer("echo status $?\n"), "status 130");
  await startSleep("sleep 600\n");
  assert.match(await answer("\x1a"), /Stopped +sleep 600/);
  await startSleep("fg\n");
  await answer("\x03");
  assert.match(await answer("stty size\n"), "24 80");
  await keys.write(
    `sh -c 'trap "stty size; exit" WINCH; echo ar""med; while sleep 0.02; do :; done'\n`,
  );
  await readUntil(bash.pty.readable, "armed");
  bash.pty.resize(30, 100);
  assert.match(await answer(""), "30 100");
  await keys.write("(exit 9)\n\x04");
  assert.is((await bash.wait()).status, 9);
});

test("disposal hangs up on a shell, which ignores SIGTERM", async () => {
  const bash = interactiveBash();
  await readUntil(bash.pty.readable, "READY>");
  await bash[Symbol.asyncDispose]();
  assert.is(bash.poll().status, 129);
});

test("a program sees its terminal, and raw mode ends on disposal and on exit", async () => {
  const program = script(`
    import * as p from "underfoot/process";
    const isRaw = () => p.cmd("stty", "-a").textSync().includes("-icanon");
    const facts = [p.isTerminal(0), p.terminalName(0) + "\\n" === p.cmd("tty").textSync(), p.terminalSize(0)];
    {
      using _raw = p.rawMode(0);
      await p.writeAll(1, "key?");
      facts.push(isRaw(), ...await p.readSome(0));
    }
    facts.push(isRaw(), p.foregroundGroup(0) === p.processGroup());
    await using job = p.cmd("head", "-1").with({ group: true }).spawn();
    facts.push((await job.wait({ stop: true })).stages[0].signal);
    p.setForegroundGroup(0, job.pid);
    facts.push(p.foregroundGroup(0) === job.pid);
    job.kill("SIGCONT");
    await p.writeAll(1, "line?");
    facts.push((await job.wait()).ok);
    p.setForegroundGroup(0, p.processGroup());
    try { p.terminalSize(2); } catch (error) { facts.push(p.isTerminal(2), error.code); }
    p.rawMode(0);
    await p.writeAll(2, JSON.stringify(facts));
  `);
  const wrapper = '"$@"; stty -a | grep -o -e "-\\?icanon"';
  await using job = cmd("sh", "-c", wrapper, "sh", RUNNER, program).redirect({ 2: "pipe" }).spawn({
    pty: { rows: 5, columns: 70 },
  });
  const keys = job.pty.writable.getWriter();
  for (const [prompt, typed] of [["key?", "\x03"], ["line?", "text\n"]]) {
    await readUntil(job.pty.readable, prompt);
    await keys.write(typed);
  }
  assert.is(await textOf(job.pty.readable), "text\r\ntext\r\nicanon\r\n");
  const expected = [
    true,
    true,
    { rows: 5, columns: 70 },
    true,
    3,
    false,
    true,
    "SIGTTIN",
    true,
    true,
    false,
    "ENOTTY",
  ];
  assert.equal(JSON.parse(await textOf(job.stderr)), expected);
});

test.run();
