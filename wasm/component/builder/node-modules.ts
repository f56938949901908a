// Node's modules that only the sandbox command needs, loaded when it asks for them.

import type * as crypto from "node:crypto";
import type * as fs from "node:fs";
import type * as module from "node:module";
import type * as os from "node:os";
import type * as path from "node:path";
import type process from "node:process";
import type * as url from "node:url";

interface Modules {
  crypto: typeof crypto;
  fs: typeof fs;
  module: typeof module;
  os: typeof os;
  path: typeof path;
  process: typeof process;
  url: typeof url;
}

/** One of Node's modules. */
export function node<Name extends keyof Modules>(name: Name): Modules[Name] {
  const host = globalThis as unknown as Pick<Modules, "process">;
  return host.process.getBuiltinModule(`node:${name}`) as unknown as Modules[Name];
}
