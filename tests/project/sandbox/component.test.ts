// wasm/underfoot.wasm on wasmtime's own command line.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { start, until } from "../../support/background.ts";
import { FIXTURES } from "../../support/env.ts";
import { CLI, output, run } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";
import { wasmtimeCli } from "../../support/wasmtime.ts";

const OUTSIDE = "Leads outside the directories given with --dir";

const root = tempTree({
  "data/a.txt": "abc",
  "data/sub/é 😀\n.txt": "",
  "data/sub/sibling": link("../a.txt"),
  "database/secret": "",
  "leaky/up": link("../database"),
});
symlinkSync(`${root}/database`, `${root}/leaky/absolute`);

const inside = (dirs, ...args) => run([...wasmtimeCli({ dirs }), ...args], { cwd: root });
const sorted = (text) => text.split("\n").sort();

test("find prints what GNU find does, however the directory is named", () => {
  const namings = [
    [[`${root}/data`], `${root}/data`],
    [["."], "."],
    [["."], "data/sub/.."],
    [["data"], "data"],
    [["./data/"], "data/sub/"],
    [["database", "data"], "./data"],
    [[`../${root.split("/").at(-1)}`], `../${root.split("/").at(-1)}/data`],
  ];
  for (const [dirs, path] of namings) {
    const { status, stdout, stderr } = inside(dirs, "find", path);
    assert.equal([status, stderr], [0, ""]);
    assert.equal(sorted(stdout), sorted(output(["find", path], { cwd: root })));
  }
  assert.is(inside(["data::/"], "find", "/a.txt", "a.txt").stdout, "/a.txt\na.txt\n");
});

test("find reports a directory that is mounted inside itself, as GNU find does", () => {
  const cwd = tempTree({ "top/a/b/to-a/": "", "top/a/b/to-top/": "", "top/a/file": "" });
  const mounts = 'mount --bind top/a top/a/b/to-a && mount --bind top top/a/b/to-top && exec "$@"';
  const [ours, gnu] = [wasmtimeCli({ dirs: ["top"] }), []].map((command) =>
    run(["unshare", "-rm", "sh", "-c", mounts, "sh", ...command, "find", "top"], { cwd })
  );
  assert.equal([ours.status, sorted(ours.stdout)], [1, sorted(gnu.stdout)]);
  for (const name of ["to-a", "to-top"]) assert.match(ours.stderr, `b/${name}': File system loop`);
});

test("a link to a sibling directory's file is followed", () => {
  const { stdout } = inside(
    ["data"],
    "find",
    "data/sub",
    "--follow",
    "--type",
    "f",
    "--size",
    "3c",
  );
  assert.is(stdout, "data/sub/sibling\n");
});

test("dot-dot, absolute paths and links do not lead out", () => {
  const ways = ["..", "leaky/..", "leaky/../database/secret", "database", `${root}/database`];
  for (const path of [...ways, "leaky/up/secret", "leaky/absolute/secret", "leaky/up"]) {
    const { status, stdout, stderr } = inside(["data", "leaky"], "stat", "-L", path);
    assert.equal([status, stdout, stderr], [1, "", `underfoot stat: '${path}': ${OUTSIDE}\n`]);
  }
  const { status, stdout, stderr } = inside(["leaky"], "find", "--follow", "leaky");
  assert.is(status, 1);
  assert.not.match(stdout, "secret");
  for (const name of ["up", "absolute"]) assert.match(stderr, `'leaky/${name}': ${OUTSIDE}`);
  assert.match(inside([], "find").stderr, `'.': ${OUTSIDE}`);
});

test("each name that is not UTF-8 is an error, and the rest is listed", () => {
  const { status, stdout, stderr } = inside([`${FIXTURES}/raw::raw`], "find", "raw");
  assert.equal([status, sorted(stdout)], [1, ["", "raw", "raw/plain", "raw/real-\ufffd"]]);
  assert.is(stderr.match(/not UTF-8/g).length, 3);
});

test("stat and du agree with the native command where WASI can tell", () => {
  const [ours, native] = [wasmtimeCli({ dirs: ["."] }), CLI].map((command) => {
    const text = output([...command, "stat", "--json", "data/a.txt"], { cwd: root });
    const { type, size, nlink, mtimeNs, ctimeNs } = JSON.parse(text);
    return { type, size, nlink, mtimeNs, ctimeNs };
  });
  assert.equal(ours, { ...native, ctimeNs: undefined });
  assert.is(inside(["."], "du", "data/a.txt").stdout, "1\tdata/a.txt\n");
  const fromList = [...wasmtimeCli({ dirs: ["."] }), "du", "-b", "--files0-from=-"];
  assert.is(output(fromList, { cwd: root, input: "data/a.txt\0" }), "3\tdata/a.txt\n");
});

test("statuses pass through, and what needs a subprocess says so", () => {
  assert.is(inside([], "find", "--no-such-option").status, 2);
  assert.is(JSON.parse(inside([], "doctor", "--json").stdout).backend, "wasi");
  const { status, stderr } = inside([], "sandbox", "script.ts");
  assert.is(status, 1);
  assert.match(stderr, "Run it on Deno, Bun or Node");
});

test("watch prints changes, but runs no command", async () => {
  const cwd = tempTree({ ".git/": "", ".gitignore": "out\n" });
  const job = start([...wasmtimeCli({ dirs: ["."] }), "watch"], { cwd });
  try {
    await until(() => job.stderr !== "");
    for (const name of ["out", "src"]) mkdirSync(`${cwd}/${name}`);
    await job.said("src\n");
    assert.equal([job.stdout, job.stderr], ["create ./src\n", "underfoot watch: ready\n"]);
  } finally {
    job.kill();
  }
  const { status, stderr } = inside(["."], "watch", "--", "true");
  assert.is(status, 1);
  assert.match(stderr, /running a command.*Use Deno, Bun or Node/);
});

test("one component serves NIS maps to another, which needs the network flag", async () => {
  const maps = tempTree({ colours: "sky blue\n" });
  const [program, ...args] = wasmtimeCli({ dirs: [maps], net: true });
  const server = spawn(program, [...args, "ypserve", "--json", maps], { timeout: 60_000 });
  try {
    const [line] = await Promise.race([once(server.stdout, "data"), once(server, "exit")]);
    const { domain, host, port } = JSON.parse(line);
    const ask = (net, ...words) =>
      run([...wasmtimeCli({ net }), ...words, "-d", domain, "-h", `${host}:${port}`]);
    assert.is(ask(true, "ypmatch", "sky", "colours").stdout, "blue\n");
    assert.is(ask(true, "ypcat", "-k", "colours").stdout, "sky blue\n");
    const { status, stdout, stderr } = ask(false, "ypmatch", "sky", "colours");
    assert.equal([status, stdout], [1, ""]);
    assert.match(stderr, "-S inherit-network");
  } finally {
    server.kill();
  }
});

test("a closed pipe ends the command quietly, and a full disk loudly", () => {
  const names = Array.from({ length: 1500 }, (_, i) => [`${i}`.padEnd(200, "x"), ""]);
  const many = tempTree(Object.fromEntries(names));
  const shell = (line) =>
    run([
      "bash",
      "-o",
      "pipefail",
      "-c",
      line,
      "-",
      ...wasmtimeCli({ dirs: [many] }),
      "find",
      many,
    ]);
  const piped = shell('"$@" | head -1');
  assert.equal([piped.status, piped.stdout, piped.stderr], [0, `${many}\n`, ""]);
  const full = shell('"$@" >/dev/full');
  assert.is(full.status, 1);
  assert.match(full.stderr, "write error: No space left on device");
});

test.run();
