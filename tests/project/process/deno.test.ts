// Deno's permissions and its test sanitizers, with FFI and without.

import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { DENO, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const WITH_FFI = ["--allow-ffi", "--allow-read"];

/** Runs `cases`, an object of functions, and gives each one's result or its error's code. */
function outcomes(flags: string[], cases: string) {
  const program = script(`
    import * as p from "underfoot/process";
    const { cmd } = p, results = {};
    for (const [name, action] of Object.entries(${cases})) {
      try { results[name] = await action(); } catch (error) { results[name] = error.code ?? error.name; }
    }
    console.log(JSON.stringify(results));
  `);
  const deno = cmd(DENO, "run", "--no-prompt", flags, program).with({
    env: { LD_LIBRARY_PATH: undefined },
  });
  return JSON.parse(deno.textSync());
}

for (const [name, flags] of [["with FFI", WITH_FFI], ["without FFI", []]]) {
  test(`${name}, only the programs and files that Deno allows are used`, () => {
    const root = tempTree({ "open/": "", "bin/echo": "#!/bin/sh\n" });
    cmd("chmod", "+x", `${root}/bin/echo`).runSync();
    const results = outcomes(
      [...flags, "--allow-run=echo,cat", `--allow-write=${root}/open`],
      `{
      allowed: () => cmd("echo", "hi").redirect({ 2: 1 }).pipe(cmd("cat")).text(),
      allowedSync: () => cmd("echo", "hi").redirect({ 2: "null" }).pipe(cmd("cat")).textSync(),
      other: () => cmd("true").run(),
      otherSync: () => cmd("true").runSync(),
      laterStage: () => cmd("echo").pipe(cmd("true")).run(),
      namesake: () => cmd("echo").with({ env: { PATH: "${root}/bin" } }).run(),
      niced: () => cmd("true").with({ nice: 1 }).run(),
      preload: () => cmd("echo").with({ env: { LD_PRELOAD: "x.so" } }).run(),
      written: () => cmd("echo").redirect({ 1: { file: "${root}/open/file" } }).runSync().ok,
      outside: () => cmd("echo").with({ cwd: "${root}/open" }).redirect({ 1: { file: "../file" } }).run(),
      appended: () => cmd("echo").redirect({ 1: { file: "${root}/file", mode: "append" } }).run(),
      system: () => cmd("cat").redirect({ 0: { file: "/proc/self/environ" } }).run(),
    }`,
    );
    const { allowed, allowedSync, written, ...refused } = results;
    assert.equal([allowed, allowedSync, written], ["hi\n", "hi\n", true]);
    assert.is(readFileSync(`${root}/open/file`, "utf8"), "\n");
    assert.equal(Object.entries(refused).filter(([, code]) => code !== "EACCES"), []);
    assert.equal([Object.keys(refused).length, existsSync(`${root}/file`)], [9, false]);
  });

  test(`${name}, nothing leaks into Deno.test`, () => {
    const tests = script(`
      import { cmd, pipe, ready, signals } from "underfoot/process";
      const strict = (fn) => Deno.test({ name: String(fn), sanitizeOps: true, sanitizeResources: true, fn });
      strict(() => cmd("echo").pipe(cmd("cat")).with({ timeout: 600_000 }).text());
      strict(() => void cmd("cat").redirect({ 0: { data: "x" } }).textSync());
      strict(() => cmd("yes").pipe(cmd("head")).text());
      strict(async () => { for await (const _ of cmd("yes").lines()) break; });
      strict(() => cmd("sh", "-c", "sleep 2 & wait").with({ timeout: 100 }).text().catch(() => {}));
      strict(() => cmd("true").redirect({ 0: "pipe", 1: "pipe" }).spawn().wait());
      strict(async () => { await using _ = cmd("cat").with({ group: true }).redirect({ 0: "pipe", 1: "pipe" }).spawn(); });
      if (${flags.length > 0}) {
        strict(async () => { using ends = pipe(); await ready([ends.reader], { timeout: 5 }); });
        strict(() => { using caught = signals("SIGUSR2"); caught.next(); });
      }
    `);
    const { ok, output } = cmd(
      DENO,
      "test",
      "--no-check",
      "--no-prompt",
      "--allow-run",
      flags,
      tests,
    )
      .redirect({ 1: "pipe", 2: 1 }).runSync({ check: false });
    assert.ok(ok, new TextDecoder().decode(output[1]));
  });
}

test("FFI does not outflank a denial, or the permissions for signals, umask and priority", () => {
  const root = tempTree({ "deep/er/": "", "deep/echo": "#!/bin/sh\necho outflanked" });
  cmd("chmod", "+x", `${root}/deep/echo`).runSync();
  symlinkSync(`${root}/deep/er`, `${root}/link`);
  cmd("cp", "/bin/echo", root).runSync();
  assert.equal(
    outcomes(
      [...WITH_FFI, `--allow-run=${root}/echo`],
      `{
      throughLink: () => cmd("${root}/link/../echo", "checked").text(),
      exec: () => cmd("true").exec(),
      kill: () => p.kill(Deno.ppid, 0),
      killSelf: () => p.kill(Deno.pid, 0) ?? "sent",
      umask: () => p.umask(0),
      priority: () => p.setPriority(19),
    }`,
    ),
    {
      throughLink: "checked\n",
      exec: "EACCES",
      kill: "EACCES",
      killSelf: "sent",
      umask: "EACCES",
      priority: "EACCES",
    },
  );
  const denied = outcomes(
    [...WITH_FFI, "--allow-run", "--deny-run=echo"],
    `{
    echo: () => cmd("echo").text(),
    other: () => cmd("true").text(),
  }`,
  );
  assert.equal(denied, { echo: "EACCES", other: "" });
});

test("a job that is under way outlasts the revocation of FFI", () => {
  const results = outcomes(
    [...WITH_FFI, "--allow-run"],
    `{
    async revoked() {
      const text = cmd("sh", "-c", "echo a; sleep 0.1; echo b").text();
      Deno.permissions.revokeSync({ name: "ffi" });
      return await text + await cmd("echo", "c").text();
    },
  }`,
  );
  assert.equal(results, { revoked: "a\nb\nc\n" });
});

test.run();
