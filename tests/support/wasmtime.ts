// Command lines that run the real wasmtime, for tests/host and tests/project. The first call
// installs and builds what is missing. Pass them to `run` or `output` of spawn.ts:
//
//   output([...wasmtimeCli({ dirs: [root] }), "find", root])
//   output(wasmtimeScript(script(source), { net: true }))

import { join } from "node:path";
import { buildComponent, buildScript } from "../../scripts/build-component.mjs";
import { installWasmtime } from "../../scripts/wasmtime.mjs";
import { tempTree } from "./tree.ts";

export interface Grants {
  /** Each as wasmtime's --dir takes it. */
  dirs?: string[];
  net?: boolean;
  env?: Record<string, string>;
}

let command;

/** Runs a component that is already built. Its arguments go after this. */
export function wasmtime(component: string, { dirs = [], net = false, env = {} }: Grants = {}) {
  return [
    installWasmtime(),
    "run",
    ...dirs.map((dir) => `--dir=${dir}`),
    ...net ? ["-Sinherit-network,allow-ip-name-lookup"] : [],
    ...Object.entries(env).map(([name, value]) => `--env=${name}=${value}`),
    component,
  ];
}

/** Runs the `underfoot` command, wasm/underfoot.wasm. */
export function wasmtimeCli(grants?: Grants) {
  return wasmtime(command ??= buildComponent(), grants);
}

/** Runs the script at `path`, which finds its arguments in `process.argv`. It takes seconds to build. */
export function wasmtimeScript(path: string, grants?: Grants) {
  return wasmtime(buildScript(path, join(tempTree(), "script.wasm")), grants);
}
