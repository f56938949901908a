// Makes one module for componentize-qjs of a script, the library and the sandbox's backend.

import { dirName, toPath } from "../../../src/sys/path.ts";
import { explainMissing, type Polyfill } from "./builtins.ts";
import { type Hooks, type Import, type Imported, type Message, ScriptError } from "./esbuild.ts";
import { resolvePath } from "./host-paths.ts";
import { type Build, ENTRY_MODULE, findPolyfill, resolveImport } from "./imports.ts";
import { loadFile, mayQuote } from "./load.ts";
import { locationsOf } from "./source-map.ts";
import { withUrls } from "./sources.ts";
import { installCommand } from "./tools.ts";
import { WORLD } from "./top.ts";

/** The helpers of esbuild's that wasm/component/globals/coroutines.ts replaces. */
const HELPERS = "__async, __await, __yieldStar, __asyncGenerator";
const WITHOUT_ASYNC = { "async-await": false, "async-generator": false, "for-await": false };
const NEUTRAL = { platform: "neutral", mainFields: ["module", "main"] };
/** For a second try: many packages that import Node's modules have a build for browsers without. */
const BROWSER = {
  platform: "browser",
  mainFields: ["browser", "module", "main"],
  define: { "process.env.NODE_ENV": "process.env.NODE_ENV" },
};

/** The source of the component. Errors in the script are a `ScriptError`, with their locations. */
export async function bundle(build: Build): Promise<string> {
  try {
    for (const directory of [build.cwd, dirName(build.script)]) {
      if (build.sources.fileAt(build.script) === undefined) build.inputs.enter(directory);
    }
    const joined = await join(build, NEUTRAL).catch(async (error: unknown): Promise<string> => {
      if (!messagesOf(error)?.some(({ text }: Message) => explain(text) !== text)) throw error;
      // A package's "browser" field can lead anywhere.
      build.inputs.doubt();
      return await join(build, BROWSER).catch(() => Promise.reject(error));
    });
    // Another pass, because esbuild lowers no top-level await: the last made it an async function.
    const { code, map } = await build.esbuild.transform(joined, {
      target: "es2023",
      supported: WITHOUT_ASYNC,
      sourcemap: true,
      sourcesContent: false,
    });
    const { files, lines } = locationsOf(map);
    const locations = { files: files.map((name) => withUrls(build.sources, name)), lines };
    return `${code}
      var { ${HELPERS} } = $component.helpers;
      Object.assign($component.locations, ${JSON.stringify(locations)});`;
  } catch (error) {
    const messages = messagesOf(error);
    if (messages === undefined) throw error;
    const text = messages.map((message: Message) => describe(build, message)).join("; ");
    throw new ScriptError(withUrls(build.sources, text));
  }
}

async function join(build: Build, platform: object, polyfills: Polyfill[] = []): Promise<string> {
  const mentioned = new Set<Polyfill>();
  const setup = (hooks: Hooks): void => {
    hooks.onResolve({ filter: /^/ }, (one: Import) => {
      const importer = toPath(one.importer), resolveDir = toPath(one.resolveDir);
      return resolveImport(build, hooks, { ...one, importer, resolveDir });
    });
    hooks.onLoad(
      { filter: /^/, namespace: "file" },
      (file: Imported) => loadFile(build, { ...file, path: toPath(file.path) }, mentioned),
    );
  };
  const { outputFiles, metafile } = await build.esbuild.build({
    stdin: { contents: entryModule(build, polyfills), resolveDir: build.cwd },
    ...wrapping(build.sources.read(WORLD)),
    absWorkingDir: build.cwd,
    sourcemap: "inline",
    sourcesContent: false,
    bundle: true,
    write: false,
    metafile: true,
    format: "esm",
    ...platform,
    target: "es2023",
    supported: { "dynamic-import": false },
    // A package.json that says "sideEffects": false must not remove the globals.
    ignoreAnnotations: true,
    logLevel: "silent",
    plugins: [{ name: "underfoot", setup }],
  });
  // No hook sees an import with a pattern, which takes in whatever files match.
  const imports = Object.values(metafile.inputs).flatMap(({ imports }) => imports);
  if (imports.some(({ path, original }) => (original ?? path).includes("*"))) build.inputs.doubt();
  // Which polyfills the script needs is known only once all of it has been read.
  const isComplete = polyfills.length > 0 || mentioned.size === 0;
  return isComplete ? outputFiles[0].text : await join(build, platform, [...mentioned]);
}

/** The script is imported dynamically, so that it runs in wasmtime and never while building. */
function entryModule(build: Build, polyfills: readonly Polyfill[]): string {
  const own = (file: string): string => JSON.stringify(build.sources.pathOf(file));
  // A mention is no proof of use, so a polyfill that is not installed only leaves a hint.
  const lines = polyfills.map(({ file, package: name }: Polyfill): string => {
    if (findPolyfill(build, name)) return `import ${own(file)};`;
    return `notInstalled["${name}"] = ${JSON.stringify(installCommand(build.backend))};`;
  });
  return `
    import { start } from ${own("wasm/component/start.ts")};
    import { helpers } from ${own("wasm/component/globals/coroutines.ts")};
    import { wasi } from ${own("wasm/component/wasi.ts")};
    import { locations } from ${own("wasm/component/globals/locations.ts")};
    import { notInstalled } from ${own("wasm/component/globals/missing.ts")};
    ${lines.sort().join(" ")}
    Object.assign($component, { helpers, locations, wasi });
    $component.run = () => start(() => import(${JSON.stringify(build.script)}));`;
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

/** What esbuild found wrong, if `error` is its. Any other failure of a hook is thrown as it was. */
function messagesOf(error: unknown): Message[] | undefined {
  return (error as { errors?: Message[] }).errors?.flatMap((message: Message): Message[] => {
    const { detail } = message;
    if (detail === undefined) return [message];
    if (detail instanceof ScriptError) return [{ ...message, text: detail.message }];
    const inner = messagesOf(detail);
    if (inner === undefined) throw detail;
    return inner;
  });
}

function explain(text: string): string {
  return explainMissing(/^Could not resolve "(.+)"$/.exec(text)?.[1] ?? "") ?? text;
}

function describe(build: Build, { text, location }: Message): string {
  text = explain(text);
  if (!location || location.file === ENTRY_MODULE) return text;
  // esbuild reads files of settings unasked, and its words quote them. They may be links to anything.
  if (!mayQuote(build, resolvePath(build.cwd, location.file))) {
    return `${location.file} is not valid as a package.json or tsconfig.json`;
  }
  return `${location.file}:${location.line}:${location.column + 1}: ${text}`;
}
