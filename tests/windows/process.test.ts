// Finding and running programs on Windows. Batch files are in process-batch.test.ts.

import { copyFileSync, readdirSync } from "node:fs";
import { devNull } from "node:os";
import process from "node:process";
import { pathToFileURL } from "node:url";
import * as assert from "uvu/assert";
import { findProgram } from "../../facade/files.ts";
import { cmd, UnsupportedError } from "../../facade/process.ts";
import { js, jsArguments, tool } from "../contract/process/programs.ts";
import { contents, FORMS, isRunning, readUntil, until } from "../contract/process/support.ts";
import { rejected, thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

const CMD = "C:/windows/system32/cmd.exe";
const saying = (text: string) => `@echo ${text}\r\n`;

for (const [form, { run, text }] of Object.entries(FORMS)) {
  test(`${form}: cmd.exe starts by any spelling, and so does this runtime`, async () => {
    const native = CMD.replaceAll("/", "\\");
    const others = [`\\\\?\\${native}`, pathToFileURL(CMD), CMD.toLowerCase(), CMD.slice(2, -4)];
    for (const name of ["cmd", "cmd.exe", "CMD.EXE", CMD, native, ...others]) {
      assert.is(await text(cmd(name, "/c", "echo", "hi")), "hi\r\n", String(name));
    }
    assert.match(await text(cmd(process.execPath, "--version")), /\d+\.\d+/);
  });

  test(`${form}: a pipeline, with files and NUL`, async () => {
    const cwd = tempTree({ in: "text" }), copying = tool("cat").pipe(tool("cat")).with({ cwd });
    await run(copying.redirect({ 0: { file: ".\\in" }, 1: { file: "out" } }));
    assert.is(contents(`${cwd}/out`), "text");
    for (const nothing of ["null", { file: devNull }, { file: "//./NUL" }]) {
      assert.is(await text(tool("cat").with({ cwd }).redirect({ 0: nothing, 2: nothing })), "");
    }
    for (const file of ["NUL", "con.txt", "out.", "out:stream"]) {
      const { code, syscall } = await rejected(() => run(copying.redirect({ 1: { file } })));
      assert.equal([code, syscall], ["EINVAL", "open"], file);
    }
    assert.equal(readdirSync(cwd).sort(), ["in", "out"]);
  });

  test(`${form}: leaving early or a timeout, with group, ends the whole tree`, async () => {
    const sleeper = jsArguments('out(process.pid + "\\n"); await sleep(600)');
    const tree = js("start(args)", jsArguments("start(args)"), sleeper).with({ group: true });
    let pid;
    for await (pid of FORMS[form].lines(tree)) break;
    await until(() => !isRunning(pid));
    const { timedOut, status } = await rejected(() => run(tree.with({ timeout: 100 })));
    assert.equal([timedOut, status], [true, 143]);
  });
}

test("PATH and PATHEXT decide, and the working directory counts only if PATH names it", () => {
  const root = tempTree({
    "here/tool.cmd": saying("here"),
    "a/tool": "#!/bin/sh",
    "a/tool.bat/": "",
    "b;c/tool.bat": saying("bat"),
    "b;c/tool.cmd": saying("cmd"),
    "b;c/v1.2.cmd": saying("dotted"),
  });
  const path = `;${root}\\a;;"${root}/b;c";`.replace("C:", "c:"), cwd = `${root}/here`;
  const said = (name, env = {}) => cmd(name).with({ cwd, env: { Path: path, ...env } }).textSync();
  assert.equal([said("tool"), said("TOOL.CMD"), said("v1.2")], [
    "bat\r\n",
    "cmd\r\n",
    "dotted\r\n",
  ]);
  assert.is(said("tool", { PATHEXT: ".EXE;.CMD;.BAT" }), "cmd\r\n");
  assert.equal([said("tool", { PATH: "." }), said(".\\tool")], ["here\r\n", "here\r\n"]);
  assert.is(thrown(() => said("tool", { PATH: `${root}/a;` })).code, "ENOENT");

  const before = process.cwd();
  process.chdir(cwd);
  try {
    assert.is(findProgram("tool", { path }), `${root}/b;c/tool.bat`);
    assert.is(findProgram("tool", { path: ["", `${root}\\a`] }), undefined);
    assert.equal([findProgram("tool"), findProgram(".\\tool")], [undefined, "./tool.cmd"]);
    assert.is(thrown(() => cmd("tool").runSync()).code, "ENOENT");
  } finally {
    process.chdir(before);
  }
  assert.is(findProgram("cmd"), CMD);
});

test("a program and a directory may be on another drive or a share", () => {
  for (const cwd of ["d:\\", "\\\\host\\share"]) {
    copyFileSync(CMD, `${cwd}/other.exe`);
    assert.is(
      cmd("/other").with({ cwd }).redirect({ 0: { data: "exit 7\r\n" }, 1: { file: "/log" } })
        .runSync({ check: false }).status,
      7,
    );
    assert.equal(readdirSync(cwd).sort(), ["log", "other.exe"]);
  }
});

test("the names of variables ignore case, and a removed one has no value", () => {
  const printing = js("out(JSON.stringify(Object.entries(process.env)))");
  const seen = (command, pattern) =>
    JSON.parse(command.textSync()).filter(([name, value]) => value && pattern.test(name));
  const changed = printing.with({ env: { my_var: 1, test_target: "x" } })
    .with({ env: { MY_VAR: 2 } }).with({ env: { My_Var: 3 } });
  assert.equal(seen(changed, /^my_var$/i), [["My_Var", "3"]]);
  assert.equal(seen(changed, /^test_target$/i).map(([, value]) => value), ["x"]);
  assert.equal(seen(printing.with({ env: { userName: undefined } }), /^username$/i), []);
  const cleared = seen(printing.with({ clearEnv: true }), /^(windir|temp|user\w+|systemroot)$/i);
  assert.equal(cleared.map(([name]) => name.toUpperCase()), ["SYSTEMROOT"]);
});

test("a file that is no program, and a command that is too long, say so", () => {
  const root = tempTree({ "text.exe": "text", "notes.txt": "" });
  const codeOf = (name) => thrown(() => cmd(`${root}/${name}`).runSync()).code;
  assert.equal([codeOf("text.exe"), codeOf("notes.txt")], ["ENOEXEC", "EACCES"]);
  assert.is(thrown(() => cmd("cmd", "/c", "echo", "x".repeat(9000)).runSync()).code, "E2BIG");
});

test("an exit code has 32 bits, but on Bun 8", async () => {
  const { status } = await cmd("cmd", "/c", "exit -1073741819").run({ check: false });
  assert.is(status, "Bun" in globalThis ? 5 : 0xc0000005);
});

test("a signal ends a job or is refused, and without group leaves its children", async () => {
  await using job = js('out(start(args).pid + "\\n")', jsArguments("await sleep(600)"))
    .redirect({ 1: "pipe" }).spawn();
  const child = Number(await readUntil(job.stdout, "\n"));
  try {
    for (const signal of ["SIGSTOP", "SIGUSR1", "SIGHUP"]) {
      assert.instance(thrown(() => job.kill(signal)), UnsupportedError);
    }
    assert.ok(job.kill("SIGKILL"));
    assert.equal([(await job.wait()).stages[0].signal, isRunning(child)], ["SIGKILL", true]);
  } finally {
    process.kill(child);
  }
});

test.run();
