// The WASI fallback on Deno, Bun and Node. Deno's run also starts this file on Node.

import { fdir } from "fdir";
import process from "node:process";
import { open, type Underfoot } from "../mod.ts";
import { flatDirectory } from "./fixtures.ts";
import { pathSet, race, TREE } from "./harness.ts";
import { alsoOnNode, reportHere } from "./wasi-node.ts";

const SMALL = 30_000, LARGE = 300_000;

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
  const byPath = withoutProc();
  const contenders = {
    fdir: () => new fdir().withFullPaths().withDirs().crawl(TREE).sync().slice(1),
    fallback: () => paths(fallback),
    listPaths: () => fallback.listPaths(TREE),
    byPath: () => paths(byPath),
    listByPath: () => byPath.listPaths(TREE),
    confined: () => paths(confined),
  };
  const times = await race(contenders, pathSet, 11),
    peer = { name: "fdir sync", value: times.fdir };
  const task = "Every path";
  reportHere({ task, ours: times.fallback, peer, unit: "ms" });
  reportHere({ task: `${task}, with \`listPaths\``, ours: times.listPaths, peer, unit: "ms" });
  const noProc = `${task} without /proc`;
  reportHere({ task: noProc, ours: times.byPath, peer, unit: "ms" });
  reportHere({ task: `${noProc}, with \`listPaths\``, ours: times.listByPath, peer, unit: "ms" });
  reportHere({ task: `${task}, in a preopen`, ours: times.confined, peer, unit: "ms" });
}

/** As on macOS, where a directory is known by its path and inode and not by a descriptor. */
function withoutProc(): Underfoot {
  const { platform } = process;
  Object.defineProperty(process, "platform", { value: "darwin" });
  const api = open({ backend: "wasi" });
  Object.defineProperty(process, "platform", { value: platform });
  if (api.capabilities().longPaths) throw new Error("The fallback still uses /proc");
  return api;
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
  reportHere({
    task: "Read a directory of 300,000",
    ours: times.large,
    peer: { name: "10 times a directory of 30,000", value: times.small * (LARGE / SMALL) },
    unit: "ms",
  });
}

await benchWalk();
await benchScaling();
alsoOnNode(import.meta.url);
