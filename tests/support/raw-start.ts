// Starts a script in a directory and with variables that are not UTF-8, on each backend.

import { realpathSync } from "node:fs";
import { cmd } from "../../facade/process.ts";
import { bundle } from "./on-node.ts";
import { RUNNERS, script } from "./spawn.ts";
import { tempTree } from "./tree.ts";

const wasi = ["env", "UNDERFOOT_BACKEND=wasi"];

export const WAYS = {
  "deno-ffi": RUNNERS.deno,
  "bun-ffi": RUNNERS.bun,
  "deno-wasi": [...wasi, ...RUNNERS.deno],
  "bun-wasi": [...wasi, ...RUNNERS.bun],
  "node-wasi": ["node"],
};

/** Goes before a runner. Deno does not start that way. */
export const WITHOUT_PROC = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs x /proc && "$@"', "sh"];

/** Three directories that the runtimes call by one name. */
export const [E9, E8, FFFD] = ["caf\udce9", "caf\udce8", "caf\ufffd"];

export const realTree = (spec = {}) => realpathSync(tempTree(spec));

/** Runs the functions of the object `cases` in order, and gives each one's result or error code. */
export function outcomes(runner: string[], cases: string, options = {}) {
  const program = script(`
    import * as u from "underfoot";
    import { cmd, cwd, getEnv, withCwd } from "underfoot/process";
    const fs = process.getBuiltinModule("node:fs"), kept = {}, results = {};
    for (const [name, action] of Object.entries(${cases})) {
      try { results[name] = await action() ?? null; }
      catch (error) { results[name] = error.code ?? String(error); }
    }
    console.log(JSON.stringify(results));
  `);
  const env = { UNDERFOOT_BACKEND: undefined, LD_LIBRARY_PATH: undefined, ...options.env };
  const command = cmd(runner, runner.includes("node") ? bundle(program) : program);
  return JSON.parse(command.with({ timeout: 60_000, ...options, env }).textSync());
}
