// `scale-probe.ts readDir|walk|threads PATH`: one pass in a new process, with its time and peak memory.

import { readFileSync } from "node:fs";
import process from "node:process";
import { readDir, walk } from "../mod.ts";

const [how, path] = process.argv.slice(2);
const start = performance.now();
const entries = how === "readDir"
  ? readDir(path)
  : walk(path, { threads: how === "threads" ? "auto" : 1 });
let count = 0, first = 0;
for (const _ of entries) if (count++ === 0) first = performance.now() - start;
const time = performance.now() - start;
const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))![1]) / 1024;
console.log(JSON.stringify({ count, first, time, peak }));
