import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { getEnv } from "../../facade/process.ts";

test("U+FFFD in a variable is only that character", () => {
  process.env.Replaced = "a\ufffd";
  assert.equal([getEnv("REPLACED"), getEnv().Replaced], ["a\ufffd", "a\ufffd"]);
});

test("a Worker ignores the case of a name too", async () => {
  const worker = new Worker(new URL(import.meta.url));
  const value = await new Promise((resolve, reject) =>
    worker.once("message", resolve).once("error", reject)
  );
  await worker.terminate();
  assert.match(value, /^C:\\windows$/i);
});

if (isMainThread) test.run();
else parentPort.postMessage(getEnv("systemROOT"));
