// `node scripts/build-fallback.mjs [--check]`: joins wasm/preview1 into wasm/preview1/bundled.js.
//
// The synchronous API cannot wait for a dynamic import, so every program has to load the fallback.
// As one minified file it costs under 1 ms; as separate modules, 4 to 6 ms.

import { relative, resolve } from "node:path";
import { writeGenerated } from "./generated.mjs";
import { installNpmTools, ROOT } from "./tools.mjs";

const FOLDER = resolve(ROOT, "wasm/preview1");
const BANNER = `// Generated from mod.ts by \`node scripts/build-fallback.mjs\`. Do not edit.
// deno-fmt-ignore-file
// deno-lint-ignore-file
// @ts-nocheck
// @ts-self-types="./bundled.d.ts"`;

installNpmTools();
const { build } = await import("esbuild");

/** @type {import("esbuild").Plugin} */
const shareSys = {
  name: "share src/sys",
  setup(hooks) {
    // A second copy of SysError would fail `instanceof`.
    hooks.onResolve({ filter: /\/src\/sys\// }, ({ path, resolveDir }) => {
      return { path: relative(FOLDER, resolve(resolveDir, path)), external: true };
    });
  },
};
const { outputFiles } = await build({
  entryPoints: [resolve(FOLDER, "mod.ts")],
  bundle: true,
  write: false,
  minify: true,
  lineLimit: 500,
  format: "esm",
  target: "node20",
  banner: { js: BANNER },
  plugins: [shareSys],
});
writeGenerated("wasm/preview1/bundled.js", outputFiles[0].text);
