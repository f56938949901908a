// Walking in a warm loop, against fdir and against the floor: a C loop that makes the same system
// calls.

import { lstatSync } from "node:fs";
import { fdir } from "fdir";
import { listPaths, listPathsAsync, walk, type WalkOptions } from "../mod.ts";
import { floorLoop } from "./floor.ts";
import { pathSet, race, report, RUNTIME, TREE } from "./harness.ts";
import { fastest } from "./walk-scripts.ts";

const THREADED = { threads: "auto" } as const, ROUNDS = RUNTIME === "Deno" ? 5 : 9;

function paths(options?: WalkOptions): string[] {
  const found: string[] = [];
  for (const { path } of walk(TREE, options)) found.push(path);
  return found;
}

async function pathsAsync(options?: WalkOptions): Promise<string[]> {
  const found: string[] = [];
  for await (const { path } of walk(TREE, options)) found.push(path);
  return found;
}

function totalSize(options?: WalkOptions): number {
  let total = 0;
  for (const entry of walk(TREE, { stat: true, ...options })) total += entry.info().size;
  return total;
}

function count(): number {
  let entries = 0;
  for (const _ of walk(TREE)) entries++;
  return entries;
}

const crawler = () => new fdir().withBasePath().withDirs().crawl(TREE);
const ours = {
  "`listPaths`": () => listPaths(TREE),
  "`listPathsAsync`": () => listPathsAsync(TREE),
  "`walk`, threads": () => paths(THREADED),
  "`walk`, threads, `for await`": () => pathsAsync(THREADED),
  "`walk`, one thread": () => paths(),
  "`walk`, one thread, `for await`": () => pathsAsync(),
};
const all: Record<string, number> = await race(
  { ...ours, "fdir sync": () => crawler().sync(), "fdir async": () => crawler().withPromise() },
  // fdir lists the root too.
  (found: string[]) => pathSet(found.filter((path: string) => path !== `${TREE}/`)),
  ROUNDS,
);
for (const task of Object.keys(ours)) {
  report({ task, ours: all[task], peer: fastest(all, "fdir"), unit: "ms" });
}
report({
  task: "`walk`, one thread",
  ours: all["`walk`, one thread"],
  peer: { name: "fdir on one thread", value: all["fdir sync"] },
  unit: "ms",
});

using floor = floorLoop();
const sized = await race(
  {
    one: () => totalSize(),
    threads: () => totalSize(THREADED),
    floor: () => floor.size(TREE),
    fdir: () => crawler().sync().slice(1).reduce((total, path) => total + lstatSync(path).size, 0),
  },
  (total: number) => total,
  5,
);
const counted = await race({ ours: count, floor: () => floor.count(TREE) }, Number, ROUNDS);
for (
  const [task, time, name, value] of [
    ["With sizes, threads", sized.threads, "fdir, then lstat", sized.fdir],
    ["With sizes, one thread", sized.one, "fdir, then lstat", sized.fdir],
    ["With sizes, one thread", sized.one, "a C loop", sized.floor],
    ["Counting, one thread", counted.ours, "a C loop", counted.floor],
  ] as const
) report({ task, ours: time, peer: { name, value }, unit: "ms" });
