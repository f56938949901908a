// Builds a script into a component. tools.ts finds esbuild and componentize-qjs; bundle.ts joins the
// script, the library and the globals into one module, with imports.ts deciding what each import
// leads to; componentize-qjs puts that module into QuickJS. Results are cached by content.

import { builtin, nodeProcess } from "../../host.ts";
import { bundle } from "./bundle.ts";
import type { Esbuild } from "./esbuild.ts";
import { load, packageTop, type Tools, WORLD } from "./tools.ts";

const MAX_CACHE_ENTRIES = 64;

interface Componentizer {
  componentize(
    options: { witPath: string; jsSource: string; sync: boolean },
  ): Promise<{ component: Uint8Array }>;
}

/**
 * Builds `script` unless the cache has it, and returns the component's path there. `granted` are
 * the directories it may import data from. All are real paths.
 */
export async function buildScript(
  script: string,
  granted: readonly string[],
  tools: Tools,
): Promise<string> {
  const fs = builtin("fs"), { join } = builtin("path");
  const top = packageTop(), witPath = join(top, WORLD);
  const world = fs.readFileSync(witPath, "utf8");
  const jsSource = await bundle(load<Esbuild>(tools.esbuild), { script, granted, top, world });

  const componentizer = tools["componentize-qjs"];
  const { version } = load<{ version: string }>(join(componentizer, "package.json"));
  const key = builtin("crypto").createHash("sha256").update([version, world, jsSource].join("\0"));
  const cache = cacheDirectory(), path = join(cache, `${key.digest("hex")}.wasm`);
  if (fs.existsSync(path)) {
    fs.utimesSync(path, new Date(), new Date());
    return path;
  }
  // Without the async ABI, which is not part of WASI 0.2.
  const options = { witPath, jsSource, sync: true };
  const { component } = await load<Componentizer>(componentizer).componentize(options);
  fs.mkdirSync(cache, { recursive: true, mode: 0o700 });
  writeAtomically(path, component);
  pruneCache(cache);
  return path;
}

/** Gives `path` these bytes; no reader ever sees a part of them. */
export function writeAtomically(path: string, bytes: Uint8Array): void {
  const fs = builtin("fs"), partial = `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`;
  try {
    fs.writeFileSync(partial, bytes, { flag: "wx" });
    fs.renameSync(partial, path);
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

function cacheDirectory(): string {
  const { isAbsolute, join } = builtin("path"), given = nodeProcess().env.XDG_CACHE_HOME ?? "";
  return join(
    isAbsolute(given) ? given : join(builtin("os").homedir(), ".cache"),
    "underfoot/sandbox",
  );
}

function pruneCache(cache: string): void {
  const fs = builtin("fs");
  const files = fs.readdirSync(cache).map((name: string) => {
    const path = builtin("path").join(cache, name);
    // Another build may be removing it too.
    return { path, used: fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 };
  });
  for (const { path } of files.sort((a, b) => b.used - a.used).slice(MAX_CACHE_ENTRIES)) {
    fs.rmSync(path, { force: true });
  }
}
