// `remove` against the runtime's own rmSync. Deno's run also starts this file on Node.

import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { remove } from "../facade/files.ts";
import { median } from "./harness.ts";
import { alsoOnNode, reportHere } from "./wasi-node.ts";

const ROUNDS = 5, RECURSIVE = { recursive: true };

/** 259 directories of 20 files. More would time only the disk, where each rmdir discards a block. */
function project(path: string, depth = 3): void {
  mkdirSync(path);
  for (let i = 0; i < 20; i++) {
    writeFileSync(join(path, `module-${i}.js`), "");
    if (depth > 0 && i < 6) project(join(path, `package-${i}`), depth - 1);
  }
}

function flat(path: string): void {
  mkdirSync(path);
  for (let i = 0; i < 10_000; i++) writeFileSync(join(path, `entry-${i}`), "");
}

const REMOVERS: Record<string, (path: string) => void> = {
  ours: (path: string) => remove(path, RECURSIVE),
  rmSync: (path: string) => rmSync(path, RECURSIVE),
};
if ("Deno" in globalThis) REMOVERS["Deno.removeSync"] = (path) => Deno.removeSync(path, RECURSIVE);

/** Not `race`, since each turn needs a new tree, made outside the timing. */
function bench(task: string, make: (path: string) => void): void {
  const scratch = mkdtempSync(join(tmpdir(), "underfoot-bench-")), tree = join(scratch, "tree");
  const names = Object.keys(REMOVERS), times = names.map((): number[] => []);
  try {
    for (let turn = 0; turn < ROUNDS * names.length; turn++) {
      make(tree);
      const index = turn % names.length, start = performance.now();
      REMOVERS[names[index]](tree);
      times[index].push(performance.now() - start);
      if (readdirSync(scratch).length > 0) throw new Error(`${names[index]} left something`);
    }
  } finally {
    rmSync(scratch, RECURSIVE);
  }
  const [ours, ...peers] = names.map((name, index) => ({ name, value: median(times[index]) }));
  const [peer] = peers.sort((a, b) => a.value - b.value);
  reportHere({ task, ours: ours.value, peer, unit: "ms" });
}

bench("Remove a tree of 5,400 entries", project);
bench("Remove a directory of 10,000 files", flat);
alsoOnNode(import.meta.url);
