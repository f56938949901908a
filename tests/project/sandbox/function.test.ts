// `sandbox()`, on this runtime and from a program on each of the others.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodeName, openFile } from "../../../mod.ts";
import { sandbox } from "../../../facade/sandbox.ts";
import { ErrorStream } from "../../../runtime/sandbox/error-stream.ts";
import { until } from "../../support/background.ts";
import { seeded } from "../../support/random.ts";
import { output, ROOT, run, RUNNERS, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";
import { SCENES } from "./support.ts";

const scene = (args, options) => sandbox(SCENES, { args, importFrom: [ROOT], ...options });
const failureOf = (promise) => promise.then(() => assert.unreachable(), (error) => error);
const children = () => run(["pgrep", "-P", `${process.pid}`, "-x", "wasmtime"]).stdout;

test("each way to end has its reason, and what was written until then is kept", async () => {
  const cases = [
    [["uses", "1"], {}, 0, "exit", /^$/],
    [["ends", "throwing"], { net: true }, 1, "exit", /^$/],
    [["uses", "spinning"], { timeout: 100 }, 124, "timeout", /longer than 100 ms/],
    [["uses", "48"], { memory: 2 ** 25 }, 137, "memory", /more than 33554432 bytes/],
    [["uses", "recursing"], {}, 134, "crash", /call stack exhausted$/],
  ];
  for (const [args, options, ...expected] of cases) {
    const { status, reason, message, stderr } = await scene(args, options);
    assert.equal([status, reason], expected.slice(0, 2));
    assert.match(message, expected[2]);
    assert.match(stderr, args[1] === "throwing" ? /^error: Uncaught RangeError/ : /^$/);
  }
  const dirs = [`${tempTree()}::.`];
  assert.is((await scene(["holds", "a"], { dirs, timeout: 1500 })).stdout, "held\n");
});

test("a script that exits with a limit's status and words has still exited", async () => {
  const words = "Error: failed to run main module `a`\n\nCaused by:\n  growing memory\nError: ";
  for (const status of [124, 125, 134, 137]) {
    const result = await scene(["complains", words, `${status}`], { memory: 2 ** 26 });
    assert.equal(result, { status, reason: "exit", message: "", stdout: "", stderr: words });
  }
});

test("a build error is a result, also for a component that is none", async () => {
  const top = tempTree({ "bad.ts": "\nlet = = 1;", "bad.wasm": "\0asm and so on" });
  const { status, reason, message } = await sandbox(pathToFileURL(`${top}/bad.ts`));
  assert.equal([status, reason], [125, "build"]);
  assert.match(message, 'bad.ts:2:7: Unexpected "="');
  assert.match((await sandbox(`${top}/bad.wasm`)).message, /^wasmtime cannot compile it: .+$/);
});

test("by default, code comes only from the script's own directory", async () => {
  const top = tempTree({
    "uploads/main.ts": 'import key from "../config.ts"; console.log(key);',
    "config.ts": 'export default "hunter2";',
  });
  const { reason, message } = await sandbox(`${top}/uploads/main.ts`);
  assert.equal([reason, message.includes("importFrom")], ["build", true]);
  assert.is((await sandbox(`${top}/uploads/main.ts`, { importFrom: [top] })).stdout, "hunter2\n");
});

test("endless output stops at maxBytes", async () => {
  for (const [method, name] of [["log", "stdout"], ["error", "stderr"]]) {
    const result = await scene(["uses", "printing", method], { maxBytes: 250_001 });
    assert.equal([result.status, result.reason, result[name].length], [141, "output", 250_001]);
  }
  assert.is((await scene(["copies"], { stdin: "abc", maxBytes: 3 })).reason, "exit");
});

test("input is data, a stream or a file, and otherwise empty; any bytes come back", async () => {
  const bytes = Uint8Array.from({ length: 300_000 }, (_, i) => i * 7 % 256);
  using file = openFile(join(tempTree({ input: bytes }), "input"), { read: true });
  for (const stdin of [bytes, new Blob([bytes]).stream(), file]) {
    const { stdout } = await scene(["copies"], { stdin });
    assert.ok(encodeName(stdout).join() === bytes.join());
  }
  assert.is((await scene(["copies"], { stdin: "é" })).stdout, "é");
  assert.is((await scene(["copies"])).stdout, "");
  const broken = new ReadableStream({ pull: (stream) => stream.error(new Error("cut off")) });
  assert.is((await failureOf(scene(["copies"], { stdin: broken }))).message, "cut off");
});

test("an abort ends wasmtime, whose command line shows no variable", async () => {
  const stop = new AbortController(), env = { TOKEN: "hunter2", UNSET: undefined };
  const running = failureOf(scene(["uses", "spinning"], { signal: stop.signal, env }));
  const commandLine = () => children() && readFileSync(`/proc/${parseInt(children())}/cmdline`);
  await until(() => {
    try {
      return commandLine().includes("spinning");
    } catch {
      // That was the one that compiles.
      return false;
    }
  });
  assert.not(commandLine().includes("hunter2"));
  stop.abort("enough");
  assert.equal([await running, children()], ["enough", ""]);
  assert.is(await failureOf(scene([], { signal: stop.signal })), "enough");
  const { stdout } = await scene(["surroundings"], { env });
  assert.equal(JSON.parse(stdout.split("\n")[0]).env, { TOKEN: "hunter2" });
});

test("several run at once", async () => {
  const words = ["a", "b", "c", "d", "e", "f"];
  const results = await Promise.all(words.map((stdin) => scene(["copies"], { stdin })));
  assert.equal(results.map(({ stdout }) => stdout), words);
});

test("bad options are named", async () => {
  const top = tempTree({ "a/": "", "a::b/": "" });
  const cases = [
    [{ dir: [] }, 'sandbox has no option "dir"'],
    [{ readOnly: true }, "readOnly must be an array"],
    [{ dirs: "data" }, "dirs must be an array"],
    [{ dirs: [`${top}/a::b`] }, "wasmtime takes no directory"],
    [{ net: "no" }, "net must be true or false"],
    [{ timeout: -1 }, "timeout must be 0 or more"],
    [{ memory: 64 }, "memory must be a whole number of at least 4194304"],
    [{ args: ["caf\udce9"] }, "An argument must be a string of UTF-8"],
    [{ env: { A: 1 } }, "A must be a string"],
    [{ stdin: 0 }, "stdin must be"],
  ];
  for (const [options, message] of cases) {
    assert.match((await failureOf(scene([], options))).message, message);
  }
});

test("it works on each runtime and backend, and lets the program end", () => {
  const program = script(`import { sandbox } from "underfoot/sandbox";
    const options = ${JSON.stringify({ importFrom: [ROOT], dirs: ["."], readOnly: [ROOT] })};
    const scene = (args, more) => sandbox(${JSON.stringify(SCENES)}, { args, ...options, ...more });
    console.log((await scene(["holds", "a", "48"], { memory: 2 ** 25, timeout: 600_000 })).reason);
    await scene(["takes", "a"], { capture: false });`);
  for (const runner of Object.values(RUNNERS)) {
    for (const UNDERFOOT_BACKEND of ["ffi", "wasi"]) {
      const options = { cwd: tempTree(), env: { UNDERFOOT_BACKEND } };
      assert.is(output([...runner, program], options), "memory\nbroken: true\n");
    }
  }
});

test("standard error is parted alike, wherever its chunks end", () => {
  const whole = encodeName("a\0i\0id+é\0Erro\xff\0id-b\0\0Error: x!Error: xé\0id+c\0 end");
  const random = seeded(1);
  for (let round = 0; round < 300; round++) {
    const bytes = [], notices = [];
    const stream = new ErrorStream("id", ["Error: xé"], {
      output: (part) => bytes.push(...part),
      notice: (sign, text) => notices.push([sign, text]),
    });
    for (let at = 0, end; at < whole.length; at = end) {
      stream.push(whole.slice(at, end = at + 1 + random.int(round / 10)));
    }
    stream.end();
    assert.equal(Uint8Array.from(bytes), encodeName("a\0iErro\xff\0Error: x!"));
    assert.equal([notices, stream.report], [[["+", "é"], ["-", "b"]], "Error: xé\0id+c\0 end"]);
  }
});

test.run();
