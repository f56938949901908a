// `node scripts/build-workers.mjs [--check]`: joins each worker.ts in runtime/ and its imports into
// one string. A Worker that starts from a string survives bundling, minifying and compiling.

import { resolve } from "node:path";
import { writeGenerated } from "./generated.mjs";
import { installNpmTools, ROOT } from "./tools.mjs";

const WORKERS = /** @type {const} */ ([
  { folder: "runtime/process", format: "iife", about: "The Worker of the fallback's sync forms." },
  { folder: "runtime/tasks", format: "esm", about: "The module that runs tasks on the pool." },
]);

installNpmTools();
const { build } = await import("esbuild");

for (const { folder, format, about } of WORKERS) {
  const { outputFiles } = await build({
    entryPoints: [resolve(ROOT, folder, "worker.ts")],
    bundle: true,
    write: false,
    minify: true,
    format,
    target: "node20",
  });
  writeGenerated(
    `${folder}/worker-source.ts`,
    `// Generated from worker.ts by \`node scripts/build-workers.mjs\`. Do not edit.
// deno-fmt-ignore-file

/** ${about} */
export const WORKER_SOURCE: string = ${JSON.stringify(outputFiles[0].text)};
`,
  );
}
