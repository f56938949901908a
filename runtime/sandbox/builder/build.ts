// Builds a script into a component. tools.ts finds esbuild and componentize-qjs; bundle.ts joins the
// script, the library and the globals into one module, with imports.ts deciding what each import
// leads to; componentize-qjs puts that module into QuickJS. Results are cached by content.

import type { Backend } from "../../../src/sys/backend.ts";
import { builtin } from "../../host.ts";
import { bundle } from "./bundle.ts";
import { cached, sha256 } from "./cache.ts";
import type { Esbuild } from "./esbuild.ts";
import { findTools, load, packageTop, WORLD } from "./tools.ts";

/** In the place of a script, this names the `underfoot` command. */
export const COMMAND = "underfoot:cli";

/** What to build. All paths are real ones. */
export interface BuildRequest {
  /** A path, or `COMMAND`. */
  readonly script: string;
  /** The directories that the script is given. It may import code and data from them. */
  readonly granted: readonly string[];
  /** The other directories that it may import code from; without them, any. */
  readonly importFrom: readonly string[] | undefined;
  readonly signal?: AbortSignal;
}

interface Componentizer {
  componentize(
    options: { witPath: string; jsSource: string; sync: boolean },
  ): Promise<{ component: Uint8Array }>;
}

/**
 * Builds a script unless the cache has it. It gives the component's path there, whose name changes
 * with its contents, or else what is wrong with the script. Any other failure is thrown.
 */
export async function buildScript(
  backend: Backend,
  { script, granted }: BuildRequest,
): Promise<{ component: string } | { error: string }> {
  const fs = builtin("fs"), { join } = builtin("path");
  const top = packageTop(), witPath = join(top, WORLD), tools = findTools([top], false);
  if (script === COMMAND) script = join(top, "runtime/sandbox/guest/cli.ts");
  const world = fs.readFileSync(witPath, "utf8");
  let jsSource: string;
  try {
    jsSource = await bundle(load<Esbuild>(tools.esbuild), { script, granted, top, world });
  } catch (error) {
    return { error: (error as Error).message };
  }

  const componentizer = tools["componentize-qjs"];
  const { version } = load<{ version: string }>(join(componentizer, "package.json"));
  const name = `${await sha256([version, world, jsSource].join("\0"))}.wasm`;
  const component = await cached(backend, name, async (partial: string): Promise<void> => {
    // Without the async ABI, which is not part of WASI 0.2.
    const options = { witPath, jsSource, sync: true };
    const { component } = await load<Componentizer>(componentizer).componentize(options);
    fs.writeFileSync(partial, component, { flag: "wx" });
  });
  return { component };
}
