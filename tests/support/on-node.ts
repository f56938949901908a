// Node 20 runs no TypeScript, so a file is bundled for it.

import { join } from "node:path";
import { output, ROOT } from "./spawn.ts";
import { tempTree } from "./tree.ts";

/** One JavaScript file that does what the TypeScript file at `path` does, for anyone to read. */
export function bundle(path: string) {
  const outfile = join(tempTree(), "bundle.mjs");
  const flags = ["--bundle", "--format=esm", "--platform=node", "--target=node20"];
  output([join(ROOT, "node_modules/.bin/esbuild"), path, ...flags, `--outfile=${outfile}`]);
  return outfile;
}
