// Under Wine a test is one bundle, so it starts that bundle again as each of its other processes.

import { existsSync, readdirSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { RUNTIME } from "../../runtime/host.ts";

const BUILDS = {
  deno: ["R:/.tools", /^deno-.*-windows$/, "package/deno.exe", "run", "-A"],
  bun: ["R:/.tools", /^bun-.*-windows$/, "package/bin/bun.exe"],
  node: ["R:/.tools/conda", /^nodejs-.*win-64$/, "node.exe"],
};

// A holder starts nothing, and may lack the permission to look.
const builds = process.env.HOLD ? [] : Object.entries(BUILDS);

/** The command that runs this bundle on this runtime, and on each other that a target installed. */
export const COMMANDS = Object.fromEntries(
  builds.flatMap(([runtime, [parent, pattern, file, ...flags]]) => {
    const found = existsSync(parent) && readdirSync(parent).findLast((name) => pattern.test(name));
    const program = runtime === RUNTIME ? process.execPath : found && `${parent}/${found}/${file}`;
    return program ? [[runtime, [program, ...flags, fileURLToPath(import.meta.url)]]] : [];
  }),
);
