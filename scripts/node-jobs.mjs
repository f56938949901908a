// The contract suite on Node. Node 20 runs no TypeScript, so each file is bundled first.

import { join } from "node:path";
import process from "node:process";
import { ROOT } from "./tools.mjs";

/** @import { Job, Target } from "./targets.mjs" */

/**
 * Bundles each of `files` into `outdir`, and returns the bundles' paths below it.
 * @param {string[]} files
 * @param {string} outdir
 */
export async function bundleTests(files, outdir) {
  const { build } = await import("esbuild");
  await build({
    absWorkingDir: ROOT,
    entryPoints: files,
    outbase: ".",
    outdir,
    outExtension: { ".js": ".mjs" },
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20",
    sourcemap: "inline",
  });
  return files.map((file) => file.replace(/ts$/, "mjs"));
}

/**
 * @param {string[]} files
 * @param {Record<string, string>} env
 * @returns {Promise<Job[]>}
 */
async function nodeJobs(files, env) {
  const outdir = join(env.TEST_SCRATCH, "bundles");
  return (await bundleTests(files, outdir)).map((bundle, index) => ({
    label: files[index],
    argv: [process.execPath, "--enable-source-maps", join(outdir, bundle)],
  }));
}

/** @type {Record<string, Target>} */
export const NODE_TARGETS = { "node-wasi": { folders: ["contract"], jobs: nodeJobs } };
