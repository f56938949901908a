// Builds a script into a component. A repeat is found by its manifest, and loads nothing more.
// Otherwise compile.ts has bundle.ts join the script, the library and the globals into one module,
// with imports.ts deciding what each import leads to, and puts that module into QuickJS.

import type { Backend } from "../../../src/sys/backend.ts";
import { ROOT } from "../../../src/sys/path.ts";
import { VERSION } from "../../../src/version.ts";
import { RUNTIME } from "../../host.ts";
import { findBuilt } from "./manifest.ts";
import { type BuildRequest, type Built, COMMAND } from "./request.ts";
import { PACKAGES } from "./tools.ts";
import { isRemote, needUtf8, packageTop } from "./top.ts";

export { type BuildRequest, COMMAND };

/**
 * Builds a script unless the cache has it. It gives the component's path there, whose name changes
 * with its contents, or else what is wrong with the script. Any other failure is thrown.
 */
export async function buildScript(backend: Backend, request: BuildRequest): Promise<Built> {
  const { script, granted, importFrom, signal } = request;
  signal?.throwIfAborted();
  needUtf8(script);
  const top = packageTop(backend), here = needUtf8(backend.process.getcwd());
  // The command's component is the same from anywhere.
  const cwd = script !== COMMAND ? here : isRemote(top) ? ROOT : top;
  const key = JSON.stringify([VERSION, RUNTIME, PACKAGES, top, cwd, script, importFrom]);
  const job = { script, granted, importFrom, signal, top, cwd, key };
  const component = await findBuilt(backend, job);
  if (component !== undefined) return { component };
  const { compile } = await import("./compile.ts");
  return await compile(backend, job);
}
