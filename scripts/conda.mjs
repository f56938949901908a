// Programs that Debian 12 has too old, from conda-forge.

import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isOnPath, ROOT, run } from "./tools.mjs";

/**
 * Installs packages under .tools, unless they are there, and returns their prefix.
 * @param {string[]} packages Each as `name=version`.
 * @param {string} [platform] Another system's, such as `win-64`. Nothing that they depend on comes.
 * @returns {string}
 */
export function installCondaPackages(packages, platform) {
  const name = [...packages, ...platform ? [platform] : []].join("+").replaceAll("=", "-");
  const prefix = join(ROOT, ".tools/conda", name);
  const done = join(prefix, ".installed");
  if (existsSync(done)) return prefix;
  if (!isOnPath("micromamba")) {
    throw new Error(`Installing ${packages.join(", ")} takes micromamba, which is not on PATH`);
  }
  const flags = ["-q", "-y", "-p", prefix, "-c", "conda-forge"];
  if (platform) flags.push("--platform", platform, "--no-deps");
  run("micromamba", ["create", ...flags, ...packages]);
  writeFileSync(done, "");
  return prefix;
}

/**
 * Installs a git that has reftables and `:(optional)` paths, and returns the program's path.
 * @returns {string}
 */
export function installCurrentGit() {
  return join(installCondaPackages(["git=2.56.0"]), "bin/git");
}
