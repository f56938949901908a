// The watcher under Deno's permissions and its test sanitizers.

import { symlinkSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../facade/process.ts";
import { readUntil } from "../contract/process/support.ts";
import { DENO, run, script } from "../support/spawn.ts";
import { tempTree, writeFile } from "../support/tree.ts";

/** Prints the first batch, or the error's code. */
const PROGRAM = script(`
  import { watch } from "underfoot/watch";
  const watcher = await watch(Deno.args[0], { gitignore: true }).catch(({ code }) => {
    console.log(JSON.stringify({ code }), "ready done");
    Deno.exit();
  });
  console.log("ready");
  const changes = (await watcher.next()).value.map(({ kind, path }) => kind + " " + path);
  await watcher.close();
  console.log(JSON.stringify({ changes }), "done");
`);

/** Runs it on a terminal, since only there would Deno prompt. */
async function outcome(flags: string[], root: string, change = () => {}) {
  await using job = cmd(DENO, "run", "--quiet", flags, PROGRAM, root)
    .with({ timeout: 60_000, env: { DENO_NO_PROMPT: undefined } }).spawn({ pty: true });
  let shown = await readUntil(job.pty.readable, "\n");
  assert.match(shown, /^(\{.*\} )?ready/);
  change();
  if (!shown.includes("done")) shown += await readUntil(job.pty.readable, "\n");
  assert.not.match(shown, "requests");
  assert.ok((await job.wait()).ok, shown);
  return JSON.parse(/\{.*\}/.exec(shown)[0]);
}

const project = () => tempTree({ "root/.gitignore": "out/", "root/sub/": "", "root/out/": "" });

test("with only --allow-read=DIR it works, and asks for nothing", async () => {
  const root = `${project()}/root`;
  assert.equal(
    await outcome([`--allow-read=${root}`], root, () => writeFile(`${root}/sub/a`, "")),
    { changes: [`create ${root}/sub/a`] },
  );
});

test("a root that is allowed only by the link to it works too", async () => {
  const top = project(), root = `${top}/link`;
  symlinkSync("root", root);
  const { changes } = await outcome([`--allow-read=${root}`], root, () => {
    writeFile(`${root}/sub/a`, "");
  });
  assert.equal(changes, [`create ${root}/sub/a`]);
});

for (const [name, flags] of [["with FFI", ["--allow-ffi"]], ["without FFI", []]]) {
  test(`${name}, a root that may not be read is refused`, async () => {
    const top = project(), allowed = `--allow-read=${top}/root/sub`;
    assert.equal(await outcome([...flags, allowed], `${top}/root`), { code: "EACCES" });
  });

  test(`${name}, SQLite keeps its lock on a file that changes`, () => {
    const program = script(`
      import { DatabaseSync } from "node:sqlite";
      import { watch } from "underfoot/watch";
      const db = new DatabaseSync("db");
      db.exec("create table t(a); begin exclusive");
      await using watcher = await watch(".");
      Deno.utimeSync("db", 1, 1);
      await watcher.next();
      const write = "import sqlite3; sqlite3.connect('db', 0).execute('insert into t values (1)')";
      new Deno.Command("python3", { args: ["-c", write], stderr: "inherit" }).outputSync();
    `);
    const argv = [DENO, "run", "--allow-read", "--allow-write", "--allow-run", ...flags, program];
    assert.match(run(argv, { cwd: tempTree() }).stderr, "database is locked");
  });

  test(`${name}, nothing leaks into Deno.test`, () => {
    const tests = script(`
      import { rejects, strictEqual } from "node:assert";
      import { capabilities } from "underfoot";
      import { watch } from "underfoot/watch";
      const strict = (name, fn) => Deno.test({ name, sanitizeOps: true, sanitizeResources: true, fn() {
        const root = Deno.makeTempDirSync({ dir: ${JSON.stringify(tempTree())} });
        Deno.mkdirSync(root + "/a/b", { recursive: true });
        return fn(root);
      } });
      strict("backend", () => strictEqual(capabilities().backend === "deno-ffi", ${
      flags.length > 0
    }));
      strict("closed at once", async (root) => await (await watch(root)).close());
      strict("polled", async (root) => await (await watch(root, { poll: true })).close());
      strict("missing", (root) => rejects(watch([root, root + "/missing"])));
      strict("loop left", async (root) => {
        const watcher = await watch(root);
        Deno.renameSync(root + "/a", root + "/z");
        for await (const _ of watcher) break;
      });
      strict("two, with a file and a burst", async (root) => {
        Deno.writeTextFileSync(root + "/file", "");
        await using one = await watch([root, root + "/file"]), other = await watch(root);
        for (let i = 0; i < 600; i++) Deno.writeTextFileSync(root + "/a/" + i, "text");
        await Promise.all([one.next(), other.next()]);
      });
      strict("aborted", async (root) => {
        const controller = new AbortController();
        const next = (await watch(root, { signal: controller.signal })).next();
        controller.abort();
        await rejects(next);
      });
    `);
    const { stdout, stderr } = run(
      [DENO, "test", "--no-check", "--no-prompt", "--allow-read", "--allow-write", ...flags, tests],
    );
    assert.ok(stdout.includes("ok | 7 passed | 0 failed"), stdout + stderr);
  });
}

test.run();
