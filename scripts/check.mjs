// `npm run check`: formatting and lint on all code, and types on the source.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { DENO, installNpmTools, ROOT, run } from "./tools.mjs";

const SOURCE = ["mod.ts", "cli.ts", "rpc.ts", "text.ts", "std-fs.ts", "src", "ffi", "runtime"];

installNpmTools();
run(DENO, ["fmt", "--check"]);
run(DENO, ["lint"]);
run(DENO, ["check", ...SOURCE.filter((path) => existsSync(join(ROOT, path)))]);
