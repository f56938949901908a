// wasmtime's command lines, and what its reports mean.

import type { Cmd, Command } from "../../src/process/command.ts";
import type { Backend } from "../../src/sys/backend.ts";
import { baseName, prefixOf } from "../../src/sys/path.ts";
import { cached, sha256 } from "./builder/cache.ts";
import { type Grant, isUtf8, type Settings } from "./settings.ts";

const WITH_NETWORK = "inherit-network=y,allow-ip-name-lookup=y,tcp=y,udp=y";
const WITHOUT_NETWORK = "inherit-network=n,allow-ip-name-lookup=n,tcp=n,udp=n";
/** Four times wasmtime's default, and about as deep as QuickJS's own stack goes. */
const STACK = "-Wmax-wasm-stack=2000000";
/** A 32-bit module cannot address more. */
const MAX_MEMORY = 2 ** 32;

/** `command` without the variables that wasmtime reads as options, which could widen access. */
export function withoutOptions({ process }: Backend, command: Command): Command {
  const names = process.environment().flatMap((entry) => /^WASMTIME_\w+(?==)/i.exec(entry) ?? []);
  const removed = [...names.filter((name) => name !== "WASMTIME_HOME"), "RUST_LIB_BACKTRACE"];
  const env = Object.fromEntries(removed.map((name: string) => [name, undefined]));
  return command.with({ env: { ...env, RUST_BACKTRACE: "0" } });
}

/**
 * A component of the cache as machine code, or why it is none. wasmtime's own cache is slower, cannot be filled
 * from inside a read-only home, and would count the compiling towards our own timeout.
 */
export async function precompile(
  backend: Backend,
  cmd: Cmd,
  wasmtime: string,
  component: string,
  signal: AbortSignal | undefined,
): Promise<{ compiled: string } | { error: string }> {
  const run = (...args: string[]): Command =>
    withoutOptions(backend, cmd(wasmtime, ...args)).with({ signal }).redirect({ 0: "null" });
  // The code is for this version and this processor, and a home may be shared.
  const key = [baseName(component), await run("--version").text(), backend.process.hostname()];
  let error: string | undefined;
  const compile = async (partial: string): Promise<void> => {
    const command = run("compile", "-o", partial, component);
    const { ok, stages, stderr } = await command.capture({ check: false });
    if (!ok && !stages[0].signal) error = `wasmtime cannot compile it: ${causeOf(stderr)}`;
    if (!ok) throw new Error(`wasmtime was ended by ${stages[0].signal} while compiling`);
  };
  try {
    return { compiled: await cached(backend, `${await sha256(key.join("\0"))}.cwasm`, compile) };
  } catch (thrown) {
    if (error === undefined) throw thrown;
    return { error };
  }
}

/** What follows `wasmtime`. Each of `variables` is `NAME=VALUE`, or a name in its own environment. */
export function runArguments(compiled: string, settings: Settings, variables: string[]): string[] {
  const { memory, cwd } = settings;
  return [
    "run",
    "--allow-precompiled",
    STACK,
    // It traps, since QuickJS out of memory throws a bare `null` that the script could catch.
    ...memory < Infinity
      ? [`-Wmax-memory-size=${Math.min(memory, MAX_MEMORY)},trap-on-grow-failure=y`]
      : [],
    // With the slash, a path may end in a colon.
    ...settings.grants.map(({ argument, name }: Grant) => `--dir=${prefixOf(argument)}::${name}`),
    ...variables.map((variable: string) => `--env=${variable}`),
    `-S${settings.net ? WITH_NETWORK : WITHOUT_NETWORK}`,
    // With it, a directory has its relative and its absolute path. wasmtime splits -S at commas.
    ...cwd !== undefined && isUtf8(cwd) && !cwd.includes(",") ? [`-Scwd=${cwd}`] : [],
    `--argv0=${settings.name}`,
    compiled,
    ...settings.args,
  ];
}

/** How wasmtime's report starts if it could not load `compiled`, and if the run failed. */
export function reportMarks(compiled: string): [load: string, run: string] {
  return [
    `Error: failed to load code for: ${compiled}`,
    `Error: failed to run main module \`${compiled}\``,
  ];
}

/** The innermost cause in a report, on one line. */
export function causeOf(report: string): string {
  const [first, ...rest] = report.trim().split("\n");
  const last = report.includes("\nCaused by:") ? rest.at(-1)! : first;
  return last.replace(/^\s*(\d+: |Error: )?(wasm trap: )?/, "").slice(0, 200);
}
