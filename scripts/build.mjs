// `npm run build`: what the npm package has and git does not, dist/ and wasm/underfoot.wasm.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { installNpmTools, ROOT } from "./tools.mjs";

const FOLDERS = ["facade", "ffi", "runtime", "src", "wasm/preview1", "wasm/component/builder"];
const NOT_FOR_JAVASCRIPT_HOSTS = /\/assembly\/|^runtime\/sandbox\/guest\//;
const RELATIVE_SPECIFIER = /((?:from ?|import\(?\s*|new URL\(\s*)"\.\.?\/[^"]+)\.ts"/g;
// Node before 20.16 has no getBuiltinModule.
const POLYFILL = `import { createRequire } from "node:module";
globalThis.process.getBuiltinModule ??= createRequire(import.meta.url);
`;

installNpmTools();
const { transformSync } = await import("esbuild");
const { buildComponent } = await import("./build-component.mjs");

const sources = [
  ...readdirSync(ROOT),
  ...FOLDERS.flatMap((folder) => {
    return readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).map((name) =>
      join(folder, name)
    );
  }),
].filter((path) => /(?<!\.d)\.[jt]s$/.test(path) && !NOT_FOR_JAVASCRIPT_HOSTS.test(path));

rmSync(join(ROOT, "dist"), { recursive: true, force: true });
for (const path of sources) {
  const source = readFileSync(join(ROOT, path), "utf8").replace(/^#!.*/, "");
  const { code } = transformSync(source, { loader: "ts", target: "node20", sourcefile: path });
  const target = join(ROOT, "dist", path.replace(/[jt]s$/, "js"));
  const prelude = path === "runtime/host.ts" ? POLYFILL : "";
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, prelude + code.replace(RELATIVE_SPECIFIER, '$1.js"'));
}
buildComponent();
