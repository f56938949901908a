// `scale-probe.ts HOW PATH`: one pass in a new process, with its time and peak memory.

import { readFileSync } from "node:fs";
import process from "node:process";
import { pathChunks, readDir, walk } from "../facade/dir.ts";

const [how, path] = process.argv.slice(2);
const start = performance.now();
let count = 0, first = 0;
if (how === "chunks") {
  const onProgress = (entries: number): number => count = entries;
  for (const _ of pathChunks(path, { reuseBuffer: true, onProgress }));
} else {
  const threads = how === "threads" ? "auto" : 1;
  for (const _ of how === "readDir" ? readDir(path) : walk(path, { threads })) {
    if (count++ === 0) first = performance.now() - start;
  }
}
const time = performance.now() - start;
const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))![1]) / 1024;
console.log(JSON.stringify({ count, first, time, peak }));
