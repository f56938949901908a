// The drop-in against the real @std/fs, which runs on Deno only.

import { spawnSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { stdFsFlags } from "../scripts/std-fs.mjs";
import * as ours from "../std-fs.ts";
import { pathSet, race, report, RUNTIME, TREE } from "./harness.ts";

/** In a variable, so that Deno does not go to JSR for it before it is known to be in reach. */
const PEER = "@std/fs";

if (process.argv[2] === PEER) await measure(await import(PEER));
else if (RUNTIME === "Deno") rerunWithPeer();

/** An import map can be given only when Deno starts. */
function rerunWithPeer(): void {
  const flags = stdFsFlags();
  if (flags === undefined) return;
  const args = ["run", "-A", ...flags, fileURLToPath(import.meta.url)];
  process.exitCode = spawnSync(process.execPath, [...args, PEER], { stdio: "inherit" }).status ?? 1;
}

async function measure(std: typeof ours): Promise<void> {
  const tasks = {
    walkSync: (fs: typeof ours): string[] => {
      const paths: string[] = [];
      for (const { path } of fs.walkSync(TREE)) paths.push(path);
      return paths;
    },
    walk: async (fs: typeof ours): Promise<string[]> => {
      const paths: string[] = [];
      for await (const { path } of fs.walk(TREE)) paths.push(path);
      return paths;
    },
  };
  for (const name of ["walkSync", "walk"] as const) {
    const contenders = { ours: () => tasks[name](ours), std: () => tasks[name](std) };
    const times = await race<"ours" | "std", string[]>(contenders, pathSet, 5);
    report({
      task: `\`${name}\``,
      ours: times.ours,
      peer: { name: PEER, value: times.std },
      unit: "ms",
    });
  }
}
