// What a script has of Node's modules and of the web's globals, where it is bundled only on use.

/** The npm packages that the files named here import, at the versions that are tested. */
export const POLYFILLS: Readonly<Record<string, string>> = {};

/** Files, from the package's top, whose exports stand for the globals of the same names. */
export const INJECTED: readonly string[] = [];

/** The file, from the package's top, that stands for one of a runtime's modules, or why none does. */
export function resolveBuiltin(
  specifier: string,
): { file: string } | { error: string } | undefined {
  if (/^(?:node:)?process$/.test(specifier)) return { file: "wasm/component/globals/process.ts" };
  if (/^(?:node:)?path(?:\/posix)?$/.test(specifier)) {
    return { file: "wasm/component/globals/node-path.ts" };
  }
  if (!/^(?:node|bun):/.test(specifier)) return undefined;
  return { error: `${specifier} cannot be imported in the sandbox` };
}
