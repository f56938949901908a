// Changing files under Deno's permissions, and the fallback as those change.

import { readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { DENO, output, ROOT, run, script } from "../../support/spawn.ts";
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

  test(`${backend}: find -delete deletes all but what is denied`, () => {
    const cwd = tempTree({ "p/y": "", "p/a/x": "", "p/a/keep/file": "", "p/b/c/z": "" });
    const flags = ["--allow-ffi", "-R", "-E", "--allow-write=p", "--deny-write=p/a/keep"];
    const argv = [DENO, "run", ...flags, `${ROOT}/cli.ts`, "find", "p", "-delete"];
    const { status, stderr } = run(argv, { cwd, env: { UNDERFOOT_BACKEND: backend } });
    assert.equal(readdirSync(`${cwd}/p`, { recursive: true }).sort(), [
      "a",
      "a/keep",
      "a/keep/file",
    ]);
    assert.is(status, 1);
    assert.match(stderr, /p\/a\/keep\/file.*--allow-write/);
  });

  test(`${backend}: a call in an open directory is judged by where that is`, () => {
    const cwd = tempTree({ "data/d/file": "", "other/d/file": "" });
    const program = script(`${PRELUDE}
      import { selectBackend } from "${ROOT}/runtime/select.ts";
      import { CWD } from "${ROOT}/src/sys/files.ts";
      const { files } = selectBackend({ backend: "${backend}" });
      const openIn = (place) => (Deno.chdir("${cwd}/" + place), files.openDir(CWD, "d", false));
      const changes = (dir) => [
        () => files.mkdir(dir, "made", 0o755),
        () => files.close(files.open(dir, "new", { write: true, create: true })),
        () => files.rename(dir, "file", dir, "moved"),
        () => files.unlink(dir, "file"),
      ].map(outcome).join();
      const permitted = openIn("data"), denied = openIn("other");
      console.log(changes(permitted));
      openIn("data");
      console.log(changes(denied));`);
    const argv = [DENO, "run", "--allow-ffi", "-R", "--allow-write=data", program];
    const printed = output(argv, { cwd }).trim().split("\n");
    assert.match(printed[0], /^done,done,done,ENOENT/);
    assert.is(printed[1], "EACCES,EACCES,EACCES,EACCES");
    assert.equal(readdirSync(`${cwd}/other/d`), ["file"]);
  });

  test(`${backend}: the async forms and open files change nothing outside either`, () => {
    const cwd = tempTree({
      "data/file": "old",
      "data/out": link("../other/file"),
      "other/file": "old",
      "other/data/file": "old",
    });
    const program = script(`${PRELUDE}
      const u = open({ backend: "${backend}" }), mode = 0o777;
      for (const action of [
        () => u.writeFileAsync("data/file", "new"),
        () => u.openFile("data/file").setInfo({ mode }),
        () => u.writeFileAsync("other/file", "new"),
        () => u.writeFileAsync("other/file", "new", { append: true, mode }),
        () => u.writeFileAsync("data/out", "new"),
        () => u.writeFileAsync("data/new", "new", { tempDir: "other" }),
        () => u.writeFileAsync("other/new", "new", { tempDir: "data", overwrite: false }),
        () => u.openFile("other/file", { append: true }),
        () => u.openFile("other/file").setInfo({ mode }),
        () => {
          Deno.chdir("other");
          const file = u.openFile("data/file");
          Deno.chdir("${cwd}");
          file.setInfo({ mode });
        },
      ]) console.log(await (async () => action())().then(() => "done", (error) => error.code));`);
    const state = () => output(["find", "other", "-printf", "%p %m %C@\\n"], { cwd });
    const before = state(), flags = ["--allow-ffi", "-R", "--allow-write=data"];
    const printed = output([DENO, "run", ...flags, program], { cwd }).trim().split("\n");
    assert.equal(printed, ["done", "done", ...Array(7).fill("EACCES"), "EBADF"]);
    assert.equal([state(), readdirSync(`${cwd}/data`).sort()], [before, ["file", "out"]]);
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
