// Whole programs, from source, on the runtimes that run TypeScript. This is the smoke test of Bun.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { win32 } from "node:path";
import process from "node:process";
import * as assert from "uvu/assert";
import * as u from "../../mod.ts";
import { RUNTIME } from "../../runtime/host.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

const names = (root) => u.listPaths(root, { relative: true }).sort();
const flags = (...permissions) => RUNTIME === "deno" ? ["run", "--no-config", ...permissions] : [];

function run(permissions, ...args) {
  const options = { encoding: "utf8", timeout: 120_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, [
    ...flags(...permissions),
    ...args,
  ], options);
  assert.is(status, 0, stderr);
  return stdout;
}

if (RUNTIME !== "node") {
  test("the mirror copies what changed to another drive, and deletes what is gone", () => {
    const source = tempTree({ "a/kept": "1", "a/gone": "", "b/changed": "old" });
    const mirror = () => run(["-A"], "R:\\examples\\mirror.ts", win32.normalize(source), "d:\\m");
    assert.is(mirror(), "Copied 5, deleted 0\n");
    u.remove(`${source}/a/gone`);
    u.writeFile(`${source}/b/changed`, "newer");
    assert.is(mirror(), "Copied 1, deleted 1\n");
    assert.equal([names("D:/m"), u.readFile("D:/m/b/changed", "utf8")], [names(source), "newer"]);
  });

  test("the file server serves its directory and nothing else", async () => {
    const top = tempTree({ secret: "", "site/sub/a.txt": "hello" });
    const args = [
      ...flags("-RN"),
      "R:\\examples\\file-server.ts",
      win32.normalize(`${top}/site`),
      "0",
    ];
    const server = spawn(process.execPath, args, { timeout: 120_000 });
    try {
      const [base] = /http:\S+/.exec((await once(server.stdout, "data"))[0]);
      const get = (path) => fetch(base + path).then(async (r) => `${r.status} ${await r.text()}`);
      assert.is(await get("sub/a.txt"), "200 hello");
      for (const path of ["..%5Csecret", "nul", "sub/a.txt::$DATA", "sub/a.txt.", "C:%5Cwindows"]) {
        assert.is(await get(path), "404 Not found\n", path);
      }
    } finally {
      server.kill();
      await once(server, "exit");
    }
  });
}

if (RUNTIME === "deno") {
  test("Deno's permissions hold, and a name that it would alter is refused", () => {
    const top = tempTree({
      "data/a": "kept",
      "main.js": `import { writeFile } from "file:///R:/facade/files.ts";
        for (const name of ["b", "b", "..\\\\out", "a.", "nul"]) {
          try { writeFile(Deno.args[0] + name, "new"); console.log("ok"); }
          catch (error) { console.log(error.message.match(/--allow-\\w+/)[0]); }
        }`,
    });
    const data = win32.normalize(`${top}/data/`);
    const said = run(["--allow-read", `--allow-write=${data}`], `${top}/main.js`, data);
    assert.is(said, "ok\nok\n--allow-write\n--allow-all\n--allow-all\n");
    assert.equal([names(data), u.readFile(`${data}a`, "utf8")], [["a", "b"], "kept"]);
  });
}

test("the library is on the fallback, and says why", () => {
  const { backend, reason } = u.capabilities();
  assert.is(backend, "wasi");
  assert.match(reason, RUNTIME === "node" ? "Node has no FFI" : /this is win/);
});

test.run();
