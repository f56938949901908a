#!/usr/bin/env node
// The installed command. Bun runs the source; Node and Deno run the built copy.

// Node's modules are imported only where they are needed, since they slow each start on Bun.
const { process } = globalThis;
const source = new URL("../cli.ts", import.meta.url);
const built = new URL("../dist/cli.js", import.meta.url);
// bunx and `bun run` obey the first line of this file, though Bun has FFI and Node has none.
const calledByBun = process.env.npm_config_user_agent?.startsWith("bun/") &&
  !("Deno" in globalThis);

if ("Bun" in globalThis) await import(source.href);
else if (!calledByBun && (await import("node:fs")).existsSync(built)) await import(built.href);
else await handToBun(calledByBun && process.env.npm_execpath || "bun");

/** @param {string} bun */
async function handToBun(bun) {
  const { spawn } = await import("node:child_process"), { constants } = await import("node:os");
  const { fileURLToPath } = await import("node:url");
  const child = spawn(bun, [fileURLToPath(source), ...process.argv.slice(2)], { stdio: "inherit" });
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) {
    process.on(signal, () => child.kill(signal));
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
