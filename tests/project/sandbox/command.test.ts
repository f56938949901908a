// `underfoot sandbox`, with the real build tools and the real wasmtime.

import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { isRunning, readUntil } from "../../contract/process/support.ts";
import { killAll, start, until } from "../../support/background.ts";
import { CLI, output, run, RUNNERS } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";
import { wasmtime } from "../../support/wasmtime.ts";
import { lines, SCENES } from "./support.ts";

const OUTSIDE = "Leads outside the directories given with --dir";

const cache = tempTree(), env = { XDG_CACHE_HOME: cache };
const project = tempTree({ "data/file": "abc", "data/sub/": "", "secret": "12345" });

const sandbox = (...args) => run([...CLI, "sandbox", ...args], { cwd: project, env });
const scene = (...args) => sandbox(SCENES, ...args);

test.after.each(killAll);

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

test("colons in a directory's real path give no other directory", () => {
  const top = tempTree({ "A::B/file": "1", "A::B/c:/file": "22", "A/file": "333" });
  const inside = (...args) => run([...CLI, "sandbox", SCENES, ...args], { cwd: `${top}/A::B` });
  assert.equal(lines(inside("--dir=.", "--dir=c:", "sizes", "file", "c:/file")), ["1", "2"]);
  assert.match(inside("--read-only=.", "sizes", "file").stderr, "wasmtime takes no directory");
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

test("a script can import node:path", () => {
  assert.is(scene("--dir", "data", "paths").stdout, `${project}/data/file .ts true\n`);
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
    [[SCENES, "--out", "missing/a.wasm"], 1, "/missing/a.wasm': No such file or directory"],
    [[`${top}/fs.ts`, "--out", `${top}/fs.ts`], 2, "would overwrite the script"],
    [[SCENES, "--read-only", "missing"], 1, "'missing': No such file or directory"],
    [[SCENES, "--dir=data", "--read-only=./data/"], 1, "Given as writable and as read-only"],
    [[`${top}/syntax.ts`], 125, 'syntax.ts:2:7: Unexpected "="'],
    [[`${top}/fs.ts`], 125, "fs.ts:1:8: node:fs"],
  ];
  for (const [args, expected, message] of cases) {
    const { status, stderr } = sandbox(...args);
    assert.match(stderr, message);
    assert.is(status, expected);
  }
});

test("a limit or a crash is one line and a status of its own, whatever RUST_BACKTRACE says", () => {
  const cwd = tempTree();
  output(["mkfifo", "fifo"], { cwd });
  const late = "the script ran longer than --timeout 0.3";
  const cases = [
    [["--timeout=0.3", "uses", "spinning"], 124, late],
    [["--timeout=0.3", "uses", "sleeping"], 124, late],
    [["--timeout=0.3", "--dir=.", "uses", "blocked", "fifo"], 124, late],
    [["--memory=32M", "uses", "48"], 137, "the script needed more than --memory 32M"],
    [["uses", "recursing"], 134, "the script crashed: call stack exhausted"],
  ];
  for (const [args, expected, line] of cases) {
    const options = { cwd, env: { ...env, RUST_BACKTRACE: "1" } };
    const { status, stdout, stderr } = run([...CLI, "sandbox", SCENES, ...args], options);
    assert.equal([status, stdout, stderr], [expected, "", `underfoot sandbox: ${line}\n`]);
  }
  assert.is(scene("--timeout=600", "--memory=32M", "uses", "16").stdout, "got 16 MB\n");
});

test("a script cannot put off its timeout through standard error", async () => {
  for (const runner of Object.values(RUNNERS)) {
    for (const what of ["text", "notices"]) {
      const args = ["sandbox", SCENES, "--timeout=2", "--dir=.", "floods", what];
      await using job = cmd(runner, CLI.at(-1), args).with({ env, cwd: tempTree({ "a/": "" }) })
        .redirect({ 1: "pipe", 2: "pipe" }).spawn();
      await readUntil(job.stdout, "flooding");
      // Nobody reads standard error yet.
      const running = () =>
        run(["pgrep", "-P", `${job.pid}`, "-x", "wasmtime", "-r", "RSD"]).stdout;
      await until(() => running() === "");
      assert.match(
        await new Response(job.stderr).text(),
        /underfoot sandbox: .* --timeout 2\n$/,
      );
    }
  }
});

test("it reads a tree, takes input from a pipe and writes elsewhere", () => {
  const argv = [...CLI, "sandbox", SCENES, "--read-only=data::in", "--dir", `${tempTree()}::out`];
  const options = { cwd: project, env, input: "from a pipe" };
  assert.is(output([...argv, "copies"], options), "from a pipe");
  assert.match(output([...argv, "writes", "out/a", "in/a"], options), /^written\nEROFS: /);
});

test("outputs that lead to one place keep their order, and know a terminal", async () => {
  const command = cmd(CLI, "sandbox", SCENES, "alternates").with({ env });
  const numbers = Array.from({ length: 200 }, (_, i) => `${i}\n`).join("");
  assert.is(await command.redirect({ 2: 1 }).text(), `${numbers}false false\n`);
  const onTerminal = async (command) => {
    await using job = command.spawn({ pty: true });
    // Deno clears its progress line.
    return stripVTControlCharacters(await new Response(job.pty.readable).text()).replaceAll(
      "\r",
      "",
    );
  };
  assert.is(await onTerminal(command), `${numbers}true true\n`);
  const file = join(tempTree(), "output");
  assert.is(
    await onTerminal(command.redirect({ 1: { file } })),
    numbers.replace(/^\d*[02468]\n/gm, ""),
  );
  assert.match(output(["cat", file]), /198\nfalse true\n$/);
});

test("wasmtime's own variables give the script nothing", () => {
  const options = { env: { ...env, WASMTIME_WASI_INHERIT_ENV: "y" } };
  const [seen] = output([...CLI, "sandbox", SCENES, "surroundings"], options).split("\n");
  assert.equal(JSON.parse(seen).env, {});
});

test("it runs a kept component, and the command as one", () => {
  const kept = join(tempTree(), "kept");
  assert.is(scene("--no-run", "-o", kept).status, 0);
  const [seen] = lines(sandbox(kept, "--env=A=b", "--env=XDG_CACHE_HOME", "surroundings"));
  assert.equal(JSON.parse(seen).env, { A: "b", XDG_CACHE_HOME: cache });
  const args = ["underfoot:cli", "--read-only", "data", "--", "find", "data", "-type", "f"];
  assert.is(output([...CLI, "sandbox", ...args], { cwd: project }), "data/file\n");
});

for (const [signal, expected] of [["SIGKILL", "SIGKILL"], ["SIGTERM", 143], ["SIGINT", 130]]) {
  test(`${signal} to the command ends wasmtime`, async () => {
    const argv = [
      ...CLI,
      "sandbox",
      SCENES,
      "--dir=.",
      "--read-only=/usr",
      "holds",
      "a",
      "spinning",
    ];
    const job = await start(argv, { cwd: tempTree(), env }).said("held");
    const pid = cmd`pgrep -P ${job.pid} -x wasmtime`.textSync();
    assert.ok(isRunning(pid));
    job.kill(signal);
    await until(() => !isRunning(pid));
    assert.equal([await job.ended, job.stderr], [expected, ""]);
  });
}

test.run();
