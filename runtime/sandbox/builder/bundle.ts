// Makes one module for componentize-qjs of a script, the library and the sandbox's backend.

import { nodeProcess } from "../../host.ts";
import { INJECTED } from "./builtins.ts";
import type { Esbuild, Hooks, Message } from "./esbuild.ts";
import { hookImports, type Sources } from "./imports.ts";
import { locationsOf } from "./source-map.ts";

/** The helpers of esbuild's that wasm/component/globals/coroutines.ts replaces. */
const HELPERS = "__async, __await, __yieldStar, __asyncGenerator";
const WITHOUT_ASYNC = { "async-await": false, "async-generator": false, "for-await": false };

/** The source of the component. Errors in the script are thrown with their locations. */
export async function bundle(esbuild: Esbuild, sources: Sources): Promise<string> {
  try {
    // Two passes, because esbuild lowers no top-level await: the first makes it an async function.
    const { code, map } = await esbuild.transform(await join(esbuild, sources), {
      target: "es2023",
      supported: WITHOUT_ASYNC,
      sourcemap: true,
      sourcesContent: false,
    });
    return `${code}
      var { ${HELPERS} } = $component.helpers;
      Object.assign($component.locations, ${JSON.stringify(locationsOf(map))});`;
  } catch (error) {
    const { errors } = error as { errors?: Message[] };
    throw errors ? new Error(errors.map(describe).join("; ")) : error;
  } finally {
    await esbuild.stop();
  }
}

/** The script is imported dynamically, so that it runs in wasmtime and never while building. */
async function join(esbuild: Esbuild, sources: Sources): Promise<string> {
  const own = (file: string): string => JSON.stringify(`${sources.top}/wasm/component/${file}`);
  const contents = `
    import { start } from ${own("start.ts")};
    import { helpers } from ${own("globals/coroutines.ts")};
    import { wasi } from ${own("wasi.ts")};
    import { locations } from ${own("globals/locations.ts")};
    Object.assign($component, { helpers, locations, wasi });
    $component.run = () => start(() => import(${JSON.stringify(sources.script)}));`;
  const { outputFiles } = await esbuild.build({
    stdin: { contents, resolveDir: sources.top },
    ...wrapping(sources.world),
    absWorkingDir: nodeProcess().cwd(),
    sourcemap: "inline",
    sourcesContent: false,
    bundle: true,
    inject: INJECTED.map((file: string) => `${sources.top}/${file}`),
    write: false,
    format: "esm",
    platform: "neutral",
    mainFields: ["module", "main"],
    target: "es2023",
    supported: { "dynamic-import": false },
    // A package.json that says "sideEffects": false must not remove the globals.
    ignoreAnnotations: true,
    logLevel: "silent",
    plugins: [{ name: "underfoot", setup: (hooks: Hooks) => hookImports(hooks, esbuild, sources) }],
  });
  return outputFiles[0].text;
}

/** What goes around the bundle. The function keeps its names apart from those of esbuild's helpers. */
function wrapping(world: string): { banner: { js: string }; footer: { js: string } } {
  const interfaces = Array.from(world.matchAll(/^\s*import (\S+);/gm), (match) => match[1]);
  const imports = interfaces.map((name, index) => `import $wasi${index} from "${name}";`);
  const footer = `})();
    Object.assign($component.wasi, ${interfaces.map((_, index) => `$wasi${index}`).join(", ")});
    export const run = { run: $component.run };`;
  const banner = `${imports.join(" ")} const $component = {}; (() => {`;
  return { banner: { js: banner }, footer: { js: footer } };
}

function describe({ text, location }: Message): string {
  return location ? `${location.file}:${location.line}:${location.column + 1}: ${text}` : text;
}
