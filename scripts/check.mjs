// `npm run check`: formatting and lint on all code, and types on all but the tests.

import { DENO, installNpmTools, run } from "./tools.mjs";

const SOURCE = [
  "mod.ts",
  "cli.ts",
  "rpc.ts",
  "text.ts",
  "std-fs.ts",
  "src",
  "ffi",
  "runtime",
  "facade",
  "examples",
  "bench",
  "bin",
  "scripts",
  "wasm/component",
  "wasm/preview1/mod.ts",
];

installNpmTools();
run(DENO, ["fmt", "--check"]);
run(DENO, ["lint"]);
run(DENO, ["check", ...SOURCE]);
