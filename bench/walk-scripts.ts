// Races of small scripts, each run as a process of its own, as people run them.

import { mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { ROOT } from "../scripts/tools.mjs";
import { raceCommands, RUNNER } from "./harness.ts";

const FOLDER = `${process.env.BENCH_SCRATCH}/walk-scripts`;

/** How a script imports the entry points. */
export const DIR: string = JSON.stringify(`${ROOT}/facade/dir.ts`);
export const MOD: string = JSON.stringify(`${ROOT}/mod.ts`);

/** A script that counts the paths below `root` with fdir, which lists the root too. */
export function fdirScript(root: string, form: "sync" | "async"): string {
  const paths = form === "sync" ? "crawler.sync()" : "await crawler.withPromise()";
  return `import { fdir } from "fdir";
    const crawler = new fdir().withBasePath().withDirs().crawl(${JSON.stringify(root)});
    console.log((${paths}).length - 1);`;
}

/** A script that counts the paths that `listPaths` gives. */
export function listScript(root: string, options: object = {}): string {
  return `import { listPaths } from ${DIR};
    console.log(listPaths(${JSON.stringify(root)}, ${JSON.stringify(options)}).length);`;
}

/** Saves scripts where they can import the peers, and returns the command that runs each. */
export function commandsFor<Name extends string>(
  scripts: Record<Name, string>,
): Record<Name, string[]> {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER);
  symlinkSync(`${ROOT}/node_modules`, `${FOLDER}/node_modules`);
  writeFileSync(`${FOLDER}/package.json`, "{}");
  const commands = Object.entries<string>(scripts).map(([name, source], index) => {
    writeFileSync(`${FOLDER}/${index}.mjs`, source);
    return [name, [...RUNNER, `${FOLDER}/${index}.mjs`]];
  });
  return Object.fromEntries(commands);
}

/** Each script's median time. They must all print the same. */
export function raceScripts<Name extends string>(
  scripts: Record<Name, string>,
  rounds: number,
): Promise<Record<Name, number>> {
  return raceCommands(commandsFor(scripts), (output: string) => output, { rounds, cwd: FOLDER });
}

/** The fastest of those whose names start with `prefix`, as the peer of a finding. */
export function fastest(
  times: Record<string, number>,
  prefix: string,
): { name: string; value: number } {
  return Object.entries(times).filter(([name]) => name.startsWith(prefix))
    .map(([name, value]) => ({ name, value })).sort((a, b) => a.value - b.value)[0];
}
