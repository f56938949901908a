// What importing costs: whole processes that walk a small folder, less the time of an empty script.
// The peer is the first release, taken from git, in the form that its package gave each runtime.

import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { buildSync } from "esbuild";
import { ROOT, run } from "../scripts/tools.mjs";
import { raceCommands, report, RUNNER, RUNTIME } from "./harness.ts";
import { saveScript } from "./installed.ts";

const FIRST_RELEASE = "cf37929";
const FOLDER = JSON.stringify(join(ROOT, "examples"));
const OLD = join(process.env.BENCH_SCRATCH!, `first-release-${RUNTIME}`);

function walkScript(entry: string): string {
  return `import { walk } from ${JSON.stringify(entry)}; console.log([...walk(${FOLDER})].length);`;
}

async function compare(runtime: string, runner: readonly string[]): Promise<void> {
  const scripts = {
    dir: walkScript("underfoot/dir"),
    mod: walkScript("underfoot"),
    old: walkScript(join(OLD, runtime === "Bun" ? "mod.ts" : "dist/mod.js")),
    empty: "",
  };
  const commands = Object.entries(scripts).map(([name, source]) => {
    return [name, [...runner, saveScript(name, source)]];
  });
  let count = "";
  const digest = (output: string, name: string): string =>
    name === "empty" ? count : count = output;
  const times = await raceCommands(Object.fromEntries(commands), digest, { rounds: 31 });
  const peer = { name: "version 0.1", value: times.old - times.empty };
  for (const [name, specifier] of [["dir", "underfoot/dir"], ["mod", "underfoot"]]) {
    const task = `Import \`${specifier}\` and walk`;
    report({ task, runtime, ours: times[name] - times.empty, peer, unit: "ms" });
  }
  report({ task: "An empty script", runtime, ours: times.empty, unit: "ms" });
}

function bundleSize(top: string): number {
  const stdin = { contents: 'export { walk } from "./mod.ts";', resolveDir: top };
  const { outputFiles } = buildSync({
    stdin,
    bundle: true,
    minify: true,
    write: false,
    format: "esm",
  });
  return outputFiles[0].contents.length / 1000;
}

mkdirSync(OLD, { recursive: true });
run("sh", ["-c", 'git archive "$0" | tar x -C "$1"', FIRST_RELEASE, OLD]);
symlinkSync(join(ROOT, "node_modules"), join(OLD, "node_modules"));
run("node", [join(OLD, "scripts/build.mjs")]);
await compare(RUNTIME, RUNNER);
// These do not depend on the runtime that measures them.
if (RUNTIME === "Bun") {
  await compare("Node", ["node"]);
  const peer = { name: "version 0.1", value: bundleSize(OLD) };
  report({ task: "Minified bundle of `walk`", ours: bundleSize(ROOT), peer, unit: "KB" });
}
