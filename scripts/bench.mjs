// `npm run bench -- [--on deno|bun] [WORD...]`: runs bench/*.bench.ts and prints the ratios.

import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { SYSTEM_PACKAGES } from "./system-packages.mjs";
import { BUN, DENO, installNpmTools, installSystemPackages, ROOT, TOOL_ENV } from "./tools.mjs";

const RUNNERS = { deno: [DENO, "run", "-A", "--v8-flags=--expose-gc"], bun: [BUN] };

const { values, positionals: words } = parseArgs({
  options: { on: { type: "string" } },
  allowPositionals: true,
});
installNpmTools();
installSystemPackages(SYSTEM_PACKAGES);

for (const file of readdirSync(join(ROOT, "bench")).filter((name) => name.endsWith(".bench.ts"))) {
  if (words.length > 0 && !words.some((word) => file.includes(word))) continue;
  for (const runtime of values.on?.split(",") ?? Object.keys(RUNNERS)) {
    const [program, ...args] = RUNNERS[runtime];
    const { status, stdout } = spawnSync(program, [...args, join("bench", file)], {
      cwd: ROOT,
      env: TOOL_ENV,
      stdio: ["ignore", "pipe", "inherit"],
      encoding: "utf8",
    });
    console.log(stdout);
    if (status !== 0) throw new Error(`${file} failed on ${runtime}`);
  }
}
