// Open files and the async forms, where they meet FIFOs, other programs and the runtime's limits.

import * as fs from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { lockRegionSync, open, openFile } from "../../../mod.ts";
import { descriptorsUnder } from "../../support/descriptors.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { output, run, RUNNER, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const isBun = "Bun" in globalThis;

test("a range lock on fd keeps another program out", () => {
  const path = `${tempTree({ file: "0123456789" })}/file`;
  const locks = (start) => {
    const code =
      `import fcntl; fcntl.lockf(open("${path}", "r+"), fcntl.LOCK_EX | fcntl.LOCK_NB, 1, ${start})`;
    return run(["python3", "-c", code]).status === 0;
  };
  using file = openFile(path, { read: true, write: true });
  using _lock = lockRegionSync(file.fd, { start: 2, length: 2 });
  assert.equal([locks(1), locks(2)], [true, false]);
});

test("a program reads and writes open files from their offsets", async () => {
  const root = tempTree({ from: "skip this" });
  using from = openFile(`${root}/from`), to = openFile(`${root}/to`, { write: true, create: true });
  from.read(new Uint8Array(5));
  to.write("<");
  await cmd("cat").redirect({ 0: from, 1: { fd: to.fd } }).run();
  to.write(">");
  assert.is(fs.readFileSync(`${root}/to`, "utf8"), "<this>");
});

for (const backend of ["ffi", "wasi"]) {
  const api = open({ backend });
  const program = (body) =>
    script(
      `import { open } from "underfoot";\nconst u = open({ backend: "${backend}" });\n${body}`,
    );

  test(`${backend}: regularOnly refuses a FIFO, a socket and a device without waiting`, () => {
    const cwd = tempTree();
    output([
      "python3",
      "-c",
      "import os, socket; os.mkfifo('fifo'); socket.socket(1).bind('socket')",
    ], { cwd });
    const trying = program(`
      for (const path of ["fifo", "socket", "/dev/null"]) for (const use of ["read", "write"]) {
        try { u.openFile(path, { [use]: true, regularOnly: true }) } catch (e) { console.log(e.message) }
      }`);
    const printed = output([...RUNNER, trying], { cwd, timeout: 30_000 });
    assert.match(printed, /^(EINVAL: Not a regular file, openat ".+"\n){6}$/);
  });

  test(`${backend}: a pipe is streamed, and read whole, to its end`, () => {
    const streaming = program(`using from = u.openFile("/dev/stdin");
      await from.readable().pipeTo(u.openFile("/dev/stdout", { write: true }).writable());`);
    const whole = program(
      'await u.writeFileAsync("/dev/stdout", await u.readFileAsync("/dev/stdin"));',
    );
    const commands = `seq 300000 | "$@" ${streaming} | "$@" ${whole} | cksum`;
    assert.is(
      output(["sh", "-c", commands, "-", ...RUNNER]),
      output(["sh", "-c", "seq 300000 | cksum"]),
    );
  });

  test(`${backend}: a server sends a file that its handler has closed, and keeps none open`, async () => {
    const root = tempTree({ file: "x".repeat(30_000_000) });
    const handler = () => {
      using file = api.openFile(`${root}/file`, { regularOnly: true });
      return new Response(file.readable());
    };
    const address = { hostname: "127.0.0.1", port: 0 };
    const server = isBun
      ? Bun.serve({ ...address, fetch: handler })
      : Deno.serve({ ...address, onListen() {} }, handler);
    try {
      const url = `http://127.0.0.1:${server.port ?? server.addr.port}/`;
      const get = () => fetch(url, { signal: AbortSignal.timeout(30_000) });
      assert.is((await (await get()).arrayBuffer()).byteLength, 30_000_000);
      await (await get()).body.cancel();
      for (let tries = 0; tries < 1000 && descriptorsUnder(root) > 0; tries++) {
        await new Promise((resolve) => setTimeout(resolve, 10));
      }
      assert.is(descriptorsUnder(root), 0);
    } finally {
      await (isBun ? server.stop(true) : server.shutdown());
    }
  });

  test(`${backend}: streams that are dropped are closed in the end, and no others`, () => {
    const root = tempTree({ "dropped/file": "", kept: "text" });
    const dropping = script(`
      import { open } from "underfoot";
      import { descriptorsUnder } from "underfoot/tests/support/descriptors";
      const streamOf = (name, kind) => {
        using file = open({ backend: "${backend}" }).openFile("${root}/" + name, { read: true, write: true });
        return file[kind]();
      };
      const kept = new Response(streamOf("kept", "readable"));
      for (let i = 0; i < 50; i++) streamOf("dropped/file", i % 2 ? "readable" : "writable");
      // A collector that scans the stack may keep a few.
      const isDone = () => descriptorsUnder("${root}/dropped") < 5;
      for (let tries = 0; tries < 200 && !isDone(); tries++) {
        globalThis.Bun ? Bun.gc(true) : gc();
        await new Promise((resolve) => setTimeout(resolve, 5));
      }
      console.log(String(isDone()), await kept.text());`);
    const flags = isBun ? [] : ["--v8-flags=--expose-gc"];
    assert.is(output([...RUNNER, ...flags, dropping]), "true text\n");
  });

  test(`${backend}: text that no string can hold is EFBIG with the path`, async () => {
    const path = `${tempTree({ file: "" })}/file`;
    // The first size shows it at once. With the second, only the text does.
    for (const size of isBun ? [2 ** 33] : [2 ** 33, 600_000_000]) {
      fs.truncateSync(path, size);
      const args = [path, { encoding: "utf8", maxBytes: Infinity }];
      const errors = [
        thrown(() => api.readFile(...args)),
        await rejected(api.readFileAsync(...args)),
      ];
      for (const error of errors) {
        assert.equal([error.code, error.path], ["EFBIG", path]);
        assert.match(error.message, "than a string can be");
      }
    }
    fs.rmSync(path);
  });

  test(`${backend}: an async write stays in the directory where it began`, async () => {
    const root = tempTree({ "a/tmp/": "", "b/tmp/": "" }), cwd = process.cwd();
    process.chdir(`${root}/a`);
    const writing = api.writeFileAsync("file", new Uint8Array(2 ** 20), { tempDir: "tmp" });
    process.chdir(`${root}/b`);
    await writing.finally(() => process.chdir(cwd));
    assert.equal(fs.readdirSync(root, { recursive: true }).sort(), [
      "a",
      "a/file",
      "a/tmp",
      "b",
      "b/tmp",
    ]);
  });
}

test.run();
