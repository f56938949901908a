// The working tree as a package, for tests and benchmarks. Packing writes files, so it is done in a copy.

import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { output, ROOT, run } from "./tools.mjs";

/**
 * Copies the files that git has, or would add.
 * @param {string} folder
 */
export function copyCheckout(folder) {
  for (
    const path of output("git", "-C", ROOT, "ls-files", "-zco", "--exclude-standard").split("\0")
  ) {
    if (path && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(folder, path));
  }
}

/**
 * Runs `npm pack` in a copy of the source, with this checkout's tools, and returns the tarball's path.
 * @param {string} folder
 */
export function packCopy(folder) {
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  run("npm", ["pack", "--silent"], { cwd: folder, stdio: ["ignore", "ignore", 2] });
  return join(folder, readdirSync(folder).filter((name) => name.endsWith(".tgz"))[0]);
}

/**
 * Puts the package into a project's node_modules. It has no dependencies and no install script.
 * @param {string} tarball
 * @param {string} project
 */
export function unpackInto(tarball, project) {
  const folder = join(project, "node_modules/underfoot");
  mkdirSync(folder, { recursive: true });
  run("tar", ["xzf", tarball, "--strip-components=1", "-C", folder]);
}
