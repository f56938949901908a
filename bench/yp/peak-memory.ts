// peak-memory.ts MAP ROWS: streams a map, and prints the most memory the process has held, in MB.

import { readFileSync } from "node:fs";
import process from "node:process";
import { ypAll } from "../../mod.ts";

const [map, expected] = process.argv.slice(2);
let count = 0;
for await (const _ of ypAll(map)) count++;
if (count !== Number(expected)) throw new Error(`${map} gave ${count} rows, not ${expected}`);
const kilobytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))![1]);
console.log(String(kilobytes / 1024));
