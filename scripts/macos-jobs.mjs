// Node and Bun on Linux, with what can be imitated of macOS. macos-preload.cjs has the list.

import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { bundleTests } from "./node-jobs.mjs";
import { BUN, ROOT } from "./tools.mjs";

/** @import { Target } from "./targets.mjs" */

const PRELOAD = join(ROOT, "scripts/macos-preload.cjs");
/** What tests/macos mounts ends with the job. The shell is the first process, and reaps orphans. */
const OWN_MOUNTS = [
  ..."setpriv --pdeathsig KILL unshare --mount --pid --mount-proc --kill-child".split(" "),
  ...["env", "IN_MOUNT_NAMESPACE=1", "sh", "-c", '"$@"; exit', "sh"],
];

/**
 * Makes `top/name`, as a link to `private/name`. That is how macOS has /tmp and /var.
 * @param {string} top
 * @param {string} name
 */
function behindLink(top, name) {
  mkdirSync(join(top, "private", name), { recursive: true });
  symlinkSync(join("private", name), join(top, name));
  return join(top, name);
}

/**
 * @param {string[]} files
 * @param {string} outdir
 */
async function nodeCommands(files, outdir) {
  // tools.mjs finds the checkout by its own URL, which in a bundle would be the bundle's.
  const toolsUrl = JSON.stringify(new URL("tools.mjs", import.meta.url));
  return (await bundleTests(files, outdir)).map((bundle) => {
    const path = join(outdir, bundle);
    writeFileSync(path, readFileSync(path, "utf8").replaceAll("import.meta.url", () => toolsUrl));
    return [process.execPath, "--enable-source-maps", path];
  });
}

/**
 * @param {"node" | "bun"} runtime
 * @returns {Target["jobs"]}
 */
function jobsOn(runtime) {
  return async (files, { TEST_SCRATCH: top }) => {
    const env = {
      TEST_SCRATCH: behindLink(top, "tmp"),
      TMPDIR: `${behindLink(top, "var")}/`,
      // Unlike flags, these reach the runtimes that a test starts.
      NODE_OPTIONS: `--require ${JSON.stringify(PRELOAD)}`,
      BUN_OPTIONS: `--preload=${PRELOAD.replaceAll(" ", "\\ ")}`,
      // Tests bundle with it, and it would look for its build for macOS.
      ESBUILD_BINARY_PATH: join(ROOT, `node_modules/@esbuild/linux-${process.arch}/bin/esbuild`),
    };
    const commands = runtime === "bun"
      ? files.map((file) => [BUN, file])
      : await nodeCommands(files, join(top, "bundles"));
    return files.map((file, index) => ({
      label: file,
      argv: [...file.startsWith("tests/macos/") ? OWN_MOUNTS : [], ...commands[index]],
      env,
    }));
  };
}

/** @type {Record<string, Target>} */
export const MACOS_TARGETS = {
  "node-macos": { folders: ["contract", "macos"], onRequest: true, jobs: jobsOn("node") },
  "bun-macos": { folders: ["contract", "macos"], onRequest: true, jobs: jobsOn("bun") },
};
