// The fallback's blocking forms when their Worker does not start, or dies.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../support/on-node.ts";
import { output, RUNNERS, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const PRELUDE = `
  import { cmd } from "underfoot/process";
  const threads = process.getBuiltinModule("node:worker_threads"), { Worker } = threads;
  const attempt = (command = cmd("echo", "ran")) => {
    try { console.log(command.textSync().trim()); } catch (error) { console.log(error.message); }
  };
  /** The next Worker runs \`code\` first. Once it has given \`answers\`, waits for it are cut short. */
  const sabotage = (code, answers = 1) => {
    const { wait } = Atomics;
    Atomics.wait = (cells, index, sent, time) => wait(cells, index, sent, sent < answers ? time : time / 20);
    threads.Worker = function (source, options) {
      threads.Worker = function (...args) { Atomics.wait = wait; return new Worker(...args); };
      return new Worker(code + ";" + source, options);
    };
  };`;

for (const [runtime, runner] of Object.entries({ ...RUNNERS, node: ["node"] })) {
  const printed = (source: string) => {
    const options = { cwd: tempTree(), env: { UNDERFOOT_BACKEND: "wasi" }, timeout: 25_000 };
    return output([...runner, bundle(script(PRELUDE + source))], options).trimEnd().split("\n");
  };

  test(`${runtime}: without a working directory a command works, or says why not`, () => {
    const [first, second] = printed(`process.getBuiltinModule("node:fs").rmdirSync(process.cwd());
      attempt(); process.chdir("/"); attempt();`);
    assert.match(first, runtime === "bun" ? /^ran$/ : /^ENOENT: The working directory was removed/);
    assert.is(second, "ran");
  });

  test(`${runtime}: a Worker that does not start is an error, and the next call tries again`, () => {
    const [first, second] = printed(`sabotage("throw new Error('no')", 0); attempt(); attempt();`);
    assert.match(first, "No Worker would start");
    assert.is(second, "ran");
  });

  test(`${runtime}: so is one that dies or freezes under a command`, () => {
    for (
      const end of [
        "throw new Error('no')",
        "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)",
      ]
    ) {
      // It ends at the first read of the command's output.
      const code = `require("node:worker_threads").workerData.port.on("message", ([, method]) => {
        if (method === "read") setTimeout(() => { ${end} });
      })`;
      const [first, second] = printed(
        `sabotage(${JSON.stringify(code)}); attempt(cmd("sleep", 5)); attempt();`,
      );
      assert.match(first, "EIO: The Worker that ran the command has ended");
      assert.is(second, "ran");
    }
  });

  test(`${runtime}: a quiet command is not taken for a dead Worker`, () => {
    assert.equal(printed(`sabotage(""); attempt(cmd("sh", "-c", "sleep 2; echo ran"));`), ["ran"]);
  });
}

test.run();
