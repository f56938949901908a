// Bun's copy of dist/ loads some parts when they are first called. Bun keeps no compiled code between
// runs, so it spends a tenth of a millisecond on each kilobyte that it loads, used or not. And it can
// `require` an ES module, which the synchronous API needs and Node 20 cannot do.

import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./tools.mjs";

/** @import { Plugin } from "rollup" */

/** The parts by name. The `importers` may take only functions from `file`. */
export const LAZY_PARTS = {
  fallback: { importers: ["wasm/preview1/mod.ts"], file: "wasm/preview1/backend.ts" },
  confined: { importers: ["wasm/preview1/mod.ts"], file: "wasm/preview1/confined.ts" },
  filter: { importers: ["src/dir/walk.ts", "src/copy/copy.ts"], file: "src/dir/filter.ts" },
  glob: { importers: ["facade/dir.ts"], file: "src/glob/glob.ts" },
  matcher: { importers: ["facade/dir.ts"], file: "src/dir/matcher.ts" },
  attributes: { importers: ["facade/files/all.ts"], file: "facade/files/attributes.ts" },
  "open-file": { importers: ["facade/files/all.ts"], file: "facade/files/open-file.ts" },
  root: { importers: ["facade/files.ts"], file: "facade/files/root.ts" },
  trees: { importers: ["facade/files/all.ts"], file: "facade/files/trees.ts" },
  ensure: { importers: ["facade/std-fs.ts"], file: "facade/std-fs/ensure.ts" },
  "std-trees": { importers: ["facade/std-fs.ts"], file: "facade/std-fs/trees.ts" },
  threads: {
    importers: ["files/contents", "files/open-file", "files/trees", "std-fs/trees"].map((name) =>
      `facade/${name}.ts`
    ),
    file: "runtime/with-threads.ts",
  },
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
      .filter(([, { importers }]) => importers.some((path) => importer === join(ROOT, path)));
    const id = parts.length > 0 && (await this.resolve(specifier, importer))?.id;
    const [name] = parts.find(([, { file }]) => id === join(ROOT, file)) ?? [];
    if (!id || !name) return undefined;
    const fileName = `_${name}.js`;
    const known = this.getModuleInfo(STUB + name);
    if (known) return known.id;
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
  const names = new Set(functionsOf(file));
  const path = JSON.stringify(built);
  // A bundler follows only `require`, which Bun does not define in a file that it did not transpile.
  return `let part;
    const load = () => part ??=
      typeof require === "function" ? require(${path}) : import.meta.require(${path});
    ${
    Array.from(names, (name) =>
      `export function ${name}(...args) { return load().${name}.apply(this, args); }`).join("\n")
  }`;
}

/**
 * The names of the functions that a file exports.
 * @param {string} file
 * @returns {string[]}
 */
function functionsOf(file) {
  const source = readFileSync(file, "utf8"),
    others = source.match(/(?<=^export \* from ")[^"]+/gm) ?? [];
  const own = source.match(/(?<=^export (async )?function )\w+/gm) ?? [];
  return [...own, ...others.flatMap((other) => functionsOf(join(dirname(file), other)))];
}
