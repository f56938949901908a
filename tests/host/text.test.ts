// The text readers on descriptors that have to be waited for, with FFI and without.

import { spawn } from "node:child_process";
import { closeSync, openSync, readSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../facade/process.ts";
import { makeFifo, open, openFile } from "../../mod.ts";
import { decodeText, readLines, readRecords } from "../../text.ts";
import { readUntil } from "../contract/process/support.ts";
import { until } from "../support/background.ts";
import { collect, rejected, thrown } from "../support/failure.ts";
import { bundle } from "../support/on-node.ts";
import { DENO, output, run, RUNNER, script } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";

const ECHO = bundle(script(`
  import { readLines } from "underfoot/text";
  const form = process.argv[2], show = (line) => console.log("<" + line + ">");
  if (form === "for") for (const line of readLines(0)) show(line);
  else {
    let isShown = false;
    const timer = setInterval(() => {
      if (form === "exit") process.exit(7);
      if (isShown) console.log("tick");
      isShown = false;
    }, 50);
    for await (const line of readLines(0)) {
      show(line);
      isShown = line === "a";
      if (line === "stop") break;
    }
    clearInterval(timer);
  }
  console.log("end");
`));
const PROGRAMS = {
  ffi: [...RUNNER, ECHO],
  // Without flags, Deno has no FFI.
  fallback: "Bun" in globalThis
    ? ["env", "UNDERFOOT_BACKEND=wasi", ...RUNNER, ECHO]
    : ["env", DENO, "run", "--no-prompt", ECHO],
  node: ["node", ECHO],
};
const NON_BLOCKING = [
  "python3",
  "-c",
  "import os, sys; os.set_blocking(0, False); os.execvp(sys.argv[1], sys.argv[1:])",
];

/** Starts a program whose standard input stays open until it is ended. */
function start([program, ...args]: string[]) {
  const child = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"], timeout: 60_000 });
  let text = "";
  child.stdout.on("data", (chunk) => text += chunk);
  return {
    stdin: child.stdin,
    said: (part: string) => until(() => text.includes(part), part),
    ended: new Promise((resolve) => child.on("close", (status) => resolve([status, text]))),
  };
}

for (const [name, program] of Object.entries(PROGRAMS)) {
  for (const form of ["for", "await"]) {
    const afterA = form === "for" ? "<a>" : "tick";

    test(`${name}, ${form}: each line of standard input comes when it is written`, async () => {
      for (const before of [[], NON_BLOCKING]) {
        const job = start([...before, ...program, form]);
        job.stdin.write("a\nb");
        await job.said(afterA);
        job.stdin.end("é\nc");
        const tick = form === "for" ? "" : "tick\n";
        assert.equal(await job.ended, [0, `<a>\n${tick}<bé>\n<c>\nend\n`]);
      }
    });

    test(`${name}, ${form}: standard input is a pipe, or a file at an offset`, () => {
      const cwd = tempTree({ file: "head\nb\nc" });
      for (const line of ['tail -n 2 file | "$@"', '{ read head; "$@"; } < file']) {
        assert.is(output(["sh", "-c", line, "sh", ...program, form], { cwd }), "<b>\n<c>\nend\n");
      }
      assert.match(run(["sh", "-c", '"$@" < .', "sh", ...program, form]).stderr, "EISDIR");
    });

    test(`${name}, ${form}: on a terminal, one ^D ends the input`, async () => {
      await using job = cmd(...program, form).spawn({ pty: true });
      const keys = job.pty.writable.getWriter();
      await keys.write("a\n");
      await readUntil(job.pty.readable, afterA);
      await keys.write("\x04");
      await readUntil(job.pty.readable, "end");
    });
  }

  test(`${name}: a program ends after break, or exits as it waits, with its input open`, async () => {
    const stopped = start([...program, "await"]), exited = start([...program, "exit"]);
    stopped.stdin.write("stop\n");
    assert.equal([await stopped.ended, await exited.ended], [[0, "<stop>\nend\n"], [7, ""]]);
    for (const { stdin } of [stopped, exited]) stdin.destroy();
  });
}

test("a pseudo-terminal's output ends when its program does", async () => {
  for (const all of [(lines) => [...lines], collect]) {
    await using job = cmd("printf", "a\\nb").spawn({ pty: true });
    assert.equal(await all(readLines(job.pty.fd)), ["a", "b"]);
  }
});

function fifo() {
  const path = `${tempTree()}/fifo`;
  makeFifo(path);
  return { path, writer: openFile(path, { read: true, write: true }) };
}

test("for await on an open FIFO lets this thread write to it", async () => {
  for (const backend of ["ffi", "wasi"]) {
    const { path, writer } = fifo();
    using file = open({ backend }).openFile(path);
    const lines = collect(readLines(file));
    setTimeout(() => (writer.write("a\nb"), writer.close()), 20);
    assert.equal(await lines, ["a", "b"]);
  }
});

test("closing a reader ends its wait and takes nothing from the descriptor", async () => {
  using writer = fifo().writer;
  const lines = readLines(writer.fd), waiting = lines[Symbol.asyncIterator]().next();
  await new Promise((resolve) => setTimeout(resolve, 20));
  assert.match(thrown(() => lines.next()).message, "An async read is under way");
  assert.is((await waiting).done, true);
  writer.write("a\n");
  await new Promise((resolve) => setTimeout(resolve, 20));
  writer.write("b\n");
  assert.is(readLines(writer.fd).next().value, "a");
});

test("a pipe that is open only to write is EBADF, and no endless wait", async () => {
  const { path, writer } = fifo();
  using _reader = writer, writeOnly = openFile(path, { write: true });
  assert.is((await rejected(collect(readLines(writeOnly.fd)))).code, "EBADF");
});

test("a descriptor that node:fs opened is read on either backend", async () => {
  for (const backend of ["ffi", "wasi"]) {
    const fd = openSync(`${tempTree({ file: "xa\nb" })}/file`, "r");
    readSync(fd, new Uint8Array(1), 0, 1, null);
    assert.equal(await collect(open({ backend }).text.readLines({ fd })), ["a", "b"]);
    closeSync(fd);
  }
});

test("find -print0 with one-letter names, and /proc/PID/environ, are not UTF-16", () => {
  const names = [" ", ",", "a", "b", "c"];
  const cwd = tempTree(Object.fromEntries(names.map((name) => [name, ""])));
  output(["sh", "-c", "find ./* -printf '%f\\0' > .list"], { cwd });
  assert.equal([...readRecords(`${cwd}/.list`, "\0")].sort(), names);
  assert.is([...readLines(`${cwd}/.list`)].join().length, 10);
  const environ = output(["env", "-i", "A=1", "B=\n", "cat", "/proc/self/environ"]);
  assert.is(decodeText(new TextEncoder().encode(environ)), "A=1\0B=\n\0");
});

test.run();
