// memory.ts MAP ROWS: streams a map and prints, in MB, what is live just before its last row, and the
// process's peak, most of which is garbage that the runtime has not yet collected.

import { readFileSync } from "node:fs";
import process from "node:process";
import { ypAll } from "../../mod.ts";

const [map, rows] = process.argv.slice(2), expected = Number(rows);
let count = 0, live = 0;
for await (const _ of ypAll(map)) if (++count === expected - 1) live = liveBytes();
if (count !== expected) throw new Error(`${map} gave ${count} rows, not ${expected}`);
const peakKilobytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))![1]);
console.log(JSON.stringify({ live: live / 2 ** 20, peak: peakKilobytes / 1024 }));

function liveBytes(): number {
  const global = globalThis as { gc?: () => void; Bun?: { gc(full: boolean): number } };
  // The second collection waits for the buffers that the first one freed.
  for (let round = 0; round < 2; round++) global.Bun ? global.Bun.gc(true) : global.gc!();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}
