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
  sync: (): string[] => Array.from(glob(PATTERN, OURS), ({ path }) => path),
  async: (): Promise<string[]> => Array.fromAsync(glob(PATTERN, OURS), ({ path }) => path),
};

for (const form of ["sync", "async"] as const) {
  const others = Object.entries(peers).map(([name, forms]) => [name, forms[form]]);
  const times = await race({ ours: ours[form], ...Object.fromEntries(others) }, pathSet, 7);
  for (const name of Object.keys(peers)) {
    report({
      task: `Glob ${PATTERN}, ${form}`,
      ours: times.ours,
      peer: { name, value: times[name] },
      unit: "ms",
      atLeast: name === "Bun.Glob" ? 1 : RUNTIME === "Deno" ? 1.5 : undefined,
    });
  }
}
