// Counts the lines of every file in a directory of any size. Each Worker is sent a batch of paths
// when it has finished its last, so the directory is never held in memory.
//
//   deno run -A examples/feed-workers.ts DIR

import { once } from "node:events";
import { availableParallelism } from "node:os";
import process from "node:process";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { type Entry, readDir } from "../mod.ts";
import { readLines } from "../text.ts";

async function countLines(paths: string[]): Promise<number> {
  let count = 0;
  for (const path of paths) for await (const _ of readLines(path)) count++;
  return count;
}

async function feed(nextBatch: () => Entry[]): Promise<number> {
  const worker = new Worker(new URL(import.meta.url));
  let total = 0;
  for (let batch; (batch = nextBatch()).length > 0;) {
    worker.postMessage(batch.filter(({ type }) => type === "file").map(({ path }) => path));
    total += (await once(worker, "message"))[0];
  }
  await worker.terminate();
  return total;
}

if (isMainThread) {
  using reader = readDir(process.argv[2] ?? ".");
  const feeds = Array.from(
    { length: availableParallelism() },
    () => feed(() => reader.nextBatch(256)),
  );
  console.log(`${(await Promise.all(feeds)).reduce((a, b) => a + b)} lines`);
} else {
  parentPort!.on(
    "message",
    async (paths: string[]) => parentPort!.postMessage(await countLines(paths)),
  );
}
