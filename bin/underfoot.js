#!/usr/bin/env node
// The installed command. It runs the built copy; where there is none, Bun runs the source.

// Node's modules are imported only where they are needed, since they slow each start on Deno and Bun.
const isBun = "Bun" in globalThis, isNode = !isBun && !("Deno" in globalThis);
// bunx and `bun run` obey the first line of this file, though Bun has FFI and Node has none.
const env = isNode ? globalThis.process.env : {};

if (env.npm_config_user_agent?.startsWith("bun/")) await handToBun(env.npm_execpath || "bun");
else if (!await runBuilt()) await (isBun ? load("../cli.ts") : handToBun("bun"));

/**
 * An import that type checkers and bundlers do not follow.
 * @param {string} path
 */
function load(path) {
  return import(path);
}

/** Whether there was a built copy to run. */
async function runBuilt() {
  try {
    if (isNode) await load("../dist/node/polyfill.js");
    await load(isBun ? "../dist/bun/command/cli.js" : "../dist/command/cli.js");
    return true;
  } catch (error) {
    if (/** @type {{ code?: string }} */ (error).code === "ERR_MODULE_NOT_FOUND") return false;
    throw error;
  }
}

/** @param {string} bun */
async function handToBun(bun) {
  const { spawn } = await import("node:child_process"), { constants } = await import("node:os");
  const { fileURLToPath } = await import("node:url"), { process } = globalThis;
  const args = [fileURLToPath(import.meta.url), ...process.argv.slice(2)];
  const child = spawn(bun, args, { stdio: "inherit" });
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) {
    // On Windows the console tells the child too, and `kill` would end it before it cleans up.
    process.on(signal, () => process.platform === "win32" || child.kill(signal));
  }
  child.on(
    "exit",
    (status, signal) => process.exitCode = signal ? 128 + constants.signals[signal] : status ?? 1,
  );
  child.on("error", () => {
    console.error(
      "underfoot: this copy is not built, so it needs Bun; or run `npm run build` in it",
    );
    process.exitCode = 1;
  });
}
