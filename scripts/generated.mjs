// The last step of each script that generates a file kept in git.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import process from "node:process";
import { ROOT } from "./tools.mjs";

/**
 * Writes the file. If the script was run with --check it writes nothing, and fails if it is stale.
 * @param {string} path From the top of the checkout.
 * @param {string} text
 */
export function writeGenerated(path, text) {
  const file = join(ROOT, path);
  if (!process.argv.includes("--check")) writeFileSync(file, text);
  else if (!existsSync(file) || readFileSync(file, "utf8") !== text) {
    console.error(`${path} is stale; run: node ${relative(ROOT, process.argv[1])}`);
    process.exitCode = 1;
  }
}
