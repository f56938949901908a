// `node scripts/build-process-worker.mjs [--check]`: joins runtime/process/worker.ts and its imports
// into one string. A Worker that starts from a string survives bundling, minifying and compiling.

import { resolve } from "node:path";
import { writeGenerated } from "./generated.mjs";
import { installNpmTools, ROOT } from "./tools.mjs";

installNpmTools();
const { build } = await import("esbuild");

const { outputFiles } = await build({
  entryPoints: [resolve(ROOT, "runtime/process/worker.ts")],
  bundle: true,
  write: false,
  minify: true,
  format: "iife",
  target: "node20",
});
writeGenerated(
  "runtime/process/worker-source.ts",
  `// Generated from worker.ts by \`node scripts/build-process-worker.mjs\`. Do not edit.
// deno-fmt-ignore-file

/** The Worker of the fallback's sync forms. */
export const WORKER_SOURCE: string = ${JSON.stringify(outputFiles[0].text)};
`,
);
