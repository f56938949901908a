// Roots against other processes, users and permissions. The rest is in tests/contract.

import * as fs from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { diskUsage, listPaths, openRoot } from "../../../mod.ts";
import { killAll, start } from "../../support/background.ts";
import { descriptorsUnder } from "../../support/descriptors.ts";
import { thrown } from "../../support/failure.ts";
import { refusingNewCalls } from "../../support/seccomp.ts";
import { DENO, output, RUNNER, script, unprivileged } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

test.after.each(killAll);

/** Exchanges two pairs of names without end, by renameat2, so that each name is always there. */
const SWAPPER = `
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>
int main(void) {
  puts("ready");
  fflush(stdout);
  for (alarm(120);;) {
    renameat2(AT_FDCWD, "a/dir", AT_FDCWD, "a/dir-link", RENAME_EXCHANGE);
    renameat2(AT_FDCWD, "a/file", AT_FDCWD, "a/file-link", RENAME_EXCHANGE);
  }
}`;

/** Goes on until each action has both worked and been refused, or long enough. */
const VICTIM = `
  import { openRoot } from "underfoot/files";
  const root = openRoot(process.argv[2]), seen = new Set(), onError = () => {};
  const actions = {
    read: () => root.readFile("a/dir/sub/data", "utf8"),
    readLast: () => root.readFile("a/file", "utf8"),
    size: () => root.fileInfo("a/dir/sub/../sub/data").size === 6 ? "secret" : "",
    write: () => root.writeFile("a/dir/sub/made", "x", { sync: false }),
    writeLast: () => root.writeFile("a/file", "mine", { atomic: false }),
    times: () => root.setInfo("a/file", { mtimeNs: 5n }),
    mode: () => root.setInfo("a/file", { mode: 0o666 }),
    makeDir: () => root.makeDir("a/dir/sub/tree/below", { recursive: true }),
    remove: () => root.remove("a/dir/sub/tree", { recursive: true, force: true }),
    walk: () => [...root.walk("a/dir/sub", { maxOpen: 2 })].map((entry) => entry.name),
    scan: () => root.listPaths(".", { threads: 2, threadsAfter: 0, onError }),
    follow: () => root.listPaths("a", { followSymlinks: true, threads: 2, onError }),
    glob: () => [...root.glob("a/dir/**", { threads: 2 })].map((entry) => entry.name),
  };
  for (let round = 0; round < 300 || (round < 5000 && !(seen.has("worked") && seen.has("EACCES"))); round++) {
    for (const [name, action] of Object.entries(actions)) {
      try {
        if (String(action()).includes("secret")) seen.add("escaped by " + name);
        if (name === "read") seen.add("worked");
      } catch (error) {
        if (error.name !== "SysError") throw error;
        if (error.code === "EACCES") seen.add("EACCES");
      }
    }
  }
  console.log([...seen].sort().join());
`;

let swapper;

for (
  const [name, prefix] of Object.entries({
    "with openat2": () => [],
    "with openat2 refused": () => refusingNewCalls("EPERM"),
  })
) {
  test(`${name}, a directory that keeps being swapped for a link leads nothing out`, async () => {
    if (!swapper) {
      swapper = `${tempTree()}/swapper`;
      output(["gcc", "-xc", "-o", swapper, "-"], { input: SWAPPER });
    }
    const top = tempTree({
      "in/a/dir/sub/data": "mine",
      "in/a/dir-link": link("../../out"),
      "in/a/file": "mine",
      "in/a/file-link": link("../../out/secret"),
      "out/secret": "secret",
      "out/sub/data": "secret",
      "out/sub/tree/secret": "secret",
    });
    const state = () => output(["find", `${top}/out`, "-printf", "%p %s %m %T@ %C@\\n"]);
    const before = state(), job = await start([swapper], { cwd: `${top}/in` }).said("ready");
    const seen = output([...prefix(), ...RUNNER, script(VICTIM), `${top}/in`]);
    assert.equal([seen, job.status, state()], ["EACCES,worked\n", undefined, before]);
  });
}

test("walks on threads give what they do outside, and a root that moves is still the root", async () => {
  const names = Array.from({ length: 300 }, (_, i) => [`in/d${i % 30}/e${i % 7}/f${i}\udcff`, "x"]);
  const top = tempTree(Object.fromEntries(names)), options = { threads: 2, threadsAfter: 0 };
  const expected = listPaths(`${top}/in`, { relative: true }).sort();
  const [{ bytes }] = diskUsage(`${top}/in`);
  using root = openRoot(`${top}/in`);
  fs.renameSync(`${top}/in`, `${top}/moved`);
  assert.equal((await root.listPathsAsync(".", { ...options, relative: true })).sort(), expected);
  assert.is(root.diskUsage(".", options)[0].bytes, bytes);
  assert.is([...root.glob("**/f*", { threads: 2 })].length, 300);
});

test("in a Worker, whose walks have files of their own, a root is as narrow", () => {
  const top = tempTree({ "in/file": "", "out/secret": "" });
  const inWorker = script(`
    import { openRoot } from "underfoot/files";
    const errors = [], onError = ({ code }) => errors.push(code);
    const paths = [".", "../out", ${JSON.stringify(top)}];
    postMessage([openRoot(${
    JSON.stringify(`${top}/in`)
  }).listPaths(paths, { onError }), errors].join());
  `);
  const program = script(`
    const worker = new Worker(${JSON.stringify(`file://${inWorker}`)}, { type: "module" });
    worker.onmessage = ({ data }) => (console.log(data), worker.terminate());
  `);
  assert.is(output([...RUNNER, program]), "./file,EACCES,EACCES\n");
});

test("the links of /proc lead nowhere from a root", () => {
  using root = openRoot(`/proc/${process.pid}`, { readOnly: true });
  for (const path of ["root/etc", "cwd", "exe"]) {
    assert.is(thrown(() => root.fileInfo(path)).code, "EACCES");
  }
});

test("only the root's descriptor stays open, and none after close", async () => {
  const top = tempTree({ "a/b/c/file": "", "a/up": link("b/c/../.."), "a/out": link("../..") });
  const root = openRoot(top);
  for (const path of ["a/b/c/file", "a/up/up/b", "a/out/x", "a/b/none/x", "a/b/c/file/x"]) {
    root.exists(path);
    thrown(() => root.rename(path, "a/b/none/x"));
  }
  root.listPaths(".", { followSymlinks: true, onError() {} });
  assert.is(descriptorsUnder(top), 1);
  const writing = root.writeFileAsync("a/b/c/file", "late");
  root.close();
  await writing;
  assert.equal([descriptorsUnder(top), fs.readFileSync(`${top}/a/b/c/file`, "utf8")], [0, "late"]);
});

test("a tree deeper than the descriptors allow is read, walked and removed", () => {
  const deep = "d/".repeat(300), top = tempTree({ [`${deep}leaf`]: "deep" });
  const program = script(`
    import { openRoot } from "underfoot/files";
    const root = openRoot(${JSON.stringify(top)});
    console.log(root.readFile("${deep}../d/leaf", "utf8"), [...root.walk("d")].length + "");
    root.remove("d", { recursive: true });
  `);
  assert.is(output(["prlimit", "--nofile=64", ...RUNNER, program]), "deep 300\n");
  assert.equal(fs.readdirSync(top), []);
});

test("an ordinary user passes through what may only be searched, and no further", () => {
  const { as, runner, root } = unprivileged();
  const top = tempTree({ "dark/dark/file": "abc", "shut/file": "", l: link("dark/dark") });
  for (const name of ["dark/dark", "dark"]) fs.chmodSync(`${top}/${name}`, 0o111);
  fs.chmodSync(`${top}/shut`, 0o444);
  const program = script(
    `import { openRoot } from "underfoot/files";
    const root = openRoot(${JSON.stringify(top)});
    const attempt = (action) => { try { return action(); } catch (error) { return error.code; } };
    console.log([
      () => root.readFile("dark/dark/file", "utf8"),
      () => root.readFile("l/../dark/file", "utf8"),
      () => root.readDir("dark"),
      () => root.readFile("shut/file"),
      () => [...root.readDir("shut/")].length,
    ].map(attempt).join());`,
    root,
  );
  for (const backend of ["ffi", "wasi"]) {
    const printed = output([...as, ...runner, program], { env: { UNDERFOOT_BACKEND: backend } });
    assert.is(printed, "abc,abc,EACCES,EACCES,1\n", backend);
  }
  output(["chmod", "-R", "u+rwx", top]);
});

if ("Deno" in globalThis) {
  test("Deno's permissions go by the real path, after a chdir too, and errors do not show it", () => {
    const top = tempTree({ "in/open/": "", "in/closed/": "", "in/open/l": link("../closed") });
    const program = script(`
      import { openRoot } from "underfoot/files";
      const root = openRoot("in");
      Deno.chdir("in/open");
      for (const path of ["open/file", "closed/file", "open/l/file", "file"]) {
        for (const write of [root.writeFile, root.writeFileAsync]) {
          try {
            await write(path, "", { atomic: false });
            console.log("written");
          } catch ({ message }) {
            console.log(message.replace(/, \\w+ /, " "));
          }
        }
      }
    `);
    const refused = (path) => `EACCES: Deno has no write permission; use --allow-write "${path}"\n`;
    const lines = ["written\n", ...["closed/file", "open/l/file", "file"].map(refused)];
    for (const flags of [["--allow-ffi", "--allow-read"], [`--allow-read=${top}`]]) {
      const argv = [DENO, "run", "--no-prompt", ...flags, `--allow-write=${top}/in/open`, program];
      assert.is(output(argv, { cwd: top }), lines.map((line) => line + line).join(""));
    }
  });
}

test.run();
