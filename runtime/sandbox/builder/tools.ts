// Finds the package's own sources and the optional tools, none of which is a dependency.

import type { Backend } from "../../../src/sys/backend.ts";
import { UnsupportedError } from "../../../src/sys/errors.ts";
import { builtin, nodeProcess, RUNTIME } from "../../host.ts";

/** The versions that the sandbox is tested with. */
export const VERSIONS = { "esbuild": "0.28.2", "componentize-qjs": "0.5.0" } as const;

const INSTALL = {
  deno: "deno install --node-modules-dir=auto --dev",
  bun: "bun add --dev",
  node: "npm install --save-dev",
};

/** Its makers' installer, which fetches a built binary; cargo would compile for many minutes. */
const INSTALL_WASMTIME = "curl -sSf https://wasmtime.dev/install.sh | bash";

/** The interfaces of the component, from the package's top. */
export const WORLD = "wasm/component/world.wit";

/** The directories of the build tools, and the path of wasmtime if it was asked for. */
export type Tools = Readonly<Record<keyof typeof VERSIONS, string> & { wasmtime?: string }>;

/** The directory that holds mod.ts, also when this code runs from its copy in dist/. */
export function packageTop(): string {
  if (!import.meta.url.startsWith("file:")) {
    throw new UnsupportedError(
      "the sandbox command run from a URL",
      "It bundles underfoot's sources, so run it from a checkout or from node_modules.",
    );
  }
  const here = builtin("fs").realpathSync(builtin("url").fileURLToPath(import.meta.url));
  const top = findAbove(here, WORLD);
  if (top === undefined) throw new Error(`${WORLD} is missing from the underfoot package`);
  return top;
}

/**
 * Looks for the build tools in the node_modules at and above each of `places`, and for wasmtime on
 * PATH. The error names all that is missing, with the commands of this runtime that install it.
 */
export function findTools(places: readonly string[], needsWasmtime: boolean): Tools {
  const found: Record<string, string | undefined> = {};
  const missing: string[] = [], packages: string[] = [], commands: string[] = [];
  for (const [name, version] of Object.entries(VERSIONS)) {
    const project = places.map((place) => findAbove(place, `node_modules/${name}/package.json`))
      .find((directory) => directory !== undefined);
    if (project) found[name] = builtin("path").join(project, "node_modules", name);
    else {
      missing.push(name);
      packages.push(`${RUNTIME === "deno" ? "npm:" : ""}${name}@${version}`);
    }
  }
  if (packages.length > 0) commands.push(`${INSTALL[RUNTIME]} ${packages.join(" ")}`);
  if (needsWasmtime && (found.wasmtime = findOnPath("wasmtime")) === undefined) {
    missing.push("wasmtime");
    commands.push(INSTALL_WASMTIME);
  }
  if (missing.length === 0) return found as Tools;
  throw new Error(`missing: ${missing.join(", ")}. To install, run: ${commands.join(" && ")}`);
}

/** The path of wasmtime. If it is missing, the error names the build tools too, if they are needed. */
export function findWasmtime(_backend: Backend, _builds: boolean): string {
  return findTools([packageTop()], true).wasmtime!;
}

/** Loads a tool, or one of its files, in a way that no bundler or publisher tries to follow. */
export function load<Exports>(path: string): Exports {
  const real = builtin("fs").realpathSync(path);
  return builtin("module").createRequire(real)(real);
}

function findOnPath(program: string): string | undefined {
  const { delimiter, resolve } = builtin("path");
  return (nodeProcess().env.PATH ?? "").split(delimiter)
    .map((directory: string) => resolve(directory, program))
    .find((path: string) => builtin("fs").existsSync(path));
}

function findAbove(start: string, file: string): string | undefined {
  const { dirname, join } = builtin("path");
  for (let directory = start;; directory = dirname(directory)) {
    if (builtin("fs").existsSync(join(directory, file))) return directory;
    if (directory === dirname(directory)) return undefined;
  }
}
