// Builds dist/, which all runtimes load from the packed package. A short script spends most of its
// time on loading, so the files are few and minified. Their source maps point at the shipped source.
//
//   dist/NAME.js         an entry point of the library, beside the files that they share
//   dist/node/NAME.js    the same for Node
//   dist/command/        the command, built apart so that it does not split the library's files
//   dist/bun/            the library and the command again, as dist-lazy.mjs changes them for Bun

import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { transform } from "esbuild";
import { rollup } from "rollup";
import { minify } from "terser";
import { commandChunks, libraryChunks } from "./dist-chunks.mjs";
import { lazyParts } from "./dist-lazy.mjs";
import { ENTRIES } from "./entries.mjs";
import { ROOT } from "./tools.mjs";

/** @import { GetManualChunk, Plugin } from "rollup" */

const DIST = join(ROOT, "dist");

/** @type {[directory: string, plugins: Plugin[]][]} */
const COPIES = [[DIST, []], [join(DIST, "bun"), [lazyParts]]];

/** Only Node's entry points import this, because `node:module` is slow to load on Deno and Bun. */
export const POLYFILL = `// Node before 20.16 and 22.3 has no getBuiltinModule.
import { createRequire } from "node:module";
// Any path will do, and a CommonJS bundle has no import.meta.url.
globalThis.process.getBuiltinModule ??= createRequire(globalThis.process.execPath);
`;

/** @type {Plugin} */
const typescript = {
  name: "typescript",
  // The fallback from its source, which has the real names and lines.
  resolveId(specifier) {
    const isFallback = specifier.endsWith("/preview1/bundled.js");
    return isFallback ? join(ROOT, "wasm/preview1/mod.ts") : undefined;
  },
  transform(code, id) {
    if (!id.endsWith(".ts")) return undefined;
    return transform(code, { loader: "ts", target: "node20", sourcemap: true, sourcefile: id });
  },
};

/**
 * Terser, because esbuild's minifier drops the annotations that a user's bundler needs to leave code
 * out, and keeps names only by adding calls that no bundler can leave out.
 * @type {Plugin}
 */
const minifier = {
  name: "minifier",
  async renderChunk(source) {
    const { code = "", decoded_map: map } = await minify(source, {
      module: true,
      compress: false,
      // Errors, stack traces and console.log show these names.
      keep_classnames: true,
      keep_fnames: true,
      mangle: { reserved: source.match(/[\w$]+(?= = class\b)/g) ?? [] },
      sourceMap: true,
      format: {
        // Bun does not transpile a file that starts with this line, and reads it as Latin-1.
        preamble: "// @bun",
        ascii_only: true,
        comments: false,
        preserve_annotations: true,
        // Node prints the whole line of an uncaught error.
        max_line_len: 400,
      },
    });
    if (/\P{ASCII}/u.test(code)) this.error("Bun would misread text that is not ASCII");
    // Without the names of variables, which Node would show in place of the functions' names.
    const mappings = map?.mappings.map((line) => line.map((segment) => segment.slice(0, 4)));
    return { code, map: JSON.stringify({ ...map, names: [], mappings }) };
  },
};

/**
 * The package has the source already. Rollup's own option drops the list, which Bun insists on.
 * @type {Plugin}
 */
const mapsWithoutSources = {
  name: "maps without sources",
  generateBundle(_options, files) {
    for (const file of Object.values(files)) {
      if (file.type !== "asset") continue;
      const map = JSON.parse(String(file.source));
      file.source = JSON.stringify({ ...map, sourcesContent: map.sources.map(() => null) });
    }
  },
};

/** Writes dist/ anew. */
export async function buildDist() {
  const subjects = Object.fromEntries(
    Object.keys(ENTRIES).filter((name) => name !== "mod")
      .map((name) => [name, join(ROOT, `facade/${name}.ts`)]),
  );
  rmSync(DIST, { recursive: true, force: true });
  const library = { mod: join(ROOT, ENTRIES.mod), ...subjects }, cli = join(ROOT, "cli.ts");
  for (const [dir, plugins] of COPIES) {
    await bundle(library, dir, libraryChunks(subjects), plugins);
    await bundle({ cli }, join(dir, "command"), commandChunks, plugins);
  }

  mkdirSync(join(DIST, "node"));
  writeFileSync(join(DIST, "node/polyfill.js"), POLYFILL);
  for (const name of Object.keys(ENTRIES)) {
    const source = `import "./polyfill.js";\nexport * from "../${name}.js";\n`;
    writeFileSync(join(DIST, `node/${name}.js`), source);
  }
}

/**
 * @param {Record<string, string>} input The entry points' files by name.
 * @param {string} dir
 * @param {GetManualChunk} manualChunks
 * @param {Plugin[]} plugins
 */
async function bundle(input, dir, manualChunks, plugins) {
  const build = await rollup({
    input,
    plugins: [...plugins, entriesAsFiles(input), typescript],
    treeshake: { moduleSideEffects: false },
    makeAbsoluteExternalsRelative: false,
    onwarn({ message }) {
      throw new Error(message);
    },
  });
  await build.write({
    dir,
    manualChunks,
    chunkFileNames: "_[name].js",
    generatedCode: "es2015",
    hoistTransitiveImports: false,
    sourcemap: true,
    plugins: [minifier, mapsWithoutSources],
  });
}

/**
 * Makes an entry point import another as a user would. Otherwise Rollup moves the other's code to
 * a second file, so that it can export more than the public names.
 * @param {Record<string, string>} input
 * @returns {Plugin}
 */
function entriesAsFiles(input) {
  return {
    name: "entries as files",
    resolveId(specifier, importer) {
      const file = importer && resolve(dirname(importer), specifier);
      const name = Object.keys(input).find((name) => input[name] === file);
      return name && { id: `./${name}.js`, external: true };
    },
  };
}
