// Deletes the files under DIR that were last modified more than DAYS ago. It holds the lock
// DIR.lock meanwhile, so two runs, say from cron, never overlap.
//
//   deno run -A examples/clean-old-files.ts DIR DAYS

import { Buffer } from "node:buffer";
import { unlinkSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { days, encodeName, modifiedWithin, walk, withDotLock } from "../mod.ts";

const [directory, age] = process.argv.slice(2);
if (!directory || !/^\d+$/.test(age ?? "")) {
  console.error("Usage: clean-old-files.ts DIR DAYS");
  process.exit(2);
}

function complain(error: Error): void {
  console.error(error.message);
  process.exitCode = 1;
}

await withDotLock(resolve(directory), async (lock): Promise<void> => {
  const old = walk(directory, {
    types: ["file"],
    filter: modifiedWithin(-Infinity, Date.now() - days(Number(age))),
    sameFileSystem: true,
    signal: lock.signal,
    onError: complain,
  });
  let count = 0;
  for await (const { path } of old) {
    try {
      // As bytes, since a name need not be UTF-8.
      unlinkSync(Buffer.from(encodeName(path)));
      count++;
    } catch (error) {
      complain(error as Error);
    }
  }
  console.log(`Deleted ${count} files`);
}, { timeout: 60_000 });
