// Races of small scripts, each run as a process of its own, as people run them.

import { raceCommands, RUNNER } from "./harness.ts";
import { saveScript } from "./installed.ts";

/** A script that counts the paths below `root` with fdir, which lists the root too. */
export function fdirScript(root: string, form: "sync" | "async"): string {
  const paths = form === "sync" ? "crawler.sync()" : "await crawler.withPromise()";
  return `import { fdir } from "fdir";
    const crawler = new fdir().withBasePath().withDirs().crawl(${JSON.stringify(root)});
    console.log((${paths}).length - 1);`;
}

/** A script that counts the paths that `listPaths` gives. */
export function listScript(root: string, options: object = {}): string {
  return `import { listPaths } from "underfoot/dir";
    console.log(listPaths(${JSON.stringify(root)}, ${JSON.stringify(options)}).length);`;
}

/** Saves scripts in the installed project, and returns the command that runs each. */
export function commandsFor<Name extends string>(
  scripts: Record<Name, string>,
): Record<Name, string[]> {
  const commands = Object.entries<string>(scripts).map(([name, source], index) => {
    return [name, [...RUNNER, saveScript(`${index}`, source)]];
  });
  return Object.fromEntries(commands);
}

/** Each script's median time. They must all print the same. */
export function raceScripts<Name extends string>(
  scripts: Record<Name, string>,
  rounds: number,
): Promise<Record<Name, number>> {
  return raceCommands(commandsFor(scripts), (output: string) => output, { rounds });
}

/** The fastest of those whose names start with `prefix`, as the peer of a finding. */
export function fastest(
  times: Record<string, number>,
  prefix: string,
): { name: string; value: number } {
  return Object.entries(times).filter(([name]) => name.startsWith(prefix))
    .map(([name, value]) => ({ name, value })).sort((a, b) => a.value - b.value)[0];
}
