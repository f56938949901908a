import { readdirSync, readFileSync, statSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { progressLine } from "../../../src/cli/cp/progress.ts";
import { killAll, start, until } from "../../support/background.ts";
import { changesOf, sampleTree, stateOf } from "../../support/gnu-changes.ts";
import { underfoot } from "../../support/gnu.ts";
import { CLI, output, run, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

test.after.each(killAll);

// It claims to be empty, and holds hundreds of gigabytes.
const ENDLESS = "/proc/self/pagemap";

const cp = (line: string, cwd: string) => underfoot(["cp", ...line.split(" ")], cwd);
const text = (path: string) => readFileSync(path, "utf8");
const sh = (line: string, cwd: string) => output(["sh", "-ec", line], { cwd });

test("the status, the output and the files are GNU's", async () => {
  const lines = `
    file new | -v file empty | file empty/ | file new/ | file missing/new | missing new |
    file private | -p file private | private new | setuid new | -p setuid new | link new |
    -P link new | -a link new | -rH dirlink new | -r dirlink new | -r dirlink/ new |
    file link | file secret | file dangling | dangling new | -d dangling new | file file |
    file ./ | file hard | link file | src new | -rv src new | -av src new | -R src empty |
    -r src/ empty | -rv src/. empty | -rv src dst | -av src dst | -rnv src dst |
    -ruv src dst | -rTv src dst/src | -rT src dirlink | -r src file | -T file empty |
    -r fifo new | -rx src new | -r --preserve=links src new |
    -r --preserve=timestamps,mode src new | -rp src new | -v file private src/a empty |
    file private new | file private hard | -t file hard | -vt empty file private |
    -v missing file empty | src/a dst/src/a empty | file file empty | -n file private |
    -u file private | -u private src/sub/deep/c | -r src linked |
    -p --preserve=links setuid new | --preserve=mode --preserve=timestamps setuid new |
    file ./file empty | -a farm/. src | -r sticky new`;
  for (const line of lines.split("|")) assert.equal(...await changesOf("cp", line.trim()), line);
});

test("a dry run prints what -v does, with the same status, and changes nothing", async () => {
  const lines = [
    "-a src new",
    "-ru src dst",
    "-rn src dst",
    "-r src linked",
    "file file",
    "-r farm/. src",
  ];
  for (const line of [...lines, "-r --exclude sub src new", "-r src src/sub"]) {
    const cwd = sampleTree(), before = stateOf(cwd);
    const dry = await cp(`--dry-run ${line}`, cwd);
    assert.equal(stateOf(cwd), before, line);
    const [planned, done] = [dry, await cp(`-v ${line}`, cwd)]
      .map(({ status, stdout, stderr }) => [status, stdout.split("\n").sort(), stderr]);
    assert.equal(planned, done, line);
  }
});

test("what would do harm or is not supported is refused, and nothing changes", async () => {
  const cases = {
    "/dev/null file": "use cat",
    "fifo file": "use cat",
    "file fifo": "use cat",
    "-T file dirlink": "does not lead to a regular file",
    "-rL src new": "-H follows",
    "-r src src/sub": "into itself",
    "-r --exclude= src new": "cannot be empty",
    "--preserve=context file new": "not 'context'",
    "-s file new": "unknown option -s",
    "file": "missing DESTINATION",
  };
  const cwd = sampleTree(), before = stateOf(cwd);
  for (const [line, cause] of Object.entries(cases)) {
    const { status, stderr } = await cp(line, cwd);
    assert.ok(status > 0 && stderr.includes(cause), `${line}: ${stderr}`);
  }
  assert.equal(stateOf(cwd), before);
});

test("a replaced file keeps its ACL, but new contents get no setuid bit", async () => {
  const cwd = sampleTree();
  sh("setfacl -m u:1234:rw,g::- private; setfacl -d -m u:999:r .", cwd);
  const acl = sh("getfacl -n private", cwd);
  assert.equal([await cp("file private", cwd), await cp("file setuid", cwd)].map((r) => r.stderr), [
    "",
    "",
  ]);
  assert.equal([text(`${cwd}/private`), sh("getfacl -n private", cwd)], ["file\n", acl]);
  assert.is(statSync(`${cwd}/setuid`).mode & 0o7777, 0o755);
});

test("an ordinary user needs -f for a write-protected file, and is told what was not kept", () => {
  const { as, runner, root } = unprivileged(), cwd = tempTree();
  output(["chmod", "777", cwd]);
  const line = 'cd "$0"; echo new >a; echo old >b; chmod 444 b; u() { "$@"; echo $? $(cat b); }; ' +
    'u "$@" a b; u "$@" -f a b; u "$@" -p /etc/passwd c; u "$@" --preserve=ownership /etc/passwd d';
  const ran = run([...as, "sh", "-c", line, cwd, ...runner, `${root}/cli.ts`, "cp"]);
  assert.is(ran.stdout, "1 old\n0 new\n0 new\n1 new\n");
  assert.match(
    ran.stderr,
    /^.*'b': It is write-protected.*\n(.*the owner of '\/etc\/passwd'.*\n){2}$/,
  );
});

test("--exclude and --gitignore apply to the operands too", async () => {
  const cwd = tempTree({
    "p[1]/.gitignore": "out/\n",
    "p[1]/out/a": "",
    "p[1]/a.log": "",
    "p[1]/src/b.log": "",
    "p[1]/src/gen/c": "",
    "p[1]/src/lib/gen/d": "",
    "p[1]/src/lib/e": "",
    "to/": "",
  }) + "/p[1]";
  sh("git init -q", cwd);
  const rules = "--gitignore --exclude *.log --exclude src/gen --exclude lib/e";
  const { status, stderr } = await cp(`-r ${rules} out a.log src ../to`, cwd);
  assert.equal([status, stderr], [
    0,
    "underfoot cp: skipped 'out'\nunderfoot cp: skipped 'a.log'\n",
  ]);
  assert.is(sh("find ../to -type f", cwd), "../to/src/lib/gen/d\n");
});

test("-i replaces only what is agreed to", () => {
  for (const [input, expected] of [["y\nn\n", "file"], ["no\r\nYes\r\n", "private"], ["", ""]]) {
    const cwd = sampleTree();
    sh("touch empty/file empty/private", cwd);
    const { status, stderr } = run([...CLI, "cp", "-i", "file", "private", "empty"], {
      cwd,
      input,
    });
    assert.equal([status, stderr.split("overwrite").length], [0, 3]);
    assert.is(sh("cat empty/*", cwd).trim(), expected);
  }
});

test("-i does not pass over a file that nobody was asked about", () => {
  const cwd = tempTree({ "a/x/f": "a", "b/x/f": "b", "to/": "" });
  const { status, stderr } = run([...CLI, "cp", "-ri", "a/x", "b/x", "to"], { cwd, input: "y\n" });
  assert.equal([status, stderr.includes("'to/x/f': It was not there")], [1, true]);
});

test("a file that is open as standard output is not replaced", () => {
  const cwd = sampleTree(), line = '("$@" cp file /dev/stdout; echo $?) >>private';
  run(["sh", "-c", line, "sh", ...CLI], { cwd });
  assert.is(text(`${cwd}/private`), "private\n1\n");
});

test("work that a closed pipe cuts short is a failure", () => {
  const cwd = sampleTree(), closed = "import os, sys; r, w = os.pipe(); os.close(r); os.dup2(w, 1)";
  const start = ["python3", "-c", `${closed}; os.execv(sys.argv[1], sys.argv[1:])`, ...CLI];
  for (const line of ["cp -rv src new", "rm -rv src", "find dst -delete -print -exec true ;"]) {
    const { status, stderr } = run([...start, ...line.split(" ")], { cwd });
    assert.equal([status, stderr], [1, ""], line);
  }
});

test("-x leaves a mount point empty", () => {
  const line = 'mount -t tmpfs x src/sub; touch src/sub/x; "$@" cp -rx src new; ls new/sub new/a';
  assert.is(
    output(["unshare", "-rm", "sh", "-ec", line, "sh", ...CLI], { cwd: sampleTree() }),
    "new/a\n\nnew/sub:\n",
  );
});

test("a signal leaves the old file and no part of the new, and ends the process", async () => {
  for (const signal of ["SIGINT", "SIGTERM"]) {
    const cwd = tempTree({ "to/big": "old" });
    const job = start([...CLI, "cp", ENDLESS, "to/big"], { cwd });
    await until(() => readdirSync(`${cwd}/to`).length > 1 || job.status !== undefined);
    job.kill(signal);
    assert.equal([await job.ended, job.stderr], [signal, ""]);
    assert.equal([readdirSync(`${cwd}/to`), text(`${cwd}/to/big`)], [["big"], "old"]);
  }
});

test("on a terminal a long copy shows a bar, which Ctrl-C takes away", () => {
  const cwd = tempTree(),
    terminal = `
import os, pty, sys
pid, fd = pty.fork()
if pid == 0: os.execv(sys.argv[1], sys.argv[1:])
shown = b""
while b"%" not in shown: shown += os.read(fd, 4096)
os.write(fd, b"\\x03")
try:
  while True: shown += os.read(fd, 4096)
except OSError: sys.stdout.buffer.write(shown)`;
  const shown = output(["python3", "-c", terminal, ...CLI, "cp", ENDLESS, "big"], { cwd });
  assert.match(shown, /underfoot cp: █+100% .*\/s, /);
  assert.ok(shown.endsWith("\r\x1b[K"), shown);
  assert.equal(readdirSync(cwd), []);
});

test("the bar has the share, the bytes, the rate and the time left", () => {
  const amount = (bytes: number, entries = 0) => ({ entries, bytes: bytes * 2 ** 20 });
  assert.equal(progressLine(amount(512), amount(2048), amount(16)), [
    " 25%  512M of 2.0G, 16M/s, 1:36 left",
    "█████".padEnd(20),
  ]);
  assert.match(progressLine(amount(0, 1), amount(0, 3662), amount(0, 1))[0], / 1:01:01 left$/);
  assert.match(progressLine(amount(3), amount(2), amount(0))[0], /^100% .* stalled$/);
  assert.equal(progressLine(amount(3), undefined, amount(2)), ["3.0M, 2.0M/s"]);
});

test.run();
