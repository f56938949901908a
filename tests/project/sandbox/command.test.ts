// `underfoot sandbox`, with the real build tools and the real wasmtime.

import { Buffer } from "node:buffer";
import { cpSync, mkdirSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { VERSIONS } from "../../../runtime/sandbox/builder/tools.ts";
import { installWasmtime } from "../../../scripts/wasmtime.mjs";
import manifest from "../../../package.json" with { type: "json" };
import { isRunning, readUntil, until } from "../../contract/process/support.ts";
import { CLI, output, ROOT, run, RUNNERS } from "../../support/spawn.ts";
import { tempTree, writeFile } from "../../support/tree.ts";
import { wasmtime } from "../../support/wasmtime.ts";

const OUTSIDE = "Leads outside the directories given with --dir";
const SCENES = join(ROOT, "tests/project/sandbox/scenes.ts");
const HELLO = 'import { capabilities } from "underfoot"; console.log(capabilities().backend);';

const cache = tempTree();
const env = { XDG_CACHE_HOME: cache, PATH: `${dirname(installWasmtime())}:${process.env.PATH}` };
const project = tempTree({ "data/file": "abc", "data/sub/": "", "secret": "12345" });

const sandbox = (...args) => run([...CLI, "sandbox", ...args], { cwd: project, env });
const scene = (...args) => sandbox(SCENES, ...args);
const lines = ({ stdout }) => stdout.trimEnd().split("\n");

/** A project with a copy of the package in its node_modules, and links to `tools`. */
function projectWith(tools) {
  const top = tempTree({ "hello.ts": HELLO }), installed = join(top, "node_modules/underfoot");
  mkdirSync(installed, { recursive: true });
  const shipped = /^(src|ffi|wasm|runtime|facade|package\.json|[\w-]+\.ts)$/;
  for (const name of readdirSync(ROOT).filter((name) => shipped.test(name))) {
    cpSync(join(ROOT, name), join(installed, name), { recursive: true });
  }
  for (const name of tools) {
    symlinkSync(join(ROOT, "node_modules", name), join(top, "node_modules", name));
  }
  return top;
}

test("a script walks its directory, sync and async", () => {
  const result = scene("--dir", "data", "walk", "data");
  assert.equal([result.status, result.stderr], [0, ""]);
  const paths = ["data/file", "data/sub"];
  assert.equal(lines(result), ["sync", "async"].flatMap((way) => paths.map((p) => `${way} ${p}`)));
});

test("a directory has its relative and its absolute path, and nothing else is there", () => {
  const paths = ["data/file", `${project}/data/file`, "secret", "data/../secret"];
  for (const dir of ["data", `${project}/data`]) {
    const refusals = paths.slice(2).map((path) => `EACCES: ${OUTSIDE}, stat "${path}"`);
    assert.equal(lines(scene("--dir", dir, "sizes", ...paths)), ["3", "3", ...refusals]);
  }
  assert.equal(lines(scene("--dir", "data::/in", "sizes", "/in/file")), ["3"]);
});

test("nothing outside can be made, moved, linked or removed", () => {
  const cwd = tempTree({ "data/file": "", "secret": "" });
  const [made, ...refused] = lines(
    run([...CLI, "sandbox", SCENES, "--dir=data", "change"], { cwd, env }),
  );
  assert.equal([made, refused.map((line) => line.includes(OUTSIDE))], [
    "undefined",
    [true, true, true, true],
  ]);
  const left = readdirSync(cwd, { recursive: true }).sort();
  assert.equal(left, ["data", "data/file", "data/made", "secret"]);
});

test("sockets open only with the network flag, also from a kept component", () => {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 }), port = `${listener.addr.port}`;
  try {
    const kept = join(tempTree(), "kept.wasm");
    const granted = scene("--net", "--out", kept, "sockets", port);
    assert.equal(lines(granted), ["opened", "opened", "opened", "found"]);
    for (const result of [scene("sockets", port), run([...wasmtime(kept), "sockets", port])]) {
      const refusals = lines(result).map((line) => /^(\w+): .* need --net/.exec(line)?.[1]);
      assert.equal(refusals, ["EACCES", "EACCES", "EACCES", "ENOTFOUND"]);
    }
  } finally {
    listener.close();
  }
});

test("a datagram to a closed port is reported at once", () => {
  assert.is(scene("--net", "refused").stdout, "ECONNREFUSED\n");
});

test("a script gets its arguments, and only the variables it is given", () => {
  const args = ["--dir", "é $HOME"];
  const [seen, refusal] = lines(
    scene("--env", "A=b,c", "--env=XDG_CACHE_HOME", "surroundings", "--", ...args),
  );
  assert.equal(JSON.parse(seen), { args, env: { A: "b,c", XDG_CACHE_HOME: cache }, main: true });
  assert.match(refusal, "Not supported here: the ffi backend");
});

test("a second run builds nothing, yet has its own time and randomness", () => {
  const components = () =>
    readdirSync(join(cache, "underfoot/sandbox"))
      .map((name) => statSync(join(cache, "underfoot/sandbox", name)).ino);
  const first = scene("fresh").stdout.split(" "), built = components(), before = Date.now();
  const second = scene("fresh").stdout.split(" ");
  assert.equal(components(), built);
  assert.ok(first[0] !== second[0] && first[1] !== second[1] && Number(second[2]) >= before);
});

test("console.log formats and inspects", () => {
  const fields = '  list: [ 1n, "two", null ],\n  map: Map(1) { 1 => Set(1) { true } },\n';
  assert.is(scene("show").stdout, `it is 5% {\n${fields}  circular: [Circular]\n}\n`);
});

test("however a script ends, hooks run and the status tells", () => {
  const uncaught = /^error: Uncaught RangeError: from the script\n +at fail \(.*scenes\.ts:\d+\)/;
  const endings = [
    ["idly", 5, /^$/],
    ["exiting", 42, /^$/],
    ["throwing", 1, uncaught],
    ["in a timer", 1, uncaught],
    ["rejecting", 1, uncaught],
    ["hanging", 13, /Top-level await never settled/],
  ];
  for (const [how, expected, message] of endings) {
    const { status, stdout, stderr } = scene("--net", "ends", how);
    assert.equal([how, status, stdout], [how, expected, `exit hook ${expected}\nlibrary hook\n`]);
    assert.match(stderr, message);
  }
});

test("--timeout stops a script that computes or waits, and no other", () => {
  for (const how of ["spinning", "sleeping"]) {
    const { status, stderr } = scene("--timeout", "0.3", "uses", how);
    assert.match(stderr, "the script ran longer than --timeout 0.3");
    assert.is(status, 124);
  }
  assert.is(scene("--timeout", "600", "uses", "1").stdout, "got 1 MB\n");
});

test("--memory stops a script that needs more, even if it catches errors", () => {
  assert.is(scene("--memory", "32M", "uses", "16").stdout, "got 16 MB\n");
  const { status, stdout, stderr } = scene("--memory", "32M", "uses", "48");
  assert.match(stderr, "growing memory");
  assert.equal([status, stdout], [1, ""]);
});

test("a script can import node:path", () => {
  assert.is(scene("--dir", "data", "paths").stdout, `${project}/data/file .ts true\n`);
});

test("a change to an imported file is built, and data comes only from a given directory", () => {
  const source = 'import n from "./data/n.json" with { type: "json" }; console.log(n);';
  const cwd = tempTree({ "main.ts": source, "data/n.json": "1" });
  const start = (...args) => run([...CLI, "sandbox", "main.ts", ...args], { cwd, env });
  assert.is(start("--dir=data").stdout, "1\n");
  assert.match(start().stderr, "n.json is data outside the directories given with --dir");
  writeFile(`${cwd}/data/n.json`, "2");
  assert.is(start("--dir=data").stdout, "2\n");
});

test("scripts saved as UTF-16 or Windows-1252 are read rightly", () => {
  const main = '\ufeffimport word from "./word.js";\r\nconsole.log("é", word);\r\n';
  const top = tempTree({
    "main.ts": Buffer.from(main, "utf16le"),
    "word.js": Buffer.from('export default "caf\xe9";', "latin1"),
  });
  assert.is(sandbox(`${top}/main.ts`).stdout, "é café\n");
});

test("bad input is named", () => {
  const top = tempTree({ "syntax.ts": "\nlet = = 1;", "fs.ts": 'import "node:fs";' });
  const cases = [
    [[], 2, "a script is needed"],
    [[SCENES, "--timeout", "0"], 2, "--timeout needs a number of seconds above 0, not '0'"],
    [[SCENES, "--memory", "64"], 2, "--memory needs a size of 4M or more"],
    [[SCENES, "--memory", "lots"], 2, "not 'lots'"],
    [[SCENES, "--memory", "1G", "--no-run"], 2, "not kept in the component"],
    [["missing.ts"], 1, "'missing.ts': No such file or directory"],
    [["data"], 1, "'data': Is a directory"],
    [[SCENES, "--dir", "secret"], 1, "'secret': Not a directory"],
    [[SCENES, "--out", "missing/a.wasm"], 1, "'missing/a.wasm': No such file or directory"],
    [[`${top}/fs.ts`, "--out", `${top}/fs.ts`], 2, "would overwrite the script"],
    [[`${top}/syntax.ts`], 1, 'syntax.ts:2:7: Unexpected "="'],
    [[`${top}/fs.ts`], 1, "fs.ts:1:8: node:fs cannot be imported in the sandbox"],
  ];
  for (const [args, expected, message] of cases) {
    const { status, stderr } = sandbox(...args);
    assert.match(stderr, message);
    assert.is(status, expected);
  }
});

test("it runs from node_modules with the project's tools, and says how to get missing ones", () => {
  const command = [...RUNNERS.bun, "node_modules/underfoot/cli.ts", "sandbox", "hello.ts"];
  const cwd = projectWith(Object.keys(VERSIONS));
  assert.is(output(command, { cwd, env }), "wasi\n");
  assert.match(run(command, { cwd, env: { PATH: cwd } }).stderr, /missing: wasmtime\..* curl /);
  const bare = run(command, { cwd: projectWith([]), env: { PATH: cwd } }).stderr;
  assert.match(bare, /missing: esbuild, componentize-qjs, wasmtime\..* bun add .* && curl /);
  const { status, stderr } = run(command, { cwd: projectWith(["esbuild"]), env });
  assert.is(status, 1);
  assert.match(stderr, /run: bun add --dev componentize-qjs@[\d.]+\n/);
  for (const name in VERSIONS) assert.is(VERSIONS[name], manifest.devDependencies[name]);
});

test("from a URL it says where it can run", async () => {
  const serve = (request) => new Response(Deno.readFileSync(ROOT + new URL(request.url).pathname));
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, serve);
  const [deno, ...args] = RUNNERS.deno;
  const { code, stderr } = await new Deno.Command(deno, {
    args: [...args, `http://127.0.0.1:${server.addr.port}/cli.ts`, "sandbox", SCENES],
    cwd: project,
    env: { DENO_DIR: tempTree(), NO_PROXY: "127.0.0.1" },
  }).output();
  assert.match(new TextDecoder().decode(stderr), "run it from a checkout or from node_modules");
  assert.is(code, 1);
});

test("SIGKILL of the command ends wasmtime", async () => {
  writeFile(join(project, "endless.ts"), 'console.log("up"); for (;;);');
  await using job = cmd(CLI, "sandbox", "endless.ts").with({ cwd: project, env })
    .redirect({ 1: "pipe" }).spawn();
  await readUntil(job.stdout, "up");
  const pid = cmd`pgrep -P ${job.pid} -x wasmtime`.textSync();
  assert.ok(isRunning(pid));
  job.kill("SIGKILL");
  await until(() => !isRunning(pid));
});

test.run();
