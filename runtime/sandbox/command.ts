import { parseArgs, UsageError } from "../../src/cli/args.ts";
import type { Command, Context } from "../../src/cli/context.ts";
import { SysError } from "../../src/sys/errors.ts";
import { builtin, nodeProcess } from "../host.ts";
import { buildScript, COMMAND } from "./builder/build.ts";
import { findWasmtime } from "./builder/tools.ts";

const OPTIONS = {
  "dir": { takes: "values" },
  "net": { takes: "flag" },
  "env": { takes: "values" },
  "timeout": { takes: "value" },
  "memory": { takes: "value" },
  "out": { takes: "value", short: "o" },
  "no-run": { takes: "flag" },
} as const;

const WITH_NETWORK = "inherit-network=y,allow-ip-name-lookup=y,tcp=y,udp=y";
const WITHOUT_NETWORK = "inherit-network=n,allow-ip-name-lookup=n,tcp=n,udp=n";
/** Four times wasmtime's default, and about as deep as QuickJS's own stack goes. */
const STACK = "-Wmax-wasm-stack=2000000";
/** The engine starts with about 2 MB, and a 32-bit module cannot address more than 4 GB. */
const MIN_MEMORY = 4 * 2 ** 20, MAX_MEMORY = 2 ** 32;
/** wasmtime's status after a trap, and that of timeout(1) after a timeout. */
const TRAPPED = 134, TIMED_OUT = 124;

/** `underfoot sandbox` */
export const command: Command = {
  help: `Usage: underfoot sandbox SCRIPT [OPTIONS] [-- ARGUMENT...]

Bundles a script that imports "underfoot" into a WASI 0.2 component and runs it in
wasmtime, where it has only what these options give it. The exit status is the script's.

  --dir DIR[::NAME]   let it read and write in DIR, which it sees as NAME; may be repeated
  --net               let it open sockets and look up host names
  --env NAME[=VALUE]  give it an environment variable; may be repeated
  --timeout SECONDS   stop it after this long, with status 124
  --memory SIZE       stop it when it needs more memory than this, such as 64M or 1G
  -o, --out FILE      keep the component as FILE
  --no-run            only build it

Needs wasmtime on PATH, and the npm packages esbuild and componentize-qjs.
`,

  async run(args: readonly string[], { backend, host, output }: Context): Promise<number> {
    const { options, operands: [script, ...scriptArgs] } = parseArgs(args, OPTIONS);
    if (script === undefined) throw new UsageError("a script is needed");
    const timeout = options.timeout === undefined ? undefined : parseTimeout(options.timeout);
    const source = script === COMMAND ? script : realPath(script, "file");
    const directories = options.dir ?? [];
    const granted = directories.map((given: string) => realPath(given.split("::")[0], "directory"));
    const flags = [
      STACK,
      ...timeout === undefined ? [] : [`-Wtimeout=${timeout}ms`],
      ...options.memory === undefined ? [] : [memoryLimit(options.memory)],
      ...directories.map((given: string) => `--dir=${given}`),
      ...(options.env ?? []).map((variable: string) => `--env=${variable}`),
      `-S${options.net ? WITH_NETWORK : WITHOUT_NETWORK}`,
      ...workingDirectoryGrant(directories),
      `--argv0=${script}`,
    ];
    const { out } = options;
    if (out !== undefined && builtin("fs").existsSync(out) && realPath(out, "file") === source) {
      throw new UsageError("--out would overwrite the script");
    }
    if (options["no-run"] && (options.timeout ?? options.memory) !== undefined) {
      throw new UsageError("--timeout and --memory limit a run, and are not kept in the component");
    }
    const wasmtime = options["no-run"] ? undefined : findWasmtime(backend, true);
    const built = await buildScript(backend, { script: source, granted, importFrom: undefined });
    if ("error" in built) throw new Error(built.error);
    const { component } = built;
    if (out !== undefined) {
      withSysError(out, "open", () => builtin("fs").copyFileSync(component, out));
    }
    if (wasmtime === undefined) return 0;
    output.flush();
    const started = backend.clock.monotonic();
    const run = ["run", ...flags, component, ...scriptArgs];
    const status = await host.runProgram!(wasmtime, run, { cleanup: true });
    const timedOut = backend.clock.monotonic() - started >= (timeout ?? Infinity);
    if (status !== TRAPPED || !timedOut) return status;
    output.warn(`the script ran longer than --timeout ${options.timeout}`);
    return TIMED_OUT;
  },
};

function parseTimeout(seconds: string): number {
  const timeout = /^(\d{1,9}\.?\d*|\.\d+)$/.test(seconds) ? Math.ceil(Number(seconds) * 1000) : 0;
  if (timeout > 0) return timeout;
  throw new UsageError(`--timeout needs a number of seconds above 0, not '${seconds}'`);
}

/** It traps, since QuickJS out of memory throws a bare `null` that the script could catch. */
function memoryLimit(size: string): string {
  const [, count, unit] = /^(\d{1,12}(?:\.\d+)?)([KMG]?)(?:i?B)?$/i.exec(size) ?? [];
  const bytes = Math.floor(
    Number(count) * 1024 ** ["", "K", "M", "G"].indexOf(unit?.toUpperCase()),
  );
  if (!(bytes >= MIN_MEMORY)) {
    throw new UsageError(`--memory needs a size of 4M or more, such as 64M or 1G, not '${size}'`);
  }
  return `-Wmax-memory-size=${Math.min(bytes, MAX_MEMORY)},trap-on-grow-failure=y`;
}

/** Lets one directory be reached by its relative and its absolute path alike. */
function workingDirectoryGrant(directories: readonly string[]): string[] {
  const cwd = nodeProcess().cwd();
  // The host's paths do not apply with `::` names, and wasmtime splits -S at commas.
  if (directories.some((given: string) => given.includes("::")) || cwd.includes(",")) return [];
  return [`-Scwd=${cwd}`];
}

function realPath(path: string, type: "file" | "directory"): string {
  const fs = builtin("fs");
  const isDirectory = withSysError(path, "stat", () => fs.statSync(path).isDirectory());
  if (isDirectory === (type === "directory")) return fs.realpathSync(path);
  throw new SysError(isDirectory ? "EISDIR" : "ENOTDIR", "stat", path);
}

function withSysError<T>(path: string, syscall: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    const { code } = error as { code?: unknown };
    throw typeof code === "string" && /^E[A-Z]+$/.test(code)
      ? new SysError(code, syscall, path)
      : error;
  }
}
