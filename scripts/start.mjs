// `npm start -- ARGS`: the command on the pinned Deno, installed first if need be.

import { spawnSync } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { DENO, installNpmTools, ROOT, TOOL_ENV } from "./tools.mjs";

installNpmTools();
const { status } = spawnSync(DENO, ["run", "-A", join(ROOT, "cli.ts"), ...process.argv.slice(2)], {
  // npm moves to the package's top; paths are meant from where it was called.
  cwd: process.env.INIT_CWD,
  env: TOOL_ENV,
  stdio: "inherit",
});
process.exitCode = status ?? 1;
