// State that all threads share: no command may change it, and what is changed for a while comes back.

import { readFileSync, statSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { output, run, RUNNER, script, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const IMPORT = 'import * as p from "underfoot/process";';
const withUmask = (mask: string, argv) => ["sh", "-c", `umask ${mask}; exec "$@"`, "-", ...argv];

/** Runs `work(index)` in two Workers at once, and prints their results and then `last()`. */
function inTwoWorkers(work: string, last: string, cwd = tempTree()) {
  const worker = script(`${IMPORT}
    self.onmessage = async ({ data: { index, cells } }) => {
      /** Waits until both have come this far. */
      const meet = () => {
        const goal = (Atomics.add(cells, 0, 1) | 1) + 1;
        Atomics.notify(cells, 0);
        for (let now; (now = Atomics.load(cells, 0)) < goal;) Atomics.wait(cells, 0, now);
      };
      meet();
      postMessage(await (${work})(index));
    };`);
  const main = script(`${IMPORT}
    const cells = new Int32Array(new SharedArrayBuffer(4));
    const results = await Promise.all([0, 1].map((index) => new Promise((resolve, reject) => {
      const worker = new Worker("file://${worker}", { type: "module" });
      Object.assign(worker, { onmessage: ({ data }) => resolve(data), onerror: reject });
      worker.postMessage({ index, cells });
    })));
    console.log(JSON.stringify([...results, (${last})()]));
    process.exit();`);
  return JSON.parse(output(withUmask("022", [...RUNNER, main]), { cwd }));
}

test("commands on two threads each get their own umask, and the process keeps its", () => {
  const work = `(index) => {
    const seen = new Set();
    for (let round = 0; round < 100; round++) {
      const file = index + "-" + round;
      const settings = { umask: [0, 0o77][index] };
      p.cmd("sh", "-c", "umask; stat -c %a " + file).with(settings).redirect({ 1: { file } }).runSync();
      seen.add(p.cmd("cat", file).textSync() + p.umask().toString(8));
    }
    return [...seen];
  }`;
  assert.equal(inTwoWorkers(work, "p.umask"), [["0000\n666\n22"], ["0077\n600\n22"], 0o22]);
});

test("no command sets this process's umask or its action for SIGPIPE or SIGHUP", () => {
  const cwd = tempTree();
  const program = script(`${IMPORT}
    import { newCommand } from "underfoot/src/process/command";
    import { defaultBackend } from "underfoot/runtime/binding";
    import { withProcess } from "underfoot/runtime/with-process";
    p.restoreSignal("SIGPIPE");
    p.umask(0o22);
    const redirects = { 0: { data: new Uint8Array(2 ** 20) }, 1: { file: "out" } };
    p.cmd("true").with({ umask: 0 }).redirect(redirects).runSync();
    const nohup = { descriptors: true, nohup: true };
    newCommand(() => withProcess(defaultBackend()), ["sh", "-c", "kill -HUP $$"], nohup).runSync();
    p.umask(0o33);`);
  output(["strace", "-o", "trace", "-e", "umask,rt_sigaction", ...RUNNER, program], { cwd });
  const [between] = /(?<=umask\(022\).*\n)[^]*(?=umask\(033)/.exec(
    readFileSync(`${cwd}/trace`, "utf8"),
  );
  assert.not.match(between, /umask|SIG(PIPE|HUP), \{/);
});

test("withUmask and withCwd that overlap on two threads leave the first state", () => {
  const cwd = tempTree({ "0/": "", "1/": "" });
  // The first to begin is the first to end, so the second has saved the first's change.
  const work = `(index) => {
    const within = (action) => p.withUmask(index, () => p.withCwd("${cwd}/" + index, action));
    if (index === 0) within(() => (meet(), meet())), meet();
    else meet(), within(() => (meet(), meet()));
    for (let round = 0; round < 300; round++) within(() => {});
  }`;
  const last = '() => p.cmd("sh", "-c", "umask; pwd -P").textSync()';
  assert.is(inTwoWorkers(work, last, cwd)[2], `0022\n${cwd}\n`);
});

test("changes that overlap on two threads leave the terminal as it was", () => {
  const worker = script(`${IMPORT}
    const changes = [p.rawMode(0), p.setTerminalSettings(0, { eraseChar: null })];
    self.onmessage = () => postMessage(changes.forEach((change) => change[Symbol.dispose]()));
    postMessage(0);`);
  const main = script(`${IMPORT}
    const settings = () => p.cmd("stty", "-g").textSync(), before = settings();
    const raw = p.rawMode(0), worker = new Worker("file://${worker}", { type: "module" });
    const answer = () => new Promise((resolve) => worker.onmessage = resolve);
    await answer();
    raw[Symbol.dispose]();
    worker.postMessage(0);
    await answer();
    console.log("restored: " + (settings() === before));
    process.exit();`);
  const onTerminal = ["python3", "-c", "import pty, sys; pty.spawn(sys.argv[1:])"];
  assert.match(output([...onTerminal, ...RUNNER, main]), "restored: true");
});

test("a umask changes nothing else: not the environment, argv[0] or a program's odd name", () => {
  const cwd = tempTree({ "a=b": "#!/bin/sh\necho odd\n" });
  output(["chmod", "+x", `${cwd}/a=b`]);
  const program = script(`${IMPORT}
    const odd = { "a.b": "secret '\\"$x\\n\\udce9", "-i": "", IFS: "x", PWD: "/none", SHLVL: "7" };
    const commands = [
      p.cmd("env", "-0").with({ env: odd }),
      p.cmd("env", "-0").with({ clearEnv: true }),
      p.cmd("cat", "/proc/self/cmdline"),
      p.cmd("./a=b"),
    ];
    const told = (command) => command.textSync().split("\\0").sort();
    console.log(JSON.stringify([{}, { umask: 0o27 }].map((s) => commands.map((c) => told(c.with(s))))));`);
  const trace = ["strace", "-f", "-s999", "-o", "trace", "-e", "execve"];
  const [plain, masked] = JSON.parse(output([...trace, ...RUNNER, program], { cwd }));
  assert.equal(masked, plain);
  assert.equal(plain.slice(1), [[""], ["", "/proc/self/cmdline", "cat"], ["odd\n"]]);
  assert.not.match(readFileSync(`${cwd}/trace`, "utf8"), "secret");
});

test("a redirect's umask leaves an existing file alone, and gives way to a default ACL", () => {
  const cwd = tempTree({ old: "", "shared/": "" });
  output(["sh", "-c", "chmod 600 old; setfacl -d -m g::rw,o::- shared"], { cwd });
  const program = script(`${IMPORT}
    for (const file of ["old", "new", "shared/new"]) {
      p.cmd("true").with({ umask: 0o22 }).redirect({ 1: { file } }).runSync();
    }`);
  output(withUmask("077", [...RUNNER, program]), { cwd });
  const modes = ["old", "new", "shared/new"].map((name) => statSync(`${cwd}/${name}`).mode & 0o777);
  assert.equal(modes, [0o600, 0o644, 0o660]);
});

test("the shell that sets a umask does not give up the effective ids", () => {
  const { as, runner, root } = unprivileged();
  const effective = as.map((word) =>
    word.replace("--reuid", "--euid").replace("--regid", "--egid")
  );
  const program = script(`${IMPORT} p.cmd("id", "-u").with({ umask: 0 }).runSync();`, root);
  for (const UNDERFOOT_BACKEND of ["ffi", "wasi"]) {
    const id = output([...effective, ...runner, program], { env: { UNDERFOOT_BACKEND } });
    assert.is(Number(id), process.getuid() || 65534, UNDERFOOT_BACKEND);
  }
});

test("where /proc does not tell the umask, it is read without being set", () => {
  const cwd = tempTree();
  const program = script(`${IMPORT}
    p.cmd("mount", "--bind", "/dev/null", "/proc/" + process.pid + "/status").runSync();
    p.writeAllSync(1, "mask ");
    console.log(p.umask().toString(8));`);
  const traced = [
    "unshare",
    "-rm",
    "strace",
    "-o",
    "trace",
    "-e",
    "umask,write",
    ...RUNNER,
    program,
  ];
  assert.is(run(withUmask("027", traced), { cwd }).stdout, "mask 27\n");
  const [, after] = readFileSync(`${cwd}/trace`, "utf8").split('"mask "');
  assert.not.match(after, /^umask\(/m);
});

test.run();
