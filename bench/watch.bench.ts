// Watchers, each in a process of its own: until it is ready, its memory, one change, and idleness.

import { execFileSync } from "node:child_process";
import { installNpmPackage } from "../scripts/tools.mjs";
import { smallTree } from "./fixtures.ts";
import { median, report, RUNNER } from "./harness.ts";
import { saveScript } from "./installed.ts";

const ROUNDS = 11, CHANGES = 30, IDLE = 5000;

/** Each starts to watch `root` and to call `onChange`. */
const WATCHERS = {
  underfoot: `
    const watcher = await (await import("underfoot/watch")).watch(root);
    (async () => { for await (const _ of watcher) onChange(); })();`,
  "@parcel/watcher": `
    const parcel = await import("${installNpmPackage("@parcel/watcher", "2.6.0")}/index.js");
    await (parcel.default ?? parcel).subscribe(root, () => onChange(), { backend: "inotify" });`,
  chokidar: `
    const { watch } = await import("${installNpmPackage("chokidar", "6.0.1")}/index.js");
    const watcher = watch(root, { ignoreInitial: true }).on("all", () => onChange());
    await new Promise((resolve) => watcher.on("ready", resolve));`,
};
type Name = keyof typeof WATCHERS;

/** Milliseconds, but `memory` in MB. `latency` and `cost` are for one change, `idle` for a second. */
type Figures = Record<"ready" | "memory" | "latency" | "cost" | "idle", number>;

/** It makes at least one change, which shows that the watcher works. */
function measure(name: Name, root: string, changes: number = 1, idle: number = 0): Figures {
  const script = saveScript(
    "watch",
    `const fs = process.getBuiltinModule("node:fs"), root = ${JSON.stringify(root)};
    const sleep = (delay) => new Promise((resolve) => setTimeout(resolve, delay));
    const cpuSince = (start) => Object.values(process.cpuUsage(start)).reduce((a, b) => a + b) / 1000;
    let onChange = () => {}, start = performance.now();
    ${WATCHERS[name]}
    const ready = performance.now() - start, delays = [];
    const memory = /VmHWM:\\s*(\\d+)/.exec(fs.readFileSync("/proc/self/status", "utf8"))[1] / 1024;
    await sleep(${idle});
    let cpu = process.cpuUsage();
    for (let i = 0; i < ${changes}; i++) {
      await sleep(100);
      start = performance.now();
      fs.writeFileSync(root + "/changed.ts", String(i));
      await new Promise((resolve) => onChange = resolve);
      delays.push(performance.now() - start);
    }
    const cost = cpuSince(cpu) / ${changes};
    await sleep(${idle});
    cpu = process.cpuUsage();
    await sleep(${idle});
    const idle = cpuSince(cpu) * 1000 / ${idle}, latency = Math.max(...delays);
    console.log(JSON.stringify({ ready, memory, latency, cost, idle }));
    process.exit();`,
  );
  const [program, ...flags] = RUNNER;
  return JSON.parse(
    execFileSync(program, [...flags, script], { encoding: "utf8", timeout: 120_000 }),
  );
}

const large = smallTree(76_000, 20), names = Object.keys(WATCHERS) as Name[];
const rounds = Array.from({ length: ROUNDS + 1 }, () => names.map((name) => measure(name, large)));
const middle = (index: number, field: keyof Figures): number =>
  median(rounds.slice(1).map((round: Figures[]): number => round[index][field]));
for (
  const [task, field, unit] of [
    ["Load, and watch 76,000 entries", "ready", "ms"],
    ["Peak memory of that process", "memory", "MB"],
  ] as const
) {
  for (let peer = 1; peer < names.length; peer++) {
    const value = middle(peer, field);
    report({ task, unit, ours: middle(0, field), peer: { name: names[peer], value } });
  }
}

const [ours, small] = [large, smallTree(800, 20)].map((root: string): Figures =>
  measure("underfoot", root, CHANGES, IDLE)
);
for (
  const [task, field] of [
    [`Slowest of ${CHANGES} changes, \`debounce\` 50`, "latency"],
    ["CPU time for one change", "cost"],
  ] as const
) {
  report({
    task,
    unit: "ms",
    ours: ours[field],
    peer: { name: "800 entries", value: small[field] },
  });
}
const peer = { name: "@parcel/watcher", value: measure("@parcel/watcher", large, 1, IDLE).idle };
report({ task: "CPU time in an idle second", unit: "ms", ours: ours.idle, peer });
