import { test } from "uvu";
import * as assert from "uvu/assert";
import { COMMANDS } from "../../src/cli/command-table.ts";
import { Output } from "../../src/cli/output.ts";
import { VERSION } from "../../src/version.ts";
import { FIXTURES, TARGET } from "../support/env.ts";
import { CLI, output, run, unprivileged } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";

const shell = (line: string, ...args: string[]) => run(["bash", "-c", line, "-", ...args]);
const ON_A_TERMINAL = ["python3", "-c", "import pty, sys; pty.spawn(sys.argv[1:])"];

test("--version, --help and each command's --help", () => {
  assert.is(output([...CLI, "--version"]), `underfoot ${VERSION}\n`);
  const overview = output([...CLI, "--help"]);
  for (const name of Object.keys(COMMANDS)) {
    assert.match(overview, `  ${name} `);
    assert.match(output([...CLI, name, "--help"]), `Usage: underfoot ${name}`);
  }
});

test("a wrong command line names the cause and exits 2", () => {
  const cases = {
    "": "Usage:",
    "constructor": "unknown command 'constructor'",
    "find --colour": "unknown option --colour",
    "du -tree": "did you mean --tree?",
    "find --type x": "not 'x'",
    "find --size big": "not 'big'",
    "du -d": "-d needs a value",
    "du -d x": "whole number",
    "stat": "missing PATH",
  };
  for (const [line, cause] of Object.entries(cases)) {
    const { status, stdout, stderr } = run([...CLI, ...line.split(" ").filter(Boolean)]);
    assert.equal([status, stdout], [2, ""], line);
    assert.ok(stderr.includes(cause), stderr);
  }
});

test("doctor names the backend and why", () => {
  const { backend, reason } = JSON.parse(output([...CLI, "doctor", "--json"]));
  assert.is(backend, TARGET);
  assert.ok(output([...CLI, "doctor"]).includes(reason));
});

test("an unreadable directory is reported, and the rest is still listed", () => {
  const top = tempTree({ "closed/x": "", "open/y": "" });
  output(["chmod", "000", `${top}/closed`]);
  const { as, runner, root } = unprivileged();
  for (const command of ["find", "du"]) {
    const ours = run([...as, ...runner, `${root}/cli.ts`, command, top]);
    const gnu = run([...as, command, top]);
    assert.equal([ours.status, ours.stdout.split("\n").sort()], [1, gnu.stdout.split("\n").sort()]);
    assert.is(ours.stderr, `underfoot ${command}: '${top}/closed': Permission denied\n`);
  }
});

test("a closed pipe is quiet, and a full disk is not", () => {
  const closed = shell('"$@" find /usr | head -n 1; echo "${PIPESTATUS[0]}"', ...CLI);
  assert.equal([closed.stdout, closed.stderr], ["/usr\n0\n", ""]);
  const full = shell('"$@" doctor >/dev/full', ...CLI);
  assert.equal([full.status, full.stderr], [
    1,
    "underfoot doctor: write error: No space left on device\n",
  ]);
});

test("control characters are escaped on a terminal only", () => {
  const name = "a\x1b[2J\n\u009b\udcff\u202eé", root = tempTree({ [`${name}/`]: "" });
  for (const command of [["find"], ["du"], ["du", "--tree"]]) {
    const shown = output([...ON_A_TERMINAL, ...CLI, ...command, root]);
    assert.ok(shown.includes("a\\x1b[2J\\n\\u009b\\xff\\u202eé\r\n"), shown);
    assert.ok(output([...CLI, ...command, root]).includes(`${name}\n`));
  }
  const json = output([...CLI, "find", "--json", root]).split("\n")[1];
  assert.equal(JSON.parse(json), { path: `${root}/${name}`, name, depth: 1, type: "directory" });
  assert.match(json, /^[ -~é]+$/);
});

test("an argument that is not UTF-8 is taken as it is", () => {
  const ran = shell(`cd "$1"; shift; "$@" find dir-$'\\xff'`, `${FIXTURES}/raw`, ...CLI);
  assert.equal([ran.stdout, ran.stderr], ["dir-\udcff\ndir-\udcff/inner\n", ""]);
});

test("du --tree draws the largest directories first", () => {
  const root = tempTree({ "big/in/x": "x".repeat(2 ** 20), "small/y": "y" });
  const lines = output([...CLI, "du", "--tree", "."], { cwd: root }).trimEnd().split("\n");
  assert.equal(lines.map((line) => line.slice(32)), [".", "├─ big", "│  └─ in", "└─ small"]);
  assert.match(lines[0], /^ 1\.1M 100% █{20} /);
  assert.not.match(lines[3], "█");
});

test("long work shows progress on a terminal, and clears it", () => {
  for (const isTerminal of [true, false]) {
    let written = "", now = 0;
    const write = (_, bytes) => written += new TextDecoder().decode(bytes);
    const out = new Output({ write, isTerminal: () => isTerminal, columns: () => 80 }, "du");
    const tick = out.progress({ monotonic: () => now }, "entries");
    for (let i = 0; i < 256; i++) tick(1);
    now = 1500;
    for (let i = 0; i < 256; i++) tick(1);
    out.flush();
    assert.is(written, isTerminal ? "\r\x1b[Kdu: 512 entries\r\x1b[K" : "");
  }
});

test.run();
