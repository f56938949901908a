// `remove` and `writeFile` against the runtime's own, and a root against no root. Deno's run
// also starts this file on Node.

import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { listPaths } from "../facade/dir.ts";
import { openRoot, readFile, remove, writeFile } from "../facade/files.ts";
import { median, race, TREE } from "./harness.ts";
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

async function compare(
  task: string,
  ours: () => unknown,
  name: string,
  other: () => unknown,
): Promise<void> {
  const times = await race({ ours, other }, String);
  reportHere({ task, ours: times.ours, peer: { name, value: times.other }, unit: "ms" });
}

const top = mkdtempSync(join(tmpdir(), "underfoot-bench-")), TEXT = "a line of text\n";
const NAMES = Array.from({ length: 300 }, (_, index: number): string => `a/b/file-${index}`);
const each = (act: (path: string) => unknown) => (): void =>
  NAMES.forEach((name) => act(`${top}/${name}`));
mkdirSync(`${top}/a/b`, RECURSIVE);
await compare(
  "Replace 300 small files, `sync: false`",
  each((path) => writeFile(path, TEXT, { sync: false })),
  "write and rename",
  each((path) => (writeFileSync(`${path}.new`, TEXT), renameSync(`${path}.new`, path))),
);
const small = openRoot(top), system = openRoot(TREE);
await compare(
  "Read them in a root",
  () => NAMES.forEach((name) => small.readFile(name)),
  "no root",
  each(readFile),
);
await compare(
  "`listPaths` in a root, system tree",
  () => system.listPaths(".").length,
  "no root",
  () => listPaths(TREE).length,
);
rmSync(top, RECURSIVE);

bench("Remove a tree of 5,400 entries", project);
bench("Remove a directory of 10,000 files", flat);
alsoOnNode(import.meta.url);
