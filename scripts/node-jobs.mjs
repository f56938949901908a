// The contract suite on Node. Node 20 runs no TypeScript, so each file is bundled first.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { installCondaPackages } from "./conda.mjs";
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

/** The oldest that `engines` admits, and the newest, of those that conda-forge has. */
const NODE_VERSIONS = { oldest: "20.5.1", newest: "26.10.0" };

/**
 * Installs that Node, unless it is there, and returns the program's path.
 * @param {keyof typeof NODE_VERSIONS} age
 */
export function installNode(age) {
  return join(installCondaPackages([`nodejs=${NODE_VERSIONS[age]}`]), "bin/node");
}

/**
 * @param {keyof typeof NODE_VERSIONS} [age] Without it, the Node that runs this script.
 * @returns {Target["jobs"]}
 */
function jobsOn(age) {
  return async (files, env) => {
    const outdir = join(env.TEST_SCRATCH, "bundles"), polyfill = join(outdir, "polyfill.mjs");
    const node = age ? installNode(age) : process.execPath;
    const bundles = await bundleTests(files, outdir);
    // The tests import the source, and so not the package's entry points for Node.
    writeFileSync(polyfill, (await import("./build-dist.mjs")).POLYFILL);
    return bundles.map((bundle, index) => ({
      label: files[index],
      argv: [node, "--enable-source-maps", "--import", polyfill, join(outdir, bundle)],
    }));
  };
}

/** @type {Record<string, Target>} */
export const NODE_TARGETS = {
  "node-wasi": { folders: ["contract"], jobs: jobsOn() },
  "node-oldest": { folders: ["contract"], onRequest: true, jobs: jobsOn("oldest") },
  "node-newest": { folders: ["contract"], onRequest: true, jobs: jobsOn("newest") },
};
