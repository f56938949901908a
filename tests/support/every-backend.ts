// One script on every backend, for tests/project.

import { bundle } from "./on-node.ts";
import { RUNNERS } from "./spawn.ts";
import { wasmtimeScript } from "./wasmtime.ts";

const FALLBACK = ["env", "UNDERFOOT_BACKEND=wasi"];

/** By target, the command line that runs `source`. wasmtime sees only `directory`. */
export function onEveryBackend(source: string, directory: string) {
  const program = bundle(source);
  return {
    "deno-ffi": [...RUNNERS.deno, program],
    "bun-ffi": [...RUNNERS.bun, program],
    "deno-wasi": [...FALLBACK, ...RUNNERS.deno, program],
    "bun-wasi": [...FALLBACK, ...RUNNERS.bun, program],
    "node-wasi": ["node", program],
    wasmtime: wasmtimeScript(source, { dirs: [directory] }),
  };
}
