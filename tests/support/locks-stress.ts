// locks-crowd.ts and its program, for tests that can reach the checkout.

import { build } from "esbuild";
import { join } from "node:path";
import { ROOT } from "./spawn.ts";
import { tempTree } from "./tree.ts";

export { countUnderLock, killHolders } from "./locks-crowd.ts";

export const WORKER = join(ROOT, "tests/support/locks-worker.ts");

/** One JavaScript file made from a program, which starts faster and runs on Node too. */
export async function bundled(program: string) {
  const outfile = `${tempTree()}/bundle.mjs`;
  await build({
    entryPoints: [program],
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20",
  });
  return outfile;
}
