import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { walk } from "../../../facade/dir.ts";
import { cmd, terminalSettings, writeAll } from "../../../facade/process.ts";
import { readUntil, textOf, until } from "../../contract/process/support.ts";
import { ROOT, run, RUNNER } from "../../support/spawn.ts";
import { below, setTimes, tempTree } from "../../support/tree.ts";

test("compress-old-files compresses only old files, reports a failure and leaves no lock", () => {
  const old = ["-n", "a b", "in/1", "in/2", "in/3", "\udce9"], others = ["taken", "taken.gz"];
  const files = [...old, ...others, "new"].map((name) => [`spool/${name}`, name]);
  const top = tempTree(Object.fromEntries(files));
  for (const name of [...old, ...others]) setTimes(`${top}/spool/${name}`, 10n ** 18n);
  const example = join(ROOT, "examples/compress-old-files.ts");
  const { status, stdout, stderr } = run([...RUNNER, example, `${top}/spool`, "30"]);
  assert.equal([status, stdout], [1, "Compressed 6 files\n"]);
  assert.match(stderr, "taken.gz already exists");
  assert.equal(
    below(top, walk(top, { types: ["file"] })).sort(),
    [...old.map((name) => `${name}.gz`), ...others, "new"].map((name) => `spool/${name}`).sort(),
  );
  assert.is(cmd("gzip", "-dc", `${top}/spool/\udce9.gz`).textSync(), "\udce9");
});

const PASSWORD_PROMPT = [...RUNNER, join(ROOT, "examples/password-prompt.ts")];
const DIALOGUE = [...RUNNER, join(ROOT, "examples/dialogue.ts")];

test("password-prompt shows nothing of the password, and drops what was typed early", async () => {
  await using job = cmd("sh", "-c", 'read go; exec "$@"', "-", PASSWORD_PROMPT).spawn({
    pty: true,
  });
  await writeAll(job.pty, "go\nearly");
  await readUntil(job.pty.readable, "Password: ");
  await writeAll(job.pty, "sé\x7fe\x1acret\r");
  assert.is(await textOf(job.pty.readable), "\r\nThe password has 7 characters\r\n");
});

test("password-prompt reads one line of a pipe, and says if there is none", () => {
  const thenCat = ["sh", "-c", '"$@" && cat', "-", ...PASSWORD_PROMPT];
  assert.is(run(thenCat, { input: "sé\nrest" }).stdout, "The password has 2 characters\nrest");
  const { status, stderr } = run(PASSWORD_PROMPT, { input: "" });
  assert.equal([status, stderr], [1, "No password was given\n"]);
});

test("after Ctrl-C at password-prompt, dash has its terminal back", async () => {
  await using dash = cmd("dash", "-i").with({ env: { PS1: "READY>" } }).spawn({ pty: true });
  const answer = (typed, text) =>
    writeAll(dash.pty, typed).then(() => readUntil(dash.pty.readable, text));
  await answer("", "READY>");
  const before = JSON.stringify(terminalSettings(dash.pty));
  await answer(`'${PASSWORD_PROMPT.join("' '")}'\n`, "Password: ");
  await answer("sec\x03", "READY>");
  await until(() => JSON.stringify(terminalSettings(dash.pty)) === before);
  assert.is(await answer("echo $?\n", "READY>"), "echo $?\r\n130\r\nREADY>");
});

test("dialogue answers each question, and reports one that never comes", () => {
  const asking = ["sh", "-c", 'printf "Name? "; read name; "$@"; echo "Bye $name"; exit 3', "-"];
  const answers = ["Name? ", "Ada", "Password: ", "secret", "--"];
  const { status, stdout } = run([...DIALOGUE, ...answers, ...asking, ...PASSWORD_PROMPT]);
  // Deno clears the line as it starts.
  const lines = stripVTControlCharacters(stdout).split("\r\n");
  assert.equal([status, lines], [
    3,
    ["Name? Ada", "Password: ", "The password has 6 characters", "Bye Ada", ""],
  ]);
  const failed = run([...DIALOGUE, ...answers, "true"]);
  assert.is(failed.status, 1);
  assert.match(failed.stderr, 'ended before it asked "Name? "');
});

test.run();
