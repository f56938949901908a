// What importing costs: whole processes that list a small folder, less the time of an empty script.

import { join } from "node:path";
import { buildSync } from "esbuild";
import { ROOT } from "../scripts/tools.mjs";
import { raceCommands, report, RUNNER, RUNTIME } from "./harness.ts";
import { saveScript } from "./installed.ts";
import { fdirScript } from "./walk-scripts.ts";

const FOLDER = join(ROOT, "examples");

function walkScript(entry: string): string {
  return `import { walk } from "${entry}"; console.log([...walk(${
    JSON.stringify(FOLDER)
  })].length);`;
}

async function compare(runtime: string, runner: readonly string[]): Promise<void> {
  const scripts = {
    dir: walkScript("underfoot/dir"),
    mod: walkScript("underfoot"),
    fdir: fdirScript(FOLDER, "sync"),
    empty: "",
  };
  const commands = Object.entries(scripts).map(([name, source]) => {
    return [name, [...runner, saveScript(name, source)]];
  });
  let count = "";
  const digest = (output: string, name: string): string =>
    name === "empty" ? count : count = output;
  const times = await raceCommands(Object.fromEntries(commands), digest, { rounds: 31 });
  const peer = { name: "fdir", value: times.fdir - times.empty };
  for (const [name, specifier] of [["dir", "underfoot/dir"], ["mod", "underfoot"]]) {
    const task = `Import \`${specifier}\` and walk`;
    report({ task, runtime, ours: times[name] - times.empty, peer, unit: "ms" });
  }
  report({ task: "An empty script", runtime, ours: times.empty, unit: "ms" });
}

function bundleSize(contents: string): number {
  const stdin = { contents, resolveDir: ROOT };
  const options = { bundle: true, minify: true, write: false, platform: "node" } as const;
  return buildSync({ stdin, format: "esm", ...options }).outputFiles[0].contents.length / 1000;
}

await compare(RUNTIME, RUNNER);
// These do not depend on the runtime that measures them.
if (RUNTIME === "Bun") {
  await compare("Node", ["node"]);
  const ours = bundleSize('export { walk } from "./mod.ts";');
  const peer = { name: "fdir", value: bundleSize('export { fdir } from "fdir";') };
  report({ task: "Minified bundle of `walk`", ours, peer, unit: "KB" });
}
