// Bun's copy of dist/ loads some parts when they are first called. Bun keeps no compiled code between
// runs, so it spends a tenth of a millisecond on each kilobyte that it loads, used or not. And it can
// `require` an ES module, which the synchronous API needs and Node 20 cannot do.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./tools.mjs";

/** @import { Plugin } from "rollup" */

/** The parts by name. `importer` may take only functions from `file`. */
export const LAZY_PARTS = {
  fallback: { importer: "wasm/preview1/mod.ts", file: "wasm/preview1/backend.ts" },
  confined: { importer: "wasm/preview1/mod.ts", file: "wasm/preview1/confined.ts" },
  filter: { importer: "src/dir/walk.ts", file: "src/dir/filter.ts" },
  glob: { importer: "facade/dir.ts", file: "src/glob/glob.ts" },
  matcher: { importer: "facade/dir.ts", file: "src/dir/matcher.ts" },
};

const STUB = "\0lazy:";

/**
 * Gives each part a file of its own, and its importer a stub.
 * @type {Plugin}
 */
export const lazyParts = {
  name: "lazy parts",
  async resolveId(specifier, importer) {
    const parts = Object.entries(LAZY_PARTS)
      .filter(([, part]) => importer === join(ROOT, part.importer));
    const id = parts.length > 0 && (await this.resolve(specifier, importer))?.id;
    const [name] = parts.find(([, { file }]) => id === join(ROOT, file)) ?? [];
    if (!id || !name) return undefined;
    const fileName = `_${name}.js`;
    this.emitFile({ type: "chunk", id, fileName, preserveSignature: "allow-extension" });
    return { id: STUB + name, meta: { source: stubFor(id, `./${fileName}`) } };
  },
  load(id) {
    return id.startsWith(STUB) ? this.getModuleInfo(id)?.meta.source : undefined;
  },
};

/**
 * @param {string} file
 * @param {string} built
 */
function stubFor(file, built) {
  const names = new Set(readFileSync(file, "utf8").match(/(?<=^export function )\w+/gm));
  const path = JSON.stringify(built);
  // A bundler follows only `require`, which Bun does not define in a file that it did not transpile.
  return `let part;
    const load = () => part ??=
      typeof require === "function" ? require(${path}) : import.meta.require(${path});
    ${
    Array.from(names, (name) =>
      `export function ${name}(...args) { return load().${name}(...args); }`).join("\n")
  }`;
}
