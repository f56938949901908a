// Components in wasmtime, each as a whole process: against the least WASI module that lists a tree,
// against the same command on FFI, and with `underfoot sandbox` around them.

import { statSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { PACKAGES } from "../runtime/sandbox/builder/tools.ts";
import { buildComponent } from "../scripts/build-component.mjs";
import { ROOT, run } from "../scripts/tools.mjs";
import { installWasmtime } from "../scripts/wasmtime.mjs";
import { pathSet, raceCommands, report, RUNTIME, TREE } from "./harness.ts";
import { installedCommand, installedProject, saveScript } from "./installed.ts";
import { buildFloor } from "./wasi-floor.ts";

const SCRATCH = process.env.BENCH_SCRATCH!;
const ROUNDS = 7;
const COUNTER = `
  import { listPaths, walk } from "underfoot";
  const [way, root] = process.argv.slice(2);
  let count = 0;
  if (way === "listPaths") count = listPaths(root).length;
  if (way === "sync") for (const _ of walk(root)) count++;
  if (way === "async") for await (const _ of walk(root)) count++;
  console.log(count);`;

const program = installWasmtime(), wasmtime = [program, "run", `--dir=${TREE}`];
const component = buildComponent(), native = installedCommand();

async function compareCommand(task: string, args: string[]): Promise<void> {
  const commands = { sandboxed: [...wasmtime, component, ...args], native: [...native, ...args] };
  const times = await raceCommands(commands, (text: string) => pathSet(text.split("\n")), {
    rounds: ROUNDS,
  });
  const peer = { name: `${RUNTIME} with FFI`, value: times.native };
  report({ task, runtime: "wasmtime", ours: times.sandboxed, peer, unit: "ms" });
}

/** Builds `script` with the installed command and an empty cache, and returns the component. */
function build(script: string): string {
  for (const name of Object.keys(PACKAGES)) {
    const path = `${installedProject()}/node_modules/${name}`;
    if (!statSync(path, { throwIfNoEntry: false })) {
      symlinkSync(`${ROOT}/node_modules/${name}`, path);
    }
  }
  process.env.XDG_CACHE_HOME = `${SCRATCH}/cache-${RUNTIME}`;
  process.env.PATH = `${dirname(program)}:${process.env.PATH}`;
  const out = `${SCRATCH}/count.wasm`, started = performance.now();
  run(native[0], [...native.slice(1), "sandbox", script, "--no-run", "--out", out], {
    env: process.env,
  });
  report({ task: "Build a script for the sandbox", ours: performance.now() - started, unit: "ms" });
  return out;
}

async function compareCachedRun(script: string, counter: string): Promise<void> {
  const commands = { ours: [...native, "sandbox", script], alone: [program, "run", counter] };
  const { ours, alone } = await raceCommands(commands, String, { rounds: 15 });
  const peer = { name: "wasmtime alone", value: alone };
  report({ task: "Run a cached script with `underfoot sandbox`", ours, peer, unit: "ms" });
}

async function compareWithFloor(counter: string): Promise<void> {
  const count = (way: string): string[] => [...wasmtime, counter, way, TREE];
  const commands = {
    floor: [...wasmtime, await buildFloor(`${SCRATCH}/floor.wasm`)],
    "Collect every path with `listPaths`": count("listPaths"),
    "Print every path with `find`": [...wasmtime, component, "find", TREE],
    "Count a tree, sync": count("sync"),
    "Count a tree, async": count("async"),
  };
  // `find` prints the root too, and a name may hold a newline.
  const entries = (text: string): number =>
    Number(text) || text.split("\n").filter((line: string) => line.startsWith(TREE)).length - 1;
  const { floor, ...times } = await raceCommands(commands, entries, { rounds: ROUNDS });
  const peer = { name: "a minimal WASI module", value: floor };
  for (const [task, ours] of Object.entries(times)) {
    report({ task, runtime: "wasmtime", ours, peer, unit: "ms" });
  }
}

await compareCommand("Start the command", ["--version"]);
await compareCommand("List a tree with the command", ["find", TREE]);
const script = saveScript("count", COUNTER), counter = build(script);
await compareCachedRun(script, counter);
// These do not depend on the runtime that measures them.
if (RUNTIME === "Deno") {
  await compareWithFloor(counter);
  const ours = statSync(component).size / 1e6;
  report({ task: "Size of wasm/underfoot.wasm", runtime: "wasmtime", ours, unit: "MB" });
}
