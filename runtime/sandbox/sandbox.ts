// `sandbox()`. builder/ makes a component of the script, wasmtime.ts compiles that, and run.ts runs
// it: start.ts and read-only.ts give the command, error-stream.ts reads wasmtime's standard error,
// and lock-keeper.ts frees the locks of a script that was stopped. guest/ runs inside.

import { writeFile } from "../../src/files/write.ts";
import type { LockBackend } from "../../src/lock/backend.ts";
import type { Cmd } from "../../src/process/command.ts";
import type { Backend } from "../../src/sys/backend.ts";
import { CWD } from "../../src/sys/files.ts";
import type { PathLike } from "../../src/sys/path.ts";
import { readFile } from "../../src/sys/read-file.ts";
import { buildScript } from "./builder/build.ts";
import { cached, sha256 } from "./builder/cache.ts";
import { findWasmtime } from "./builder/tools.ts";
import { type Ending, failure, run } from "./run.ts";
import { type Grant, toSettings } from "./settings.ts";
import { startsWith } from "./start.ts";
import type { SandboxOptions, SandboxResult } from "./types.ts";
import { precompile } from "./wasmtime.ts";

const MAX_COMPONENT = 2 ** 30;

/** Builds `script`, unless it is a component already, and runs it. */
export async function sandbox(
  backend: LockBackend,
  cmd: Cmd,
  script: PathLike,
  options: SandboxOptions,
): Promise<SandboxResult> {
  const settings = toSettings(backend, script, options), { importFrom, signal, out } = settings;
  const notRun = (ending: Ending): SandboxResult => ({ ...ending, stdout: "", stderr: "" });
  signal?.throwIfAborted();
  const isOwn = !startsWith(backend, settings.script, "\0asm");
  const wasmtime = settings.run ? findWasmtime(backend, isOwn) : undefined;

  const granted = settings.grants.map(({ path }: Grant) => path);
  const built = isOwn
    ? await buildScript(backend, { script: settings.script, granted, importFrom, signal })
    : { component: await copyToCache(backend, settings.script) };
  signal?.throwIfAborted();
  if ("error" in built) return notRun(failure("build", built.error));
  const { component } = built;
  if (out !== undefined) writeFile(backend, out, read(backend, component), { sync: false });
  if (wasmtime === undefined) return notRun({ status: 0, reason: "exit", message: "" });

  const code = await precompile(backend, cmd, wasmtime, component, signal);
  if ("error" in code) return notRun(failure("build", code.error));
  return await run(backend, cmd, { wasmtime, compiled: code.compiled, isOwn }, settings);
}

/** The file could change while it is compiled, and leave other code in the cache under its name. */
async function copyToCache(backend: Backend, component: string): Promise<string> {
  const bytes = read(backend, component), name = `${await sha256(bytes)}.wasm`;
  return await cached(
    backend,
    name,
    (to: string) => writeFile(backend, to, bytes, { atomic: false }),
  );
}

function read({ files }: Backend, component: string): Uint8Array {
  return readFile(files, CWD, component, MAX_COMPONENT);
}
