// Which backend is chosen, and that none gets round Deno's permissions or makes it prompt.

import { readdirSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../support/on-node.ts";
import { BUN, DENO, output, ROOT, run, RUNNERS, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const PROBE = `
  import { capabilities, fileInfo, open, walk } from "underfoot";
  import { defaultBackend } from "underfoot/runtime/binding";
  import { CWD } from "underfoot/src/sys/files";
  const outcome = (action) => {
    try {
      return action() ?? "done";
    } catch (error) {
      return error.code ?? error.name;
    }
  };
  const errors = [], onError = ({ code, path }) => errors.push(code + " " + path);
  const files = () => defaultBackend().files, create = { write: true, create: true };
  console.log(JSON.stringify({
    backend: outcome(() => capabilities().backend),
    reason: outcome(() => capabilities().reason),
    data: outcome(() => Array.from(walk("data", { sort: true, onError }), (e) => e.path).join()),
    errors,
    other: outcome(() => fileInfo("other/file").size),
    around: outcome(() => fileInfo("data/../other/file").size),
    ffi: outcome(() => open({ backend: "ffi" }).capabilities().backend),
    writes: ["data", "other"].map((directory) => [...new Set([
      () => files().close(files().open(CWD, directory + "/new", create)),
      () => files().link(CWD, directory + "/file", CWD, directory + "/linked"),
      () => files().rename(CWD, directory + "/file", CWD, directory + "/renamed"),
      () => void files().unlink(CWD, directory + "/spare"),
      () => files().mkdir(CWD, directory + "/made", 0o755),
      () => void files().unlink(CWD, directory + "/empty", true),
    ].map(outcome))].join()),
  }));
`;
const DATA = "data/empty,data/file,data/spare,data/sub,data/sub/inner";
const probe = script(PROBE);

// Deno prompts only on a terminal. A prompt ends the run.
const ON_A_TERMINAL = `
import json, os, pty, sys
argv = json.load(sys.stdin)
pid, terminal = pty.fork()
if pid == 0: os.execv(argv[0], argv)
seen = b""
try:
    while chunk := os.read(terminal, 4096):
        seen += chunk
        if b"Allow?" in seen: os.kill(pid, 9); break
except OSError: pass
os.waitpid(pid, 0)
sys.stdout.buffer.write(seen)
`;

function workspace() {
  const names = ["file", "spare", "empty/", "sub/inner"];
  const paths = ["data", "other"].flatMap((top) => names.map((name) => [`${top}/${name}`, "abc"]));
  return tempTree(Object.fromEntries(paths));
}

function onTerminal(flags, path, cwd) {
  const env = { DENO_NO_PROMPT: undefined, CI: undefined };
  // Deno's child_process would add -A to a command line of Deno's that it could see.
  const input = JSON.stringify([DENO, "run", ...flags, path]);
  return output(["python3", "-c", ON_A_TERMINAL], { cwd, env, input });
}

test("the terminal these tests use does get prompts", () => {
  assert.match(onTerminal([], script(`Deno.statSync("data");`), workspace()), "Allow?");
});

const FFI = { backend: "deno-ffi", ffi: "deno-ffi" }, WASI = { backend: "wasi", ffi: "ENOTSUP" };
const SEES_ALL = { data: DATA, errors: [], other: 3, around: 3 };
const SEES_DATA = { data: DATA, errors: [], other: "EACCES", around: "EACCES" };
const SEES_NOTHING = { data: "", errors: ["EACCES data"], other: "EACCES", around: "EACCES" };
const SEES_NO_SUB = {
  ...SEES_ALL,
  data: "data/empty,data/file,data/spare,data/sub",
  errors: ["EACCES data/sub"],
};
const ALL = ["done", "done"], ONLY_DATA = ["done", "EACCES"], NONE = ["EACCES", "EACCES"];

const PERMISSION_SETS = [
  ["-A", FFI, "has FFI", SEES_ALL, ALL],
  ["--allow-ffi --allow-read --allow-write", FFI, "has FFI", SEES_ALL, ALL],
  ["--allow-ffi --allow-read", FFI, "has FFI", SEES_ALL, NONE],
  ["--allow-ffi --allow-read --allow-write=./data", FFI, "has FFI", SEES_ALL, ONLY_DATA],
  ["-A --deny-write=./other", FFI, "has FFI", SEES_ALL, ONLY_DATA],
  ["--allow-ffi --allow-read=./data", WASI, "--allow-read", SEES_DATA, NONE],
  ["-A --deny-read=./data/sub", WASI, "--allow-read", SEES_NO_SUB, ALL],
  ["--allow-ffi", WASI, "--allow-read", SEES_NOTHING, NONE],
  ["--allow-ffi=./data --allow-read", WASI, "--allow-ffi", SEES_ALL, NONE],
  ["-A --deny-ffi", WASI, "--allow-ffi", SEES_ALL, ALL],
  ["--allow-read --allow-write", WASI, "--allow-ffi", SEES_ALL, ALL],
  ["--allow-read", WASI, "--allow-ffi", SEES_ALL, NONE],
  ["--allow-read=./data", WASI, "--allow-ffi", SEES_DATA, NONE],
  ["--allow-read=./data --allow-write=./data", WASI, "--allow-ffi", SEES_DATA, ONLY_DATA],
  ["", WASI, "--allow-ffi", SEES_NOTHING, NONE],
];

for (const [flags, chosen, why, sees, writes] of PERMISSION_SETS) {
  test(`deno run ${flags}: ${chosen.backend}, with no prompt and no warning`, () => {
    const cwd = workspace(), shown = onTerminal(flags.split(" ").filter(Boolean), probe, cwd);
    assert.match(shown, /^\{.*\}\r\n$/);
    const { reason, ...facts } = JSON.parse(shown);
    assert.equal(facts, { ...chosen, ...sees, writes });
    assert.match(reason, why);
    const untouched = readdirSync(`${cwd}/other`).sort().join() === "empty,file,spare,sub";
    assert.is(untouched, writes[1] === "EACCES");
  });
}

test("a dot-lock and a glob need only their own directory, and make no prompt", () => {
  const locking = script(`
    import { glob, tryDotLockSync, withDotLock } from "underfoot";
    const held = await withDotLock("data/file", () => !tryDotLockSync("data/file"));
    console.log(JSON.stringify([held, [...glob("data/**/inner")].length]));
  `);
  const flags = ["--allow-read=./data", "--allow-write=./data"];
  assert.is(onTerminal(flags, locking, workspace()), "[true,1]\r\n");
});

test("on FFI, a write permission that is revoked, or kept from a Deno.test, is gone at once", () => {
  const prelude = `
    import { capabilities, tryDotLockSync } from "underfoot";
    function attempt() {
      try {
        tryDotLockSync("data/file").release();
        console.log("GOT", capabilities().backend);
      } catch (error) {
        console.log("GOT", error.code);
      }
    }
    attempt();`;
  const cases = {
    run: `Deno.permissions.revokeSync({ name: "write" }); attempt();`,
    test: `Deno.test("reads", { permissions: { read: true, write: false } }, attempt);`,
  };
  for (const [command, rest] of Object.entries(cases)) {
    const argv = [DENO, command, "-RW", "--allow-ffi", "--no-check", script(prelude + rest)];
    const { stdout } = run(argv, { cwd: workspace(), env: { UNDERFOOT_BACKEND: "" } });
    assert.equal(stdout.match(/GOT \S+/g), ["GOT deno-ffi", "GOT EACCES"], command);
  }
});

function probeOn(argv, env = {}) {
  const { stdout, stderr } = run(argv, { cwd: workspace(), env });
  assert.is(stderr, "");
  return JSON.parse(stdout);
}

test("Bun has FFI, and Node the fallback with no warning", () => {
  assert.is(probeOn([BUN, probe]).backend, "bun-ffi");
  const { reason, ...facts } = probeOn(["node", bundle(probe)]);
  assert.equal(facts, { ...WASI, ...SEES_ALL, writes: ALL });
  assert.match(reason, "Node has no FFI");
});

test("a C library that does not load means the fallback, and says so", () => {
  const withoutGlibc = script(`
    const dlopen = () => { throw new Error("libc.so.6: no such file"); };
    if (globalThis.Deno) Object.defineProperty(Deno, "dlopen", { value: dlopen });
    else require("bun:ffi").dlopen = dlopen;
    ${PROBE}
  `);
  for (const runner of Object.values(RUNNERS)) {
    const { reason, ...facts } = probeOn([...runner, withoutGlibc]);
    assert.equal(facts, { ...WASI, ...SEES_ALL, writes: ALL });
    assert.match(reason, /glibc.*libc\.so\.6: no such file/);
  }
});

test("another system means the fallback, which then does without /proc", () => {
  const onMac = script(`Object.defineProperty(process, "platform", { value: "darwin" });${PROBE}`);
  const { reason, ...facts } = probeOn([BUN, onMac]);
  assert.equal(facts, { ...WASI, ...SEES_ALL, writes: ALL });
  assert.match(reason, "this is darwin");
});

test("UNDERFOOT_BACKEND forces a backend, or fails", () => {
  const outcomes = ["wasi", "ffi", "bun-ffi", "deno-ffi", "fast"].map((UNDERFOOT_BACKEND) => {
    return probeOn([BUN, probe], { UNDERFOOT_BACKEND }).backend;
  });
  assert.equal(outcomes, ["wasi", "bun-ffi", "bun-ffi", "ENOTSUP", "RangeError"]);
});

test("doctor says why threads are off", () => {
  const doctor = (flags, env) => {
    const printed = output([BUN, ...flags, `${ROOT}/cli.ts`, "doctor", "--json"], { env });
    const { threads, whyNoThreads } = JSON.parse(printed);
    return [threads, whyNoThreads];
  };
  const noWorkers = script(`globalThis.Worker = function () { throw new Error("none left"); };`);
  assert.equal(doctor([]), [true, undefined]);
  assert.equal(doctor(["--preload", noWorkers]), [false, "A Worker could not start: none left"]);
  const onFallback = doctor([], { UNDERFOOT_BACKEND: "wasi" });
  assert.equal(onFallback, [false, "Only the FFI backends have them."]);
});

test.run();
