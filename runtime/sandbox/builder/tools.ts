// Finds the optional tools, none of which is a dependency. They run outside the sandbox, so they are
// never taken from the script's project or the working directory.

import { findProgram } from "../../../src/files/find-program.ts";
import { digest } from "../../../src/lock/format.ts";
import type { Backend } from "../../../src/sys/backend.ts";
import { CWD } from "../../../src/sys/files.ts";
import { dirName, isAbsolute, joinPath } from "../../../src/sys/path.ts";
import { IS_WINDOWS } from "../../../src/sys/platform.ts";
import { quote } from "../../../src/sys/process/shell.ts";
import { splitSearchPath } from "../../../src/sys/process/windows-search.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import { builtin, RUNTIME } from "../../host.ts";
import { POLYFILLS } from "./builtins.ts";
import { cacheDirectory, makeWritable } from "./cache.ts";
import { isRemote, packageTop } from "./top.ts";

/** The versions that the sandbox is tested with. */
export const VERSIONS = { "esbuild": "0.28.2", "componentize-qjs": "0.5.0" } as const;

/** Every package that a build may need, with its version. */
export const PACKAGES: Readonly<Record<string, string>> = { ...VERSIONS, ...POLYFILLS };

/** Its makers' installer, which fetches a built binary; cargo would compile for many minutes. */
const INSTALL_WASMTIME = IS_WINDOWS
  ? "winget install BytecodeAlliance.Wasmtime"
  : "curl -sSf https://wasmtime.dev/install.sh | bash";
const MAX_JSON = 2 ** 20;

/** Where the install line puts the packages. Each set of versions has its own. */
export function toolsDirectory(backend: Backend): string {
  return joinPath(cacheDirectory(backend), `tools/${digest(JSON.stringify(PACKAGES))}`);
}

/** `directory`, and each one above it. */
export function upFrom(directory: string): string[] {
  const above = dirName(directory);
  return above === directory ? [directory] : [directory, ...upFrom(above)];
}

/** The directories in whose node_modules the packages are looked for, in order. */
export function toolPlaces(backend: Backend): string[] {
  const top = packageTop(backend);
  return [toolsDirectory(backend), ...isRemote(top) ? [] : upFrom(top)];
}

/** The first of `toolPlaces` that has the right version of one of `PACKAGES`. */
export function findPackage(backend: Backend, name: string): string | undefined {
  return toolPlaces(backend).find((place: string): boolean => {
    const path = joinPath(place, `node_modules/${name}/package.json`);
    try {
      const text = new TextDecoder().decode(readFile(backend.files, CWD, path, MAX_JSON));
      return JSON.parse(text).version === PACKAGES[name];
    } catch {
      return false;
    }
  });
}

/** The path of wasmtime. If it is missing, the error names the build tools too, if they are needed. */
export function findWasmtime(backend: Backend, builds: boolean): string {
  // Its installer changes PATH only for new shells.
  const installed = joinPath(backend.process.env("HOME") ?? "", ".wasmtime/bin");
  const path = [...absolutePathEntries(backend), ...isAbsolute(installed) ? [installed] : []];
  const found = findProgram(backend, "wasmtime", { path });
  if (found !== undefined) return found;
  const packages = builds ? missingPackages(backend) : [];
  const commands = [...packages.length > 0 ? [installCommand(backend)] : [], INSTALL_WASMTIME];
  throw missing([...packages, "wasmtime"], commands.join(" && "));
}

/** PATH without its relative entries, which may lead into a script's directory. */
export function absolutePathEntries({ process }: Backend): string[] {
  const path = process.env("PATH") ?? "";
  return (IS_WINDOWS ? splitSearchPath(path) : path.split(":")).filter(isAbsolute);
}

/** The error for a build that lacks one of `PACKAGES`. */
export function notInstalled(backend: Backend): Error {
  return missing(missingPackages(backend), installCommand(backend));
}

/** Prepares the tools directory, and gives this runtime's command that installs all of `PACKAGES`. */
export function installCommand(backend: Backend): string {
  const fs = builtin("fs"), directory = toolsDirectory(backend);
  const write = (name: string, contents: object): string => {
    const path = joinPath(directory, name), partial = `${path}.${crypto.randomUUID()}`;
    fs.writeFileSync(partial, JSON.stringify(contents, null, 2) + "\n");
    fs.renameSync(partial, path);
    return path;
  };
  makeWritable(directory);
  write("package.json", { private: true, dependencies: PACKAGES });
  if (RUNTIME === "bun") return `bun install --ignore-scripts --cwd ${word(directory)}`;
  if (RUNTIME === "node") return `npm install --ignore-scripts --prefix ${word(directory)}`;
  // Deno would warn of install scripts that are neither allowed nor denied.
  const deny = Object.keys(PACKAGES).map((name: string) => `npm:${name}`);
  const config = { nodeModulesDir: "auto", allowScripts: { deny } };
  return `deno install --config ${word(write("deno.json", config))}`;
}

/** A path as the user's shell takes it. One on Windows cannot hold a double quote. */
function word(path: string): string {
  return IS_WINDOWS ? `"${path}"` : quote(path);
}

function missingPackages(backend: Backend): string[] {
  return Object.keys(PACKAGES).filter((name: string) => !findPackage(backend, name));
}

function missing(names: readonly string[], command: string): Error {
  return new Error(`missing: ${names.join(", ")}. To install, run: ${command}`);
}
