// `**/*.h` over a real tree, against tinyglobby and, on Bun, Bun.Glob.

import { glob as tinyglob, globSync as tinyglobSync } from "tinyglobby";
import { glob } from "../mod.ts";
import { pathSet, race, report, RUNTIME, TREE } from "./harness.ts";

const PATTERN = "**/*.h";
// Regular files only, and no link followed: what all three can be told to do.
const OURS = { root: TREE, types: ["file"] } as const;
const TINY = { cwd: TREE, absolute: true, followSymbolicLinks: false, expandDirectories: false };
const BUNS = { cwd: TREE, absolute: true };

interface BunGlob {
  scan(options: object): AsyncIterable<string>;
  scanSync(options: object): Iterable<string>;
}
const bun = (globalThis as { Bun?: { Glob: new (pattern: string) => BunGlob } }).Bun;

const peers: Record<string, Record<"sync" | "async", () => string[] | Promise<string[]>>> = {
  tinyglobby: { sync: () => tinyglobSync(PATTERN, TINY), async: () => tinyglob(PATTERN, TINY) },
  ...bun && {
    "Bun.Glob": {
      sync: () => [...new bun.Glob(PATTERN).scanSync(BUNS)],
      async: () => Array.fromAsync(new bun.Glob(PATTERN).scan(BUNS)),
    },
  },
};
const ours = {
  sync: (threads: 1 | "auto"): string[] => {
    return Array.from(glob(PATTERN, { ...OURS, threads }), ({ path }) => path);
  },
  async: (threads: 1 | "auto"): Promise<string[]> => {
    return Array.fromAsync(glob(PATTERN, { ...OURS, threads }), ({ path }) => path);
  },
};

for (const form of ["sync", "async"] as const) {
  const contenders = {
    "one thread": () => ours[form](1),
    "threads": () => ours[form]("auto"),
    ...Object.fromEntries(Object.entries(peers).map(([name, forms]) => [name, forms[form]])),
  };
  const times: Record<string, number> = await race(contenders, pathSet, 7);
  for (const name of Object.keys(peers)) {
    for (const how of ["one thread", "threads"]) {
      report({
        task: `\`${PATTERN}\`, ${form}, ${how}`,
        ours: times[how],
        peer: { name, value: times[name] },
        unit: "ms",
        atLeast: name === "Bun.Glob" ? 1 : RUNTIME === "Deno" ? 1.5 : undefined,
      });
    }
  }
}
