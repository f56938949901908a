// What a sandboxed script's imports lead to.

import type { Backend } from "../../../src/sys/backend.ts";
import { baseName, isAbsolute, joinPath, toNativePath, toPath } from "../../../src/sys/path.ts";
import { builtin } from "../../host.ts";
import type { Access } from "./access.ts";
import { POLYFILLS, resolveBuiltin } from "./builtins.ts";
import { type Esbuild, type Hooks, type Import, type Resolution, ScriptError } from "./esbuild.ts";
import { realPathOf, resolvePath } from "./host-paths.ts";
import type { Inputs } from "./inputs.ts";
import { entryFor, HOST_ONLY, importedBy, inGuest, REPLACED } from "./own-files.ts";
import type { Sources } from "./sources.ts";
import { findPackage, notInstalled, toolPlaces } from "./tools.ts";

/** What esbuild calls the module that is given to it as text. */
export const ENTRY_MODULE = "<stdin>";

const RELATIVE = /^\.\.?(?:\/|$)/;
/** Marks an import that is handed back to esbuild, to resolve from another directory. */
const REDIRECTED = "redirected";

/** What the parts of one build share. */
export interface Build {
  readonly backend: Backend;
  readonly esbuild: Esbuild;
  /** Its real path. */
  readonly script: string;
  readonly cwd: string;
  readonly sources: Sources;
  readonly inputs: Inputs;
  readonly access: Access;
}

/** Points the library's imports at the sandbox, and refuses what is not available there. */
export async function resolveImport(build: Build, hooks: Hooks, one: Import): Promise<Resolution> {
  if (one.pluginData === REDIRECTED) return undefined;
  const { sources, inputs, access } = build, { resolveDir, kind } = one;
  const own = (file: string): Resolution => ({ path: toNativePath(sources.pathOf(usable(file))) });
  const importer = sources.fileAt(one.importer);
  // Publishing to JSR may turn our own "NAME/file" into "npm:/NAME@VERSION/file".
  const path = importer ? one.path.replace(/^npm:\/?([^@]+)@[^/]+/, "$1") : one.path;
  if (importer !== undefined && path.startsWith(".")) return own(importedBy(importer, path));
  if (RELATIVE.test(path) || isAbsolute(toPath(path))) {
    const target = resolvePath(resolveDir, path);
    const root = one.importer === ENTRY_MODULE ? sources.fileAt(target) : undefined;
    if (root !== undefined) return own(root);
    inputs.addPathImport(target);
    const file = replacedAt(sources, target);
    return file === undefined ? undefined : own(inGuest(file));
  }
  const entry = entryFor(path, sources.url);
  if (entry !== undefined) return own(entry);
  if (/^(?:npm|jsr|https?|file):/.test(path)) {
    throw new ScriptError(
      `${path} cannot be imported in the sandbox, which has only files, packages in ` +
        'node_modules, a few of Node\'s modules and "underfoot"',
    );
  }

  const name = /^(?:@[^/]*\/)?[^/]*/.exec(path)![0], isPolyfill = Object.hasOwn(POLYFILLS, name);
  const fromPolyfill = (place: string): Promise<Resolution> => {
    for (const found of inputs.addPackageImport(place, path, name)) access.addPackage(found);
    return hooks.resolve(path, { kind, resolveDir: place, pluginData: REDIRECTED })
      .then((found) =>
        found!.errors.length > 0 ? { errors: found!.errors } : { path: found!.path }
      );
  };
  if (importer !== undefined && isPolyfill) {
    const place = findPolyfill(build, name);
    if (place === undefined) throw notInstalled(build.backend);
    return await fromPolyfill(place);
  }
  const known = resolveBuiltin(path);
  if (known && "file" in known) return own(known.file);
  // The other kinds may be in a `try`, which only esbuild knows.
  if (known && kind === "import-statement") throw new ScriptError(known.error);
  const places = inputs.addPackageImport(resolveDir, path, name);
  for (const place of places) access.addPackage(place);
  // Packages that were written for Node import "buffer" without depending on it.
  const isLeft = isPolyfill && places.length === 0 && !inputs.hasAliases;
  const place = isLeft && builtin("module").isBuiltin(name) && findPolyfill(build, name);
  return place ? await fromPolyfill(place) : undefined;
}

/** As `findPackage`. If the package is missing, the build depends on its staying so. */
export function findPolyfill({ backend, inputs }: Build, name: string): string | undefined {
  const found = findPackage(backend, name);
  for (const place of found ? [] : toolPlaces(backend)) {
    inputs.addMissing(joinPath(place, `node_modules/${name}/package.json`));
  }
  return found;
}

/** One of our own files, unless it is of no use in a component. */
export function usable(file: string): string {
  if (file !== HOST_ONLY) return file;
  throw new ScriptError(
    "underfoot/sandbox cannot be imported in the sandbox, where no program can be started",
  );
}

/** The file of ours that `path` leads to, if a component has another in its place. */
function replacedAt(sources: Sources, path: string): string | undefined {
  const fs = builtin("fs");
  if (!REPLACED.includes(baseName(path)) || !fs.existsSync(path)) return undefined;
  return sources.fileAt(realPathOf(path));
}
