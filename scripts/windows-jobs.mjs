// The Windows builds of Deno, Node and Bun under Wine 10. Debian 12's Wine 8 runs only Node.

import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { installCondaPackages } from "./conda.mjs";
import { unpackDebian } from "./debian.mjs";
import { bundleTests } from "./node-jobs.mjs";
import { fetchBuild } from "./npm-builds.mjs";
import { installSystemPackages, ROOT, run, TOOL_ENV } from "./tools.mjs";

/** @import { Target } from "./targets.mjs" */

const WINE = ["sh", join(ROOT, "scripts/wine.sh")];

/** How to run a script on each runtime. The program is fetched if need be. */
const RUNNERS = {
  deno: () => [fetchBuild("deno", "windows", "@deno/win32-x64", "deno.exe").binary, "run", "-A"],
  bun: () => [fetchBuild("bun", "windows", "@oven/bun-windows-x64", "bin/bun.exe").binary],
  node: () => [
    join(installCondaPackages(["nodejs=22.22.2"], "win-64"), "node.exe"),
    "--enable-source-maps",
  ],
};

/**
 * Installs Wine, unless it is there, and returns the variables that wine.sh takes.
 * @param {Record<string, string>} env
 */
function installWine({ TEST_SCRATCH, TEST_FIXTURES }) {
  installSystemPackages({ iproute2: "ip" });
  const root = unpackDebian(["wine64", "dash", "libc-bin", "util-linux"]);
  const template = join(root, "prefix"), draft = `${template}-draft`;
  const env = { WINE_ROOT: root, WINE_SCRATCH: TEST_SCRATCH, WINE_FIXTURES: TEST_FIXTURES };
  if (!existsSync(template)) {
    installZlib(root);
    rmSync(draft, { recursive: true, force: true });
    run(WINE[0], [WINE[1], "--make-template"], {
      env: { ...TOOL_ENV, ...env, WINE_TEMPLATE: draft },
    });
    renameSync(draft, template);
  }
  return { ...env, WINE_TEMPLATE: template };
}

/**
 * Wine needs MinGW's zlib among its own libraries, with the mark that those have at byte 64. Debian
 * sees to that in an install script, which unpacking does not run.
 * @param {string} root
 */
function installZlib(root) {
  const library = readFileSync(join(root, "usr/x86_64-w64-mingw32/lib/zlib1.dll"));
  library.write("Wine builtin DLL".padEnd(32, "\0"), 64);
  writeFileSync(join(root, "usr/lib/x86_64-linux-gnu/wine/x86_64-windows/zlib1.dll"), library);
}

/** @param {string} path In the checkout. */
function inWine(path) {
  return `R:/${relative(ROOT, path)}`.replaceAll("/", "\\");
}

/**
 * @param {keyof typeof RUNNERS} runtime
 * @returns {Target["jobs"]}
 */
function jobsOn(runtime) {
  return async (files, given) => {
    // The tests of locks mix all three.
    for (const fetch of Object.values(RUNNERS)) fetch();
    const [program, ...flags] = RUNNERS[runtime](), shown = join(given.TEST_SCRATCH, "shown");
    const places = { TEST_SCRATCH: "C:/scratch", TEST_FIXTURES: "F:" };
    // Only Node can open a file and share it with nobody.
    const env = { ...installWine(given), ...places, TEST_NODE: inWine(RUNNERS.node()[0]) };
    const runner = [...WINE, inWine(program), ...flags];
    mkdirSync(shown);
    return (await bundleTests(files, shown)).map((bundle, index) => ({
      label: files[index],
      argv: [...runner, `S:/${bundle}`],
      env,
    }));
  };
}

/** @type {Record<string, Target>} */
export const WINDOWS_TARGETS = {
  "deno-windows": { folders: ["contract", "windows"], onRequest: true, jobs: jobsOn("deno") },
  "node-windows": { folders: ["contract", "windows"], onRequest: true, jobs: jobsOn("node") },
  "bun-windows": { folders: ["windows"], onRequest: true, jobs: jobsOn("bun") },
};
