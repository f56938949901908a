// Where the tests run. tests/contract runs on every backend, tests/host on Deno and on Bun, and
// tests/project, which starts what it needs itself, once.

import { arm64Jobs } from "./arm64-jobs.mjs";
import { MACOS_TARGETS } from "./macos-jobs.mjs";
import { muslJobs } from "./musl-jobs.mjs";
import { NODE_TARGETS } from "./node-jobs.mjs";
import { BUN, DENO } from "./tools.mjs";
import { WINDOWS_TARGETS } from "./windows-jobs.mjs";

/**
 * A process that runs tests and prints uvu's summary.
 * @typedef {{ label: string, argv: string[], env?: Record<string, string | undefined> }} Job
 */

/**
 * @typedef {object} Target
 * @property {string[]} folders Those under tests/ whose files it runs.
 * @property {boolean} [onRequest] Runs only when `--on` names it.
 * @property {(files: string[], env: Record<string, string>) => Job[] | Promise<Job[]>} jobs
 */

const DENO_RUN = [DENO, "run", "-A"];

/**
 * @param {string[]} runner
 * @param {string} [backend]
 * @returns {Target["jobs"]}
 */
function eachFile(runner, backend) {
  const env = { UNDERFOOT_BACKEND: backend };
  return (files) => files.map((file) => ({ label: file, argv: [...runner, file], env }));
}

/**
 * Every target, by the name `--on` takes.
 * @type {Record<string, Target>}
 */
export const TARGETS = {
  project: { folders: ["project"], jobs: eachFile(DENO_RUN) },
  "deno-ffi": { folders: ["contract", "host"], jobs: eachFile(DENO_RUN) },
  "bun-ffi": { folders: ["contract", "host"], jobs: eachFile([BUN]) },
  "bun-musl": { folders: ["contract"], jobs: muslJobs },
  "deno-wasi": { folders: ["contract"], jobs: eachFile(DENO_RUN, "wasi") },
  "bun-wasi": { folders: ["contract"], jobs: eachFile([BUN], "wasi") },
  ...NODE_TARGETS,
  ...WINDOWS_TARGETS,
  ...MACOS_TARGETS,
  wasmtime: {
    folders: ["contract"],
    jobs: async (files, env) => (await import("./wasmtime-jobs.mjs")).wasmtimeJobs(files, env),
  },
  nfs: { folders: ["nfs"], onRequest: true, jobs: eachFile([BUN]) },
  "deno-arm64": {
    folders: ["contract"],
    onRequest: true,
    jobs: (files) => arm64Jobs("deno", files),
  },
  "bun-arm64": { folders: ["contract"], onRequest: true, jobs: (files) => arm64Jobs("bun", files) },
};
