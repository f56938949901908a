// Calls of the builder in this process, with a cache of their own.

import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import * as assert from "uvu/assert";
import { buildScript } from "../../../runtime/sandbox/builder/build.ts";
import { backend } from "../../support/env.ts";
import { tempTree } from "../../support/tree.ts";

export const CACHE = join(process.env.XDG_CACHE_HOME = tempTree(), "underfoot/sandbox");

export const build = (script: string, request = {}) =>
  buildScript(backend, { script, granted: [], importFrom: undefined, ...request });

/** Changes whenever a build bundles and leaves a manifest, since each is a new file. */
export const manifests = (cache = CACHE) =>
  readdirSync(cache).filter((name) => name.endsWith(".json"))
    .map((name) => statSync(join(cache, name))).map(({ ino, birthtimeMs }) => [ino, birthtimeMs])
    .join();

/** What is wrong with a script. */
export async function errorOf(script: string, request = {}) {
  const { error } = await build(script, request);
  assert.type(error, "string", `${script} does not build`);
  return error;
}
