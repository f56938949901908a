// `npm run coverage -- [WORD...]`: runs the tests on Deno's two backends, and reports how much of
// src/ they reach. What runs only on Bun, on Node or in wasmtime is not counted.

import { rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { DENO, installNpmTools, ROOT, run, TOOL_ENV } from "./tools.mjs";

const OUTPUT = join(ROOT, ".tools/coverage");
const SOURCE = pathToFileURL(join(ROOT, "src/")).href.replace(/[^\w/:%-]/g, "\\$&");

installNpmTools();
rmSync(OUTPUT, { recursive: true, force: true });
run(process.execPath, ["scripts/test.mjs", "--on=deno-ffi,deno-wasi", ...process.argv.slice(2)], {
  env: { ...TOOL_ENV, DENO_COVERAGE_DIR: OUTPUT },
});
for (const format of [["--html"], []]) {
  run(DENO, ["coverage", ...format, `--include=^${SOURCE}`, OUTPUT], { stdio: "inherit" });
}
