// What is left when the program terminates a Worker of its own that uses the library.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { largeTree, poolScript, printedBy } from "../../support/pool.ts";

const { root } = largeTree(), ROOT = JSON.stringify(root);

/** Terminates a Worker when `work` has called `ready`, and waits until all that it took is free. */
function terminate(work: string, after: string) {
  const worker = poolScript(`
    import { cmd, dup } from "underfoot/process";
    const ready = (value) => (postMessage(value), sleep(100_000));
    ${work}`);
  return printedBy(`
    const pipes = () => descriptors().filter((path) => /^pipe|pidfd|ptmx/.test(path)).length;
    const before = pipes(), worker = new Worker("file://${worker}", { type: "module" });
    const { data } = await new Promise((resolve) => worker.onmessage = resolve);
    if (workerThreads() === 0) throw new Error("Workers have another name");
    const held = openUnder(${ROOT}) + pipes() - before;
    worker.terminate();
    await until(() => workerThreads() === 0 && openUnder(${ROOT}) === 0 && pipes() === before);
    ${after}`);
}

test("a walk's descriptors and Workers are released", () => {
  for (const options of ["{}", "{ threads: 2, threadsAfter: 60_000 }", "STRICT"]) {
    const held = terminate(
      `for await (const { depth } of walk(${ROOT}, { ...${options}, stat: true })) {
        if (depth === 3) await sleep(100), await ready();
      }`,
      "print(held);",
    );
    assert.ok(held > 0, `${held} were open with ${options}`);
  }
});

test("a descriptor that a finished walk had is not closed again", () => {
  const isOpen = terminate(
    `listPaths(${ROOT}, { threads: 1 });
    await ready(Array.from({ length: 8 }, () => dup(0).fd));`,
    "print(data.map((fd) => fs.existsSync('/proc/self/fd/' + fd)));",
  );
  assert.equal(isOpen, Array(8).fill(true));
});

test("a command's pipes are closed, so that it ends", () => {
  const held = terminate(
    `const job = cmd("cat").redirect({ 0: "pipe", 1: "pipe" }).spawn();
    job.wait();
    await sleep(200);
    await ready(job.pids[0]);`,
    `const state = () => fs.readFileSync("/proc/" + data + "/stat", "utf8").split(" ")[2];
    await until(() => state() === "Z");
    print(held);`,
  );
  assert.ok(held >= 2, `${held} were open`);
});

test.run();
