// Builds components with the `underfoot sandbox` command, whose cache makes a repeat quick.

import { join } from "node:path";
import { DENO, installNpmTools, ROOT, run, TOOL_ENV } from "./tools.mjs";

/** The `underfoot` command as a component. */
const COMPONENT = join(ROOT, "wasm/underfoot.wasm");

/**
 * Builds `script` into the component `out`, which is replaced atomically, and returns `out`.
 * @param {string} script
 * @param {string} out
 */
export function buildScript(script, out) {
  installNpmTools();
  run(DENO, ["run", "-A", "cli.ts", "sandbox", script, "--no-run", "--out", out], {
    env: { ...TOOL_ENV, XDG_CACHE_HOME: join(ROOT, ".tools/cache"), UNDERFOOT_BACKEND: "" },
  });
  return out;
}

/** Writes wasm/underfoot.wasm and returns its path. */
export function buildComponent() {
  return buildScript("underfoot:cli", COMPONENT);
}
