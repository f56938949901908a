// The WASI fallback on Deno, Bun and Node. Node 20 runs no TypeScript, so Deno's run bundles this
// file and starts Node on it.

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { fdir } from "fdir";
import { open, type Underfoot } from "../mod.ts";
import { flatDirectory } from "./fixtures.ts";
import { type Finding, pathSet, race, report, RUNTIME, TREE } from "./harness.ts";

const SMALL = 100_000, LARGE = 1_000_000;

const onNode = !("Deno" in globalThis || "Bun" in globalThis);
const add = (finding: Finding): void => report({ runtime: onNode ? "Node" : RUNTIME, ...finding });

function paths(api: Underfoot): string[] {
  const found: string[] = [];
  for (const entry of api.walk(TREE)) found.push(entry.path);
  return found;
}

function count(api: Underfoot, directory: string): number {
  let entries = 0;
  for (const _ of api.readDir(directory)) entries++;
  return entries;
}

async function benchWalk(): Promise<void> {
  const fallback = open({ backend: "wasi" }), confined = open({ preopens: { [TREE]: TREE } });
  const contenders = {
    fdir: () => new fdir().withFullPaths().withDirs().crawl(TREE).sync().slice(1),
    fallback: () => paths(fallback),
    confined: () => paths(confined),
  };
  const times = await race(contenders, pathSet, 7), peer = { name: "fdir sync", value: times.fdir };
  const task = "WASI fallback: collect every path";
  add({ task, ours: times.fallback, peer, unit: "ms", atLeast: 1 / 2 });
  add({ task: `${task}, in a preopen`, ours: times.confined, peer, unit: "ms" });
}

async function benchScaling(): Promise<void> {
  const fallback = open({ backend: "wasi" });
  const small = flatDirectory(SMALL), large = flatDirectory(LARGE);
  const contenders = {
    small: () => count(fallback, small) / SMALL,
    large: () => count(fallback, large) / LARGE,
  };
  const times = await race(contenders, (share: number) => share, 3);
  // Linear time gives a ratio of 1, and quadratic time a tenth.
  add({
    task: "WASI fallback: read a directory of 1,000,000",
    ours: times.large,
    peer: { name: "10 times a directory of 100,000", value: times.small * (LARGE / SMALL) },
    unit: "ms",
    atLeast: 1 / 2,
  });
}

function benchOnNode(): void {
  const scratch = mkdtempSync(join(tmpdir(), "underfoot-bench-"));
  const bundle = join(scratch, "wasi.bench.mjs"), source = fileURLToPath(import.meta.url);
  const commands = [
    ["esbuild", source, "--bundle", "--format=esm", "--platform=node", "--target=node20"]
      .concat("--log-level=error", `--outfile=${bundle}`),
    ["node", bundle],
  ];
  try {
    for (const [program, ...args] of commands) {
      const { status } = spawnSync(program, args, { stdio: "inherit", env: process.env });
      if (status !== 0) throw new Error(`${program} ended with status ${status}`);
    }
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

await benchWalk();
await benchScaling();
if ("Deno" in globalThis) benchOnNode();
