// What changes the calling process, each in a process of its own.

import { readFileSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd, priority } from "../../../facade/process.ts";
import { readFields } from "../../../facade/text.ts";
import { killAll, start } from "../../support/background.ts";
import { collect } from "../../support/failure.ts";
import { refusingNewCalls } from "../../support/seccomp.ts";
import { output, ROOT, run, RUNNER, RUNNERS, script, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

test.after.each(killAll);

const program = (
  body: string,
) => [...RUNNER, script(`import * as p from "underfoot/process";\n${body}`)];
const SIGNAL_STATE = 'p.cmd("grep", "-E", "^Sig(Blk|Ign)", "/proc/self/status")';
const DEFAULT_SIGNALS = "SigBlk:\t0000000000000000\nSigIgn:\t0000000000000000\n";

test("exec keeps the pid, and applies options and redirects", () => {
  const root = tempTree();
  const replaced = program(`
    console.log(process.pid);
    p.setDescriptorFlags(p.dup(0), { closeOnExec: false });
    p.cmd("bash", "-c", "echo $$; cat <&3; umask; echo $A; ls /proc/$$/fd >&2; exit 5")
      .with({ cwd: "${root}", umask: 0o27, env: { A: "\\udce9" }, group: true })
      .redirect({ 0: "close", 2: { file: "fds" }, 3: { data: "given\\n" } }).exec();
  `);
  const { status, stdout } = run(replaced, { env: { NO_COLOR: "1" } }),
    [before, after, ...rest] = stdout.split("\n");
  assert.equal([status, after, rest], [5, before, ["given", "0027", "\udce9", ""]]);
  assert.is(readFileSync(`${root}/fds`, "utf8"), "1\n2\n3\n");
});

test("a child inherits environment values that are not UTF-8", () => {
  const printing = program(`
    for (const env of [undefined, { B: "b" }]) p.cmd("printenv", "A").with({ env }).runSync();
  `);
  const { stdout } = run(["sh", "-c", `A=$(printf 'a\\377') exec "$@"`, "sh", ...printing]);
  assert.is(stdout, "a\udcff\na\udcff\n");
});

test("leaving a loop over signals, or an await using, stops catching them", () => {
  for (
    const catching of [
      "for await (const signal of (caught = start())) { console.log(signal); break; }",
      "{ await using held = caught = start(); console.log((await held.next()).value); }",
    ]
  ) {
    const { stdout, signal } = run(program(`
      const start = () => [p.signals("SIGUSR2"), process.kill(process.pid, "SIGUSR2")][0];
      let caught;
      ${catching}
      console.log(String((await caught.next()).done));
      process.kill(process.pid, "SIGUSR2");
      setTimeout(() => {}, 10_000);
    `));
    assert.equal([stdout, signal], ["SIGUSR2\ntrue\n", "SIGUSR2"]);
  }
});

test("a failed exec leaves the process as it was", () => {
  const root = tempTree({ binary: "\x7fELF\0\n" });
  output(["chmod", "+x", `${root}/binary`]);
  const failing = program(`
    import { readdirSync, readFileSync } from "node:fs";
    const state = () => JSON.stringify([
      process.cwd(), p.umask(), p.processGroup(), p.descriptorFlags(1), p.descriptorFlags(3),
      readdirSync("/proc/self/fd"), /SigIgn.*/.exec(readFileSync("/proc/self/status", "utf8"))[0],
    ]);
    const before = state(), moved = { 0: { data: "" }, 1: "null", 3: "null", 90: 1 };
    for (const command of [p.cmd("./binary"), p.cmd("ls").pipe(p.cmd("ls"))]) {
      try {
        command.with({ cwd: "${root}", umask: 7, group: true }).redirect(moved).exec();
      } catch (error) {
        console.log(error.code ?? error.name, String(state() === before));
      }
    }
    await p.cmd("echo", "alive").run();
  `);
  assert.is(output(failing), "ENOEXEC true\nTypeError true\nalive\n");
});

test("children start with default signals, whatever we ignore or were given", () => {
  const ways = ["await X.run()", "X.runSync()", "X.exec()"].map((way) =>
    way.replace("X", SIGNAL_STATE)
  );
  const ignoring = program(`p.ignoreSignal("SIGINT"); ${ways.join(";")}`);
  const given = ["env", "--ignore-signal=HUP,CHLD", "--block-signal=USR2"];
  assert.is(output([...given, ...ignoring]), DEFAULT_SIGNALS.repeat(3));
});

test("an ignored signal stays ignored until it is restored, except while it is caught", async () => {
  const job = await start([
    "nohup",
    ...program(`
    const survive = async (signal) => { p.kill(process.pid, signal); await p.cmd("true").run(); };
    p.ignoreSignal("SIGTERM");
    // Longer than Deno takes to set handlers of its own.
    await p.cmd("sleep", 1).run();
    await survive("SIGTERM");
    const caught = p.signals("SIGTERM");
    console.log("catching");
    for await (const signal of caught) {
      console.log(signal);
      break;
    }
    await survive("SIGTERM");
    p.ignoreSignal("SIGHUP");
    await survive("SIGHUP");
    console.log("restoring");
    p.restoreSignal("SIGHUP");
    p.kill(process.pid, "SIGHUP");
    setTimeout(() => {}, 60_000);
  `),
  ]).said("catching");
  job.kill("SIGTERM");
  assert.equal([await job.ended, job.stdout], ["SIGHUP", "catching\nSIGTERM\nrestoring\n"]);
});

test("a restored SIGPIPE ends a writer quietly, but a child that reads no input does not", () => {
  const endless = program(`
    p.restoreSignal("SIGPIPE");
    await p.cmd("true").redirect({ 0: { data: new Uint8Array(1e6) } }).run();
    for (;;) p.writeAllSync(1, "y\\n");
  `);
  const { stages, output } = cmd(endless).pipe(cmd("head", "-1")).redirect({ 1: "pipe" }).runSync();
  assert.equal([stages[0].signal, output[1].length], ["SIGPIPE", 2]);
});

test("a script with no #! line runs, and a descriptor of node:fs can be given", () => {
  const root = tempTree({ bare: 'echo "$1"; cat', in: "input\n" });
  output(["chmod", "+x", `${root}/bare`]);
  const running = program(`
    import { openSync } from "node:fs";
    const bare = () => p.cmd("./bare", "a b").redirect({ 0: { fd: openSync("in", "r") } });
    await bare().run();
    bare().runSync();
  `);
  for (const UNDERFOOT_BACKEND of ["ffi", "wasi"]) {
    assert.is(output(running, { cwd: root, env: { UNDERFOOT_BACKEND } }), "a b\ninput\n".repeat(2));
  }
});

test("our group, session and the priority of all our threads can be set", () => {
  const changing = program(`
    import { readdirSync } from "node:fs";
    const leads = () => [p.processGroup() === process.pid, p.session() === process.pid];
    const first = p.processGroup(), facts = [leads()];
    p.setProcessGroup();
    facts.push(leads());
    p.setProcessGroup(first);
    p.createSession();
    p.setPriority(19);
    facts.push(leads(), [...new Set(readdirSync("/proc/self/task").map((id) => p.priority(+id)))]);
    console.log(JSON.stringify(facts));
  `);
  assert.equal(JSON.parse(cmd(changing).textSync()), [[false, false], [true, false], [true, true], [
    19,
  ]]);
});

test("a child that has not run a program yet can be moved to a group", () => {
  const forking = `import os, sys
read, write = os.pipe()
child = os.fork()
if child == 0: os.close(write); os.read(read, 1); os._exit(0)
os.set_inheritable(write, True)
os.execv(sys.argv[1], sys.argv[1:] + [str(child)])`;
  const moving = program(`
    const child = Number(process.argv[2]), groups = [];
    p.setProcessGroup(0, process.pid);
    for (const group of [0, process.pid]) {
      p.setProcessGroup(group, child);
      groups.push(p.processGroup(child) === (group || child));
    }
    console.log(groups.join());
  `);
  assert.is(output(["python3", "-c", forking, ...moving]), "true,true\n");
});

test("a user's priority is that of all their processes, and user 0 is never the caller", async () => {
  const { as, runner, root } = unprivileged();
  if (process.getuid() !== 0) {
    assert.ok(priority({ user: process.getuid() }) <= priority());
    return assert.throws(() => priority({ user: 0 }), /Only root/);
  }
  assert.ok(priority({ user: 0 }) <= priority());
  // No other process has this uid.
  const user = 2 ** 31 + process.pid;
  assert.throws(() => priority({ user }), /ESRCH/);
  const setting = script(
    `import * as p from "underfoot/process";
    await using job = p.cmd("sleep", 600).with({ group: true }).spawn();
    const facts = [], user = { user: ${user} };
    try { p.setPriority(19, { user: 0 }); } catch (error) { facts.push(error.code); }
    p.setPriority(19, job.pid);
    facts.push(p.priority(user));
    p.setPriority(19, user);
    facts.push(p.priority(user), p.priority());
    try { p.setPriority(0, user); } catch (error) { facts.push(error.code); }
    console.log(facts.join());`,
    root,
  );
  const asUser = as.map((word) => word.replace(/(?<=--reuid=).*/, user));
  const text = await cmd("nice", "-n", -1 - priority(), asUser, runner, setting).text();
  assert.match(text, /^EPERM,(-1|0),19,19,EACCES\n$/);
});

test("Deno's permissions hold for a group's priority, and for another's group", () => {
  const trying = script(`import * as p from "underfoot/process";
    const group = { group: Deno.pid };
    for (const call of [() => p.priority(group), () => p.setPriority(19, group), () => p.setProcessGroup(0, Deno.ppid)]) {
      try { call(); } catch (error) { console.log(/--allow-\\w+/.exec(error.message)[0]); }
    }`);
  const deno = cmd(RUNNERS.deno[0], "run", "--allow-ffi", "--allow-read", trying);
  assert.is(deno.with({ group: true }).textSync(), "--allow-sys\n--allow-sys\n--allow-run\n");
});

test("children get our environment byte for byte, and our changes to it", () => {
  const printing = program(`
    process.env.ADDED = "new";
    delete process.env.GONE;
    const show = p.cmd("sh", "-c", 'echo "$ODD $ADDED \${GONE-unset}"');
    await show.run();
    show.with({ env: { ADDED: "own" } }).runSync();
  `);
  for (const UNDERFOOT_BACKEND of ["ffi", "wasi"]) {
    const argv = ["sh", "-c", `ODD="$(printf 'a\\351')" GONE=1 exec "$@"`, "sh", ...printing];
    assert.is(
      output(argv, { env: { UNDERFOOT_BACKEND } }),
      "a\udce9 new unset\na\udce9 own unset\n",
    );
  }
});

test("it all works where pidfd_open and close_range are refused", () => {
  const running = program(`
    p.setDescriptorFlags(p.dup(0), { closeOnExec: false });
    const list = "sleep 0.05; for n in {0..99}; do test -e /proc/$$/fd/$n && echo $n; done; exit 3";
    const listing = p.cmd("bash", "-c", list).pipe(p.cmd("xargs"));
    console.log(String((await listing.run({ check: false })).status));
    console.log(String(listing.runSync({ check: false }).status));
    await p.cmd("sleep", 600).with({ timeout: 20 }).run().catch((error) => console.log(error.message));
  `);
  for (const code of ["EPERM", "ENOSYS"]) {
    assert.is(
      output([...refusingNewCalls(code), ...running]),
      "0 1 2\n3\n0 1 2\n3\nsleep 600 timed out\n",
    );
  }
});

// Bun and Node mark them close-on-exec as they start.
test("on Deno, the command of underfoot lock keeps the descriptors that it was given", () => {
  const line = `exec "$@" -- sh -c 'cat <&7' 7<<<given`;
  assert.is(
    output([
      "bash",
      "-c",
      line,
      "bash",
      ...RUNNERS.deno,
      `${ROOT}/cli.ts`,
      "lock",
      `${tempTree()}/file`,
    ]),
    "given\n",
  );
});

test("lines and chunks feed the readers of underfoot/text", async () => {
  for (const form of ["lines", "linesSync", "chunks", "chunksSync"]) {
    assert.equal(await collect(readFields(cmd("printf", "a b\\nc\\n")[form]())), [["a", "b"], [
      "c",
    ]]);
  }
});

test.run();
