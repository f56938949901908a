// The walker against other walkers, and against the floor: a C loop making the same system calls.

import { lstatSync, readdirSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { fdir } from "fdir";
import { walk } from "../mod.ts";
import { treeCopies } from "./fixtures.ts";
import { floorLoop } from "./floor.ts";
import { pathSet, race, report, RUNTIME, TREE } from "./harness.ts";

const onDeno = RUNTIME === "Deno";
const threaded = { threads: "auto" } as const;

function paths(options = {}, root = TREE) {
  const found: string[] = [];
  for (const { path } of walk(root, options)) found.push(path);
  return found;
}

async function pathsAsync(options = {}) {
  const found: string[] = [];
  for await (const { path } of walk(TREE, options)) found.push(path);
  return found;
}

const crawler = () => new fdir().withBasePath().withDirs().crawl(TREE);
const glob = () => {
  return [
    ...new Bun.Glob("**").scanSync({ cwd: TREE, dot: true, onlyFiles: false, absolute: true }),
  ];
};
const peers = {
  "fdir sync": () => crawler().sync(),
  "fdir async": () => crawler().withPromise(),
  ...onDeno ? {} : { "Bun.Glob": glob },
};

// fdir lists the root too.
const all = await race({
  sync: () => paths(),
  async: () => pathsAsync(),
  threads: () => paths(threaded),
  threadsAsync: () => pathsAsync(threaded),
  ...peers,
}, (found: string[]) => pathSet(found.filter((path) => path !== `${TREE}/`)));
const best = (names: string[]) =>
  names.map((name) => ({ name, value: all[name] })).sort((a, b) => a.value - b.value)[0];

report({
  task: "Every path, one thread",
  unit: "ms",
  ours: all.sync,
  peer: best(onDeno ? Object.keys(peers) : ["fdir sync"]),
  atLeast: onDeno ? 1.7 : 1.15,
});
report({
  task: "Every path, one thread, `for await`",
  unit: "ms",
  ours: all.async,
  peer: { name: "our sync form", value: all.sync },
  atLeast: 1 / 1.5,
});
report({
  task: "Every path, threads",
  unit: "ms",
  ours: all.threads,
  peer: best(Object.keys(peers)),
  atLeast: onDeno ? 2.5 : 1.3,
});
report({
  task: "Every path, threads, `for await`",
  unit: "ms",
  ours: all.threadsAsync,
  peer: best(Object.keys(peers)),
});

if (!onDeno) {
  // Recursive readdir follows links, and so never gets out of /usr/bin/X11. The copy has none.
  const copy = `${treeCopies(1)}/0`, options = { recursive: true, withFileTypes: true } as const;
  const pathOf = ({ parentPath, name }) => `${parentPath}/${name}`;
  const times = await race({
    ours: () => paths(threaded, copy),
    sync: () => readdirSync(copy, options).map(pathOf),
    async: async () => (await readdir(copy, options)).map(pathOf),
  }, pathSet);
  report({
    task: "Every path, threads, in a copy without links",
    unit: "ms",
    ours: times.ours,
    peer: { name: "recursive readdir", value: Math.min(times.sync, times.async) },
    atLeast: 1.3,
  });
}

function totalSize(options = {}) {
  let total = 0;
  for (const entry of walk(TREE, { stat: true, ...options })) total += entry.info().size;
  return total;
}

using floor = floorLoop();
const sized = await race({
  one: () => totalSize(),
  threads: () => totalSize(threaded),
  floor: () => floor.size(TREE),
  fdir: () => crawler().sync().slice(1).reduce((total, path) => total + lstatSync(path).size, 0),
}, (total: number) => total);
report({
  task: "With sizes, one thread",
  unit: "ms",
  ours: sized.one,
  peer: { name: "fdir, then lstat", value: sized.fdir },
  atLeast: onDeno ? 3 : 1.4,
});
report({
  task: "With sizes, one thread",
  unit: "ms",
  ours: sized.one,
  peer: { name: "a C loop", value: sized.floor },
});
report({
  task: "With sizes, threads",
  unit: "ms",
  ours: sized.threads,
  peer: { name: "our one thread", value: sized.one },
  atLeast: 1.5,
});

const counted = await race({
  ours() {
    let count = 0;
    for (const _ of walk(TREE)) count++;
    return count;
  },
  floor: () => floor.count(TREE),
}, (count: number) => count);
report({
  task: "Counting, one thread",
  unit: "ms",
  ours: counted.ours,
  peer: { name: "a C loop", value: counted.floor },
  atLeast: 1 / 1.2,
});
