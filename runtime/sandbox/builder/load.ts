// Reads each file of a bundle for esbuild, if it may be imported.

import type { Buffer } from "node:buffer";
import { baseName, dirName } from "../../../src/sys/path.ts";
import { Decoder } from "../../../src/text/decode.ts";
import { builtin } from "../../host.ts";
import { type Polyfill, POLYFILLS, polyfillsFor } from "./builtins.ts";
import { type Imported, type Loaded, type Message, ScriptError } from "./esbuild.ts";
import { realPathOf } from "./host-paths.ts";
import { type Build, usable } from "./imports.ts";

const CODE = /\.[cm]?([jt]sx?)$/;
const SETTINGS = /\/(?:package|[jt]sconfig[^/]*)\.json$/;
/** esbuild would read whatever file such a comment names. The last comment is the one that counts. */
const MAP_FILE = /sourceMappingURL=(?!data:)/;
const NO_MAP = '\n//# sourceMappingURL=data:,{"version":3}';

/** A file's code. The polyfills that it mentions are added to `mentioned`. */
export async function loadFile(
  build: Build,
  file: Imported,
  mentioned: Set<Polyfill>,
): Promise<Loaded> {
  const { path } = file, main = path === build.script, isData = file.with.type !== undefined;
  const own = isData ? undefined : build.sources.fileAt(path);
  if (own !== undefined) return { contents: build.sources.read(usable(own)), loader: "default" };
  const isCode = main || (!isData && CODE.test(path));
  const bytes = readChecked(build, path, isCode);
  if (bytes === undefined) return undefined;

  // esbuild reads only UTF-8.
  const source = new Decoder({}).decode(bytes, true);
  if (!Object.keys(POLYFILLS).some((name: string) => path.includes(`/node_modules/${name}/`))) {
    for (const polyfill of polyfillsFor(source)) mentioned.add(polyfill);
  }
  if (CODE.test(path) && !source.includes("import.meta")) {
    if (MAP_FILE.test(source)) return { contents: source + NO_MAP, loader: "default" };
    return source === bytes.toString() ? undefined : { contents: source, loader: "default" };
  }
  // Each module keeps its own import.meta.
  const url = builtin("url").pathToFileURL(path).href;
  const { code } = await build.esbuild.transform(source, {
    loader: CODE.exec(path)?.[1] ?? "ts",
    sourcefile: baseName(path),
    sourcemap: "inline",
    define: {
      "import.meta": JSON.stringify({ url, filename: path, dirname: dirName(path), main }),
    },
  }).catch((error: { errors?: Message[] }): never => {
    const file = builtin("path").relative(build.cwd, path);
    for (const { location } of error.errors ?? []) if (location) location.file = file;
    throw error;
  });
  return { contents: code, loader: "js" };
}

/** Whether an error may show text from `path`, which is so if the script could import it. */
export function mayQuote({ access, script, sources }: Build, path: string): boolean {
  const fs = builtin("fs");
  if (path === script || sources.fileAt(path) || !fs.existsSync(path)) return true;
  const real = realPathOf(path);
  return !access.refusal(real, CODE.test(real) || SETTINGS.test(real) ? "code" : "data");
}

/** The bytes of code. Data is only checked, since esbuild knows its formats. */
function readChecked(build: Build, path: string, isCode: boolean): Buffer | undefined {
  const fs = builtin("fs");
  try {
    const real = realPathOf(path);
    // An import with a pattern may reach a file through a link, whose name says nothing of it.
    const kind = isCode && (real === path || CODE.test(real)) ? "code" : "data";
    const refusal = build.access.refusal(real, kind);
    if (refusal !== undefined) throw new ScriptError(refusal);
    if (build.inputs.addLoaded(real)?.type !== "file") {
      throw new ScriptError(`${path} is not a regular file`);
    }
    return isCode ? fs.readFileSync(real) : undefined;
  } catch (error) {
    const { code } = error as { code?: string };
    if (code !== "ENOENT" && code !== "EACCES") throw error;
    const reason = path.includes("\ufffd") ? "its path is not UTF-8" : code;
    throw new ScriptError(`${path} cannot be read: ${reason}`);
  }
}
