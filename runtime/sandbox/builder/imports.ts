// What a sandboxed script's imports lead to.

import { prefixOf } from "../../../src/sys/path.ts";
import { Decoder } from "../../../src/text/decode.ts";
import { builtin } from "../../host.ts";
import { resolveBuiltin } from "./builtins.ts";
import type { Esbuild, Hooks, Import, Imported, Loaded, Resolution } from "./esbuild.ts";

const OWN_NAME =
  /^(?:npm:|jsr:)?(?:@underfoot\/)?underfoot(?:@[^/]+)?(?:\/(dir|files|lock|process|rpc|std-fs|text|watch|yp))?$/;
/** A file here takes the place of the one with its name in runtime/. */
const GUEST = "runtime/sandbox/guest";
const CODE = /\.[cm]?[jt]sx?$/;

/** What to bundle. All paths are real ones. */
export interface Sources {
  readonly script: string;
  /** The directories that the script is given. */
  readonly granted: readonly string[];
  /** The package's top. */
  readonly top: string;
  /** The text of world.wit. */
  readonly world: string;
}

/** Points the library's imports at the sandbox, and refuses what is not available there. */
export function hookImports(hooks: Hooks, esbuild: Esbuild, sources: Sources): void {
  const { basename, join, resolve } = builtin("path"), { top } = sources;
  hooks.onResolve({ filter: OWN_NAME }, ({ path }: Import): Resolution => {
    const subject = OWN_NAME.exec(path)![1];
    return { path: join(top, subject ? `facade/${subject}.ts` : "mod.ts") };
  });
  hooks.onResolve({ filter: /^\..*\.ts$/ }, ({ path, resolveDir }: Import): Resolution => {
    const name = basename(path), replacement = join(top, GUEST, name);
    const isReplaced = realPathOf(resolve(resolveDir, path)) === join(top, "runtime", name) &&
      builtin("fs").existsSync(replacement);
    return isReplaced ? { path: replacement } : undefined;
  });
  hooks.onResolve({ filter: /^[a-z_]/ }, ({ path }: Import): Resolution => {
    const found = resolveBuiltin(path);
    if (found === undefined) return undefined;
    return "file" in found ? { path: join(top, found.file) } : { errors: [{ text: found.error }] };
  });
  hooks.onResolve({ filter: /^(?:npm|jsr|https?):/ }, ({ path }: Import): Resolution => {
    const text = `${path} cannot be imported in the sandbox, which has only files, packages in ` +
      'node_modules, node:path, node:process and "underfoot"';
    return { errors: [{ text }] };
  });
  hooks.onLoad({ filter: /^/ }, (file: Imported) => loadFile(esbuild, sources, file));
}

async function loadFile(esbuild: Esbuild, sources: Sources, file: Imported): Promise<Loaded> {
  const { path } = file, main = path === sources.script;
  if (!main && (file.with.type !== undefined || !CODE.test(path))) return checkData(sources, path);
  const bytes = builtin("fs").readFileSync(path), source = new Decoder({}).decode(bytes, true);
  // esbuild reads only UTF-8.
  const isPlain = CODE.test(path) && source === bytes.toString() && !source.includes("import.meta");
  if (isPlain) return undefined;

  // Each module keeps its own import.meta.
  const { basename, dirname } = builtin("path"), url = builtin("url").pathToFileURL(path).href;
  const { code } = await esbuild.transform(source, {
    loader: /\.[cm]?(jsx?|tsx)$/.exec(path)?.[1] ?? "ts",
    sourcefile: basename(path),
    sourcemap: "inline",
    define: {
      "import.meta": JSON.stringify({ url, filename: path, dirname: dirname(path), main }),
    },
  });
  return { contents: code };
}

/** The bundler runs outside the sandbox, so an import as text or JSON could fetch any file. */
function checkData({ granted }: Sources, path: string): Loaded {
  const isGranted = granted.some((directory: string) => path.startsWith(prefixOf(directory)));
  if (isGranted || path.includes("/node_modules/")) return undefined;
  return { errors: [{ text: `${path} is data outside the directories given with --dir` }] };
}

function realPathOf(path: string): string | undefined {
  return builtin("fs").existsSync(path) ? builtin("fs").realpathSync(path) : undefined;
}
