// `underfoot watch` without a command. rerun.test.ts has it with one.

import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { writeFile } from "../../../mod.ts";
import { readUntil } from "../../contract/process/support.ts";
import { killAll, start, until } from "../../support/background.ts";
import { CLI, run, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

test.after.each(killAll);

const WATCH = [...CLI, "watch"], READY = "underfoot watch: ready\n";

async function ready(argv, cwd) {
  const job = start(argv, { cwd });
  await until(() => job.stderr.includes(READY) || job.status !== undefined);
  assert.is(job.status, undefined, job.stderr);
  return job;
}

/** The paths that are reported when `names` are written. The last of them must be. */
async function reported(args, cwd, names) {
  const job = await ready([...WATCH, ...args], cwd);
  for (const name of names) writeFileSync(`${cwd}/${name}`, "new");
  await job.said(`${names.at(-1)}\n`);
  job.kill();
  return [...new Set(job.stdout.match(/(?<= ).*/g))].sort();
}

test("it prints each change below the working directory as it comes", async () => {
  const top = tempTree({ "in/old": "" }), job = await ready(WATCH, top);
  writeFileSync(`${top}/in/a b`, "");
  await job.said("a b\n");
  writeFileSync(`${top}/in/old`, "x", { flag: "a" });
  await job.said("old\n");
  rmSync(`${top}/in/a b`);
  await job.said("remove ./in/a b\n");
  job.kill("SIGTERM");
  assert.equal([await job.ended, job.stderr], ["SIGTERM", READY]);
  assert.match(job.stdout, /^create .\/in\/a b\n(modify .\/in\/.*\n)+remove .\/in\/a b\n$/);
});

test("it leaves out what git ignores, unless told not to", async () => {
  const top = tempTree({ ".git/HEAD": "", ".gitignore": "out\n", "out/a": "", ".env": "" });
  const names = [".git/HEAD", "out/a", ".env", "z"];
  assert.equal(await reported([], top, names), ["./.env", "./z"]);
  assert.equal(
    await reported(["--no-gitignore"], top, names),
    ["./.env", "./.git/HEAD", "./out/a", "./z"],
  );
  assert.equal(await reported(["out", ".env"], top, ["z", ".env", "out/a"]), [".env", "out/a"]);
});

test("a glob matches at any depth, unless it has a slash", async () => {
  const top = tempTree({ "gen/": "", "in/gen/": "", "in/lib/": "", "lib/": "" });
  const args = ["--glob", "*.ts", "--glob=lib/*", "--exclude", "gen", "--exclude=", "--poll=.02"];
  const names = ["gen/a.ts", "in/gen/a.ts", "in/lib/a", "in/.a.ts", "lib/a", "z.ts"];
  assert.equal(await reported(args, top, names), ["./in/.a.ts", "./lib/a", "./z.ts"]);
});

test("names are exact in a pipe, escaped on a terminal, and text in JSON", async () => {
  const name = "a\x1b[2J\n\udcff\u202e", top = tempTree();
  const [nul, json] = ["-0", "--json"].map((flag) =>
    cmd(WATCH, flag, top).redirect({ 1: "pipe", 2: "pipe" }).spawn()
  );
  await using _nul = nul, _json = json, shown = cmd(WATCH, top).spawn({ pty: true });
  for (const stream of [nul.stderr, json.stderr]) await readUntil(stream, READY);
  await readUntil(shown.pty.readable, "ready\r\n");
  writeFile(`${top}/${name}`, "");
  const first = async (stream, end) => (await readUntil(stream, end)).split(end)[0];
  assert.is(await first(nul.stdout, "\0"), `create ${top}/${name}`);
  assert.is(await first(shown.pty.readable, "\r\n"), `create ${top}/a\\x1b[2J\\n\\xff\\u202e`);
  const line = await first(json.stdout, "\n");
  assert.equal(JSON.parse(line), { kind: "create", path: `${top}/${name}`, type: "file" });
  assert.match(line, /^[ -~]+$/);
});

test("a closed pipe ends it quietly", async () => {
  const top = tempTree(), line = '"$@" | head -n 1; echo "${PIPESTATUS[0]}"';
  const job = await ready(["bash", "-c", line, "-", ...WATCH, "--debounce=0"], top);
  await until(() => (writeFileSync(`${top}/a`, ""), job.status !== undefined));
  assert.equal([job.stdout, job.stderr], ["create ./a\n0\n", READY]);
});

test("it does not report the file that it prints to", async () => {
  const top = tempTree({ log: "" }), log = () => readFileSync(`${top}/log`, "utf8");
  await ready(["sh", "-c", 'exec "$@" >log', "-", ...WATCH], top);
  for (const name of ["a", "b"]) {
    writeFileSync(`${top}/${name}`, "");
    await until(() => log().includes(`create ./${name}\n`));
  }
  assert.not.match(log(), "log");
});

test("an unreadable directory is reported, and the rest is watched", async () => {
  const top = tempTree({ "closed/x": "" }), { as, runner, root } = unprivileged();
  chmodSync(`${top}/closed`, 0);
  const job = await ready([...as, ...runner, `${root}/cli.ts`, "watch", top]);
  writeFileSync(`${top}/a`, "");
  await job.said(`create ${top}/a\n`);
  assert.is(job.stderr, `underfoot watch: '${top}/closed': Permission denied\n${READY}`);
});

test("at the limit on watches it names the sysctl, and goes on", async () => {
  const top = tempTree({ "a/b/c/d/": "" });
  const line = 'echo 2 >/proc/sys/user/max_inotify_watches && exec "$@"';
  const job = await ready(["unshare", "-Ur", "sh", "-c", line, "-", ...WATCH], top);
  writeFileSync(`${top}/a/b/c/d/e`, "");
  await job.said("create ./a/b/c/d/e\n");
  assert.match(job.stderr, "fs.inotify.max_user_watches");
});

test("a missing path gives 1, and wrong usage 2", () => {
  const cases = {
    ". gone -- echo ran": [1, "underfoot watch: 'gone': No such file or directory\n"],
    "--": [2, "expected a COMMAND"],
    "-0 --json": [2, "cannot be used together"],
    "--json -- true": [2, "cannot be used with a COMMAND"],
    "--poll src": [2, "--poll needs a number of seconds"],
    "--debounce 50ms": [2, "--debounce needs a number of seconds"],
    "--glob=": [2, "cannot be empty"],
    "--glob !*.md": [2, "use --exclude"],
  };
  const cwd = tempTree();
  for (const [line, [expected, cause]] of Object.entries(cases)) {
    const { status, stdout, stderr } = run([...WATCH, ...line.split(" ")], { cwd });
    assert.equal([status, stdout], [expected, ""], line);
    assert.ok(stderr.includes(cause), stderr);
  }
});

test.run();
