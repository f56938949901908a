// The contract suite inside wasmtime: one component holds every file and runs the one it is told.

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildScript } from "./build-component.mjs";
import { ROOT, run } from "./tools.mjs";
import { installWasmtime } from "./wasmtime.mjs";

/** @import { Job } from "./targets.mjs" */

/**
 * A job for each of `files`, with the scratch directory, the fixtures and the network.
 * @param {string[]} files
 * @param {Record<string, string>} env
 * @returns {Job[]}
 */
export function wasmtimeJobs(files, env) {
  const wasmtime = installWasmtime();
  // At a fixed place, so that the bundle is the same each time and the caches hit.
  const entry = join(ROOT, ".tools/contract-suite.js");
  mkdirSync(join(ROOT, ".tools"), { recursive: true });
  const loaders = files.map((file) => `"${file}": () => import("../${file}"),`);
  writeFileSync(entry, `await { ${loaders.join("\n")} }[process.argv[2]]?.();`);
  const component = buildScript(entry, join(env.TEST_SCRATCH, "contract-suite.wasm"));
  // Compiles it once, instead of once in each of the first jobs.
  run(wasmtime, ["run", component]);

  const grants = [
    `--dir=${env.TEST_SCRATCH}`,
    `--dir=${env.TEST_FIXTURES}`,
    "-Sinherit-network,allow-ip-name-lookup",
    ...[...Object.keys(env), "NO_COLOR"].map((name) => `--env=${name}`),
  ];
  return files.map((file) => ({
    label: file,
    argv: [wasmtime, "run", ...grants, component, file],
  }));
}
