// However a program ends, its terminal gets its settings back. Its parent is dash, which repairs none.

import { readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as p from "../../../facade/process.ts";
import { isRunning, readUntil, until } from "../../contract/process/support.ts";
import { RUNNER, RUNNERS, script, unprivileged } from "../../support/spawn.ts";

const { cmd, terminalSettings } = p;
const program = (body, runner = RUNNER, root?) => [
  ...runner,
  script(`import * as p from "underfoot/process";\n${body}`, root),
];
const QUIET = "p.setTerminalSettings(0, { echo: false, eraseChar: null });";
const SAY_PID = "p.writeAllSync(1, `pid ${process.pid}.`);";
const childrenOf = (pid) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g) ?? [];

/** Runs `argv` on a terminal that outlasts it. */
function underDash(argv) {
  const line = 'ulimit -c 0; trap : INT QUIT; "$@"; echo "status $?."; exec sleep 600';
  const job = cmd("dash", "-c", line, "-", argv).spawn({ pty: true });
  let seen = "";
  const number = async (word) => {
    const pattern = new RegExp(`${word} (\\d+)\\.`);
    while (!pattern.test(seen)) seen += await readUntil(job.pty.readable, ".");
    return Number(pattern.exec(seen)[1]);
  };
  const isRestored = () => {
    const { echo, eraseChar, canonical } = terminalSettings(job.pty);
    return echo && canonical && eraseChar === "\x7f";
  };
  return Object.assign(job, { number, isRestored, seen: () => seen });
}

test("on exit and on an uncaught error, the settings are back before the process ends", async () => {
  // With no permission to run a shell, nothing can restore them later. Bun restores 0 to 2 itself,
  // but only to what they were at its start.
  const runner = RUNNER === RUNNERS.deno ? [...RUNNER, "--deny-run"] : RUNNER;
  const ends = {
    "": 0,
    "process.exit(3)": 3,
    "throw new Error()": 1,
    "setTimeout(() => { throw new Error(); })": 1,
    "Promise.reject(new Error())": 1,
  };
  for (const [end, status] of Object.entries(ends)) {
    await using other = cmd("sleep", 600).spawn({ pty: true });
    const changes = "p.setTerminalSettings(3, { echo: false }); p.rawMode(3);";
    const before = terminalSettings(other.pty);
    const result = await cmd(program(`${changes} ${end}`, runner))
      .redirect({ 2: "null", 3: { fd: other.pty.fd } }).run({ check: false });
    assert.equal([result.status, terminalSettings(other.pty)], [status, before], end);
  }
});

test("an error that the program handles leaves the settings in force", async () => {
  const handlers = [
    'process.on("uncaughtException", report); process.on("unhandledRejection", report);',
  ];
  if (RUNNER === RUNNERS.deno) {
    handlers.push(
      "onerror = onunhandledrejection = (event) => (report(), event.preventDefault?.(), true);",
    );
  }
  for (const handler of handlers) {
    await using job = underDash(program(`${QUIET}
      const report = () => setTimeout(() => process.exitCode += p.terminalSettings(0).echo ? 10 : 1);
      process.exitCode = 0;
      ${handler}
      setTimeout(() => { throw new Error(); });
      Promise.reject(new Error());`));
    assert.equal([await job.number("status"), job.isRestored()], [2, true], job.seen());
  }
});

test("Ctrl-C and other signals end the program as ever, even in a blocking read", async () => {
  const { as, runner, root } = unprivileged();
  const ends = { "\x03": 130, "\x1c": 131, SIGTERM: 143, SIGHUP: 129, SIGKILL: 137 };
  for (const read of ["await p.readSome(0)", "p.readSomeSync(0)"]) {
    for (const [end, status] of Object.entries(ends)) {
      const body = `${QUIET} p.setTerminalSettings(0, { canonical: false }); ${SAY_PID} ${read}`;
      await using job = underDash([...as, ...program(body, runner, root)]);
      const pid = await job.number("pid");
      assert.not(job.isRestored());
      if (end.length > 1) p.kill(pid, end);
      else await p.writeAll(job.pty, end);
      assert.is(await job.number("status"), status);
      await until(job.isRestored);
    }
  }
});

test("a program's own handler gets Ctrl-C once, with the settings still in force", async () => {
  const listens = ['process.on("SIGINT", onSignal)', 'p.signals("SIGINT").next().then(onSignal)'];
  if (RUNNER === RUNNERS.deno) listens.push('Deno.addSignalListener("SIGINT", onSignal)');
  for (const listen of listens) {
    await using job = underDash(program(`${QUIET}
      let count = 0;
      const onSignal = () => p.writeAllSync(1, "caught " + ++count + ".");
      ${listen}; ${SAY_PID}
      await p.readSome(0);
      process.exit(40 + count);`));
    await job.number("pid");
    await p.writeAll(job.pty, "\x03");
    await job.number("caught");
    assert.not(terminalSettings(job.pty).echo);
    await p.writeAll(job.pty, "\n");
    assert.equal([await job.number("status"), job.isRestored()], [41, true]);
  }
});

test("settings that another program has made since are not undone after a kill", async () => {
  await using job = underDash(program(`${QUIET} ${SAY_PID} await p.readSome(0);`));
  const pid = await job.number("pid"), [guard] = childrenOf(pid);
  using _theirs = p.setTerminalSettings(job.pty, { canonical: false });
  const theirs = terminalSettings(job.pty);
  assert.ok(isRunning(guard));
  p.kill(pid, "SIGKILL");
  await until(() => !isRunning(guard));
  assert.equal(terminalSettings(job.pty), theirs);
});

test("exec keeps the settings and leaves no child, and a failed one keeps the guard", async () => {
  await using job = underDash(
    program(`${QUIET} p.cmd("sh", "-c", "echo pid $$.; read x").exec();`),
  );
  assert.equal([childrenOf(await job.number("pid")), job.isRestored()], [[], false]);
  await using failed = underDash(program(`${QUIET}
    try { p.cmd("true", "x".repeat(2 ** 20)).exec(); } catch { p.kill(process.pid, "SIGKILL"); }`));
  assert.is(await failed.number("status"), 137);
  await until(failed.isRestored);
});

test("changes by two names of a terminal end in any order, and leave nothing behind", async () => {
  await using job = underDash(program(`
    import { openSync } from "node:fs";
    const tty = openSync("/dev/tty", "r"), step = (word) => (console.log(word, "0."), p.readSomeSync(0));
    ${SAY_PID} step("before");
    const first = p.setTerminalSettings(tty, { echo: false });
    const second = p.setTerminalSettings(0, { echo: false, eraseChar: null });
    first[Symbol.dispose]();
    step("between");
    second[Symbol.dispose]();
    try { p.setTerminalSettings(0, { echo: false, characterSize: 5 }); } catch { step("after"); }`));
  const pid = await job.number("pid"), states = [];
  for (const word of ["before", "between", "after"]) {
    await job.number(word);
    const { length } = readdirSync(`/proc/${pid}/fd`);
    states.push([terminalSettings(job.pty).echo, childrenOf(pid).length, length]);
    await p.writeAll(job.pty, "\n");
  }
  assert.equal([states[1].slice(0, 2), states[2]], [[false, 1], states[0]]);
});

if (RUNNER === RUNNERS.deno) {
  test("no shell is started unless Deno may run all programs", async () => {
    const runner = [RUNNER[0], "run", "--allow-ffi", "--allow-read", "--allow-run=true"];
    const body = `${QUIET} ${SAY_PID} await p.readSome(0);`;
    await using job = underDash(["env", "-u", "LD_LIBRARY_PATH", ...program(body, runner)]);
    assert.equal([childrenOf(await job.number("pid")), job.isRestored()], [[], false]);
  });
}

test.run();
