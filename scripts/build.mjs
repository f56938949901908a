// `npm run build`: what the npm package has and git does not, dist/ and wasm/underfoot.wasm.
//
// dist/ is bundled, since Node takes half a millisecond for each module it loads. The entry points
// share chunks, so there is one SysError class and one default backend.

import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ENTRIES } from "./entries.mjs";
import { installNpmTools, ROOT } from "./tools.mjs";

// Node before 20.16 has no getBuiltinModule.
const POLYFILL = `import { createRequire } from "node:module";
globalThis.process.getBuiltinModule ??= createRequire(import.meta.url);
`;

installNpmTools();
const { build } = await import("esbuild");
const { buildComponent } = await import("./build-component.mjs");

/** @type {import("esbuild").Plugin} */
const polyfill = {
  name: "getBuiltinModule",
  setup(hooks) {
    hooks.onLoad({ filter: /\/runtime\/host\.ts$/ }, ({ path }) => {
      return { contents: POLYFILL + readFileSync(path, "utf8"), loader: "ts" };
    });
  },
};

rmSync(join(ROOT, "dist"), { recursive: true, force: true });
await build({
  absWorkingDir: ROOT,
  entryPoints: [...Object.values(ENTRIES), "cli.ts"],
  outbase: ".",
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  plugins: [polyfill],
});
buildComponent();
