// Changing files under Deno's permissions, and the fallback as those change.

import { readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { DENO, output, run, script } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

const PRELUDE = `
  import { open } from "underfoot";
  const outcome = (action) => {
    try {
      action();
      return "done";
    } catch (error) {
      return error.code + (/use --allow-|unrestricted/.test(error.message) ? "" : " " + error.message);
    }
  };
  const uses = (u, dir) => [
    () => u.readFile(dir + "/file"),
    () => [...u.walk(dir)],
    () => u.writeFile(dir + "/file", "new"),
    () => u.tempDir({ dir }).remove(),
  ].map(outcome).join();
`;

for (const backend of ["ffi", "wasi"]) {
  test(`${backend}: nothing is changed outside what may be written`, () => {
    const cwd = tempTree({
      "data/file": "old",
      "data/tree/a/file": "",
      "data/guarded/denied/file": "",
      "data/self": link("."),
      "data/out": link("../other/file"),
      "other/file": "old",
    });
    const program = script(`${PRELUDE}
      const u = open({ backend: "${backend}" }), all = { recursive: true, force: true };
      console.log([
        () => u.writeFile("data/file", "new"),
        () => u.makeDir("data/made/in", { recursive: true }),
        () => u.remove("data/tree", all),
        () => u.remove("other", all),
        () => u.remove("data/self/../other", all),
        () => u.remove("data/guarded", all),
        () => u.writeFile("data/out", "new"),
        () => u.rename("data/file", "other/file"),
      ].map(outcome).join());`);
    const flags = ["--allow-ffi", "-R", "--allow-write=data", "--deny-write=data/guarded/denied"];
    const printed = output([DENO, "run", ...flags, program], { cwd }).trim().split(",");
    assert.equal(printed.map((line) => line.split(" ")[0]), [
      ...Array(3).fill("done"),
      ...Array(5).fill("EACCES"),
    ]);
    assert.is(readFileSync(`${cwd}/other/file`, "utf8"), "old");
    assert.equal(readdirSync(`${cwd}/data/guarded/denied`), ["file"]);
  });

  test(`${backend}: with permission for one file only, writeFile says what would work`, () => {
    const cwd = tempTree();
    const program = script(`${PRELUDE}
      const u = open({ backend: "${backend}" });
      try { u.writeFile("out", "1") } catch (error) { console.log(error.message) }
      u.writeFile("out", "2", { atomic: false });`);
    const printed = output([DENO, "run", "--allow-ffi", "-R", "--allow-write=out", program], {
      cwd,
    });
    assert.match(printed, /^EACCES: Cannot make a file in its directory .*atomic: false/);
    assert.is(readFileSync(`${cwd}/out`, "utf8"), "2");
  });
}

test("the fallback refuses what was revoked, without asking Deno to try", () => {
  const dir = tempTree({ file: "" });
  const program = script(`${PRELUDE}
    const u = open({ backend: "wasi" });
    for (const revoked of [{ name: "net" }, { name: "write" }, { name: "read" }]) {
      Deno.permissions.revokeSync(revoked);
      console.log(uses(u, "${dir}"));
    }`);
  assert.equal(output([DENO, "run", "-A", program]).trim().split("\n"), [
    "done,done,done,done",
    "done,done,EACCES,EACCES",
    "EACCES,EACCES,EACCES,EACCES",
  ]);
});

test("the fallback follows each Deno.test's permissions, and leaks nothing into it", () => {
  const dir = tempTree({ file: "", "sub/": "" });
  const program = script(`${PRELUDE}
    let u;
    for (const [permissions, expected] of [
      [{ read: ["${dir}"] }, "done,done,EACCES,EACCES"],
      ["inherit", "done,done,done,done"],
      [{ read: false, write: false }, "EACCES,EACCES,EACCES,EACCES"],
      [{ read: true, write: ["${dir}"] }, "done,done,done,done"],
    ]) {
      Deno.test(expected, { permissions, sanitizeOps: true, sanitizeResources: true }, async () => {
        const found = uses(u ??= open({ backend: "wasi" }), "${dir}");
        if (found !== expected) throw new Error(found);
        if (found.startsWith("done")) for await (const _ of u.walk("${dir}")) break;
      });
    }`);
  const { status, stdout, stderr } = run([DENO, "test", "-A", "--no-check", program]);
  assert.ok(status === 0 && stdout.includes("4 passed"), stdout + stderr);
});

test.run();
