// A sandboxed script's standard input.

import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { readLines } from "../../../text.ts";
import { output, run, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";
import { wasmtimeScript } from "../../support/wasmtime.ts";

const PROGRAM = wasmtimeScript(script(`
  import { readLines } from "underfoot/text";
  const { stdin, stdout } = process, show = (value) => console.log(JSON.stringify(value));
  const turn = () => new Promise((resolve) => setTimeout(resolve, 5));
  await {
    stream: async () => show(await Array.fromAsync(readLines(stdin))),
    number: async () => show(await Array.fromAsync(readLines(0))),
    sync: () => show([...readLines({ fd: stdin.fd })]),
    async copy() {
      for await (const chunk of stdin) await new Promise((done) => stdout.write(chunk, done));
    },
    async join() {
      let text = "";
      for await (const chunk of process.argv[3] ? stdin.setEncoding("utf8") : stdin) text += chunk;
      show(text);
    },
    async talk() {
      setTimeout(() => console.log("timer", stdin.isTTY), 5);
      for await (const line of readLines(stdin)) {
        console.log("got", line);
        if (line === "stop") break;
      }
      console.log("end");
    },
    async endless() {
      setTimeout(() => stdin.destroy(), 5);
      for await (const _ of stdin);
      console.log("end");
    },
    async abort() {
      for (const reader of [stdin[Symbol.asyncIterator](), readLines(0)[Symbol.asyncIterator]()]) {
        const waiting = reader.next();
        await turn();
        await reader.return();
        show((await waiting).done);
      }
      const failing = Array.fromAsync(readLines(stdin)).catch((error) => error.message);
      await turn();
      stdin.destroy(new Error("enough"));
      show([await failing, await Array.fromAsync(stdin)]);
    },
    unread: () => show(stdin.isTTY),
  }[process.argv[2]]();
`));
const FORMS = ["stream", "number", "sync"];
const shell = (line, ...args) => run(["bash", "-c", line, "-", ...PROGRAM, ...args]);

test("the text readers take it from a pipe, a file, /dev/null or nothing", () => {
  const input = "\ufeff" + "é€\r\n".repeat(30_000) + "last";
  const file = join(tempTree({ file: input }), "file");
  const expected = [...Array(30_000).fill("é€"), "last"];
  for (const form of FORMS) {
    assert.equal(JSON.parse(output([...PROGRAM, form], { input })), expected);
    assert.equal(JSON.parse(shell(`"$@" <${file}`, form).stdout), expected);
    for (const empty of ["</dev/null", "<&-"]) {
      assert.is(shell(`"$@" ${empty}`, form).stdout, "[]\n");
    }
    assert.match(shell('"$@" </', form).stderr, "EISDIR");
  }
});

test("100 MB of any bytes pass whole through 16 MB of memory", () => {
  const [wasmtime, verb, ...rest] = PROGRAM, file = join(tempTree(), "random");
  const line = 'head -c 100000000 /dev/urandom >"$0"; cat "$0" | "$@" | cmp - "$0" && echo same';
  const limited = [wasmtime, verb, "-Wmax-memory-size=16777216", ...rest, "copy"];
  assert.is(output(["bash", "-c", line, file, ...limited]), "same\n");
});

test("chunks that are added to a string give their text", () => {
  assert.is(output([...PROGRAM, "join"], { input: "Zoë\n" }), '"Zoë\\n"\n');
  const input = "€".repeat(100_000);
  assert.is(JSON.parse(output([...PROGRAM, "join", "decoded"], { input })), input);
});

test("timers run while it waits, and a script that stops reading ends", async () => {
  await using job = cmd(...PROGRAM, "talk").redirect({ 0: "pipe", 1: "pipe" }).spawn();
  const keys = job.stdin.getWriter(), lines = readLines(job.stdout);
  assert.is((await lines.next()).value, "timer false");
  await keys.write("one\n");
  assert.is((await lines.next()).value, "got one");
  await keys.write("stop\n");
  assert.equal(await Array.fromAsync(lines), ["got stop", "end"]);
});

test("timers run while it never has to wait", () => {
  assert.is(shell('"$@" </dev/zero', "endless").stdout, "end\n");
});

test("an open pipe holds neither a script that gives up waiting nor one that never reads", async () => {
  const expected = { abort: ["true", "true", '["enough",[]]'], unread: ["false"] };
  for (const [name, lines] of Object.entries(expected)) {
    await using job = cmd(...PROGRAM, name).redirect({ 0: "pipe", 1: "pipe" }).spawn();
    assert.equal(await Array.fromAsync(readLines(job.stdout)), lines);
  }
});

test("on a terminal, one ^D ends it", async () => {
  await using job = cmd(...PROGRAM, "talk").spawn({ pty: true });
  const lines = readLines(job.pty.readable);
  assert.is((await lines.next()).value, "timer true");
  await job.pty.writable.getWriter().write("one\n\x04");
  assert.equal(await Array.fromAsync(lines), ["one", "got one", "end"]);
});

test.run();
