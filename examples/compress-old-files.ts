// Compresses the files under DIR that were last modified more than DAYS ago, four at a time. It holds
// the lock DIR.lock meanwhile, so two runs, say from cron, never overlap.
//
//   deno run -A examples/compress-old-files.ts DIR DAYS

import { resolve } from "node:path";
import process from "node:process";
import { days, modifiedWithin, walk } from "../facade/dir.ts";
import { withDotLock } from "../facade/lock.ts";
import { cmd, type Job, waitAny } from "../facade/process.ts";

const AT_ONCE = 4;

const [directory, age] = process.argv.slice(2);
if (!directory || !/^\d+$/.test(age ?? "")) {
  console.error("Usage: compress-old-files.ts DIR DAYS");
  process.exit(2);
}

function complain(error: Error): void {
  console.error(error.message);
  process.exitCode = 1;
}

await withDotLock(resolve(directory), async ({ signal }): Promise<void> => {
  const old = walk(directory, {
    types: ["file"],
    filter: modifiedWithin(-Infinity, Date.now() - days(Number(age))),
    sameFileSystem: true,
    signal,
    onError: complain,
  });
  const running = new Set<Job>();
  let count = 0;

  async function finishOne(): Promise<void> {
    const job = await waitAny(running);
    running.delete(job);
    // gzip has said what went wrong.
    if (job.poll()!.ok) count++;
    else process.exitCode = 1;
  }

  try {
    for await (const { path } of old) {
      if (path.endsWith(".gz")) continue;
      if (running.size === AT_ONCE) await finishOne();
      // If the lock is lost, its signal ends the jobs too.
      running.add(
        cmd("gzip", "--", path).with({ nice: 10, signal }).redirect({ 0: "null" }).spawn(),
      );
    }
  } finally {
    while (running.size > 0) await finishOne();
  }
  console.log(`Compressed ${count} files`);
}, { timeout: 60_000 });
