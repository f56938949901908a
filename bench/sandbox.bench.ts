// The component in wasmtime against the same command on FFI, each as a whole process.

import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildComponent, buildScript } from "../scripts/build-component.mjs";
import { installWasmtime } from "../scripts/wasmtime.mjs";
import { pathSet, race, report, RUNTIME, TREE } from "./harness.ts";
import { installedCommand } from "./installed.ts";

const ROUNDS = 3;
const COUNTER = `
  import { walk } from "underfoot";
  const [way, root] = process.argv.slice(2);
  let count = 0;
  if (way === "sync") for (const _ of walk(root)) count++;
  else for await (const _ of walk(root)) count++;
  console.log(count);`;

const wasmtime = [installWasmtime(), "run", `--dir=${TREE}`], component = buildComponent();
const native = installedCommand();

function outputOf([program, ...args]: string[]): string {
  const { status, stdout, stderr } = spawnSync(program, args, { maxBuffer: 2 ** 30 });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed: ${stderr}`);
  return stdout.toString();
}

async function compareCommand(task: string, args: string[]): Promise<void> {
  const contenders = {
    sandboxed: (): string => outputOf([...wasmtime, component, ...args]),
    native: (): string => outputOf([...native, ...args]),
  };
  const times = await race(contenders, (text: string) => pathSet(text.split("\n")), ROUNDS);
  const peer = { name: `${RUNTIME} with FFI`, value: times.native };
  report({ task, runtime: "wasmtime", ours: times.sandboxed, peer, unit: "ms" });
}

async function measureScript(): Promise<void> {
  const work = mkdtempSync(join(tmpdir(), "underfoot-bench-"));
  try {
    writeFileSync(join(work, "count.js"), COUNTER);
    const started = performance.now();
    const counter = buildScript(join(work, "count.js"), join(work, "count.wasm"));
    report({
      task: "Build a script for the sandbox",
      ours: performance.now() - started,
      unit: "ms",
    });
    const count = (way: string) => (): string => outputOf([...wasmtime, counter, way, TREE]);
    const times = await race({ sync: count("sync"), async: count("async") }, String, ROUNDS);
    for (const [way, ours] of Object.entries(times)) {
      report({
        task: `Count a tree, ${way}`,
        runtime: "wasmtime",
        ours,
        unit: "ms",
      });
    }
  } finally {
    rmSync(work, { recursive: true });
  }
}

await compareCommand("Start the command", ["--version"]);
await compareCommand("List a tree with the command", ["find", TREE]);
// These do not depend on the runtime that measures them.
if (RUNTIME === "Deno") {
  await measureScript();
  const ours = statSync(component).size / 1e6;
  report({ task: "Size of wasm/underfoot.wasm", runtime: "wasmtime", ours, unit: "MB" });
}
