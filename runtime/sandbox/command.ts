import { parseArgs, UsageError } from "../../src/cli/args.ts";
import type { Command, Context } from "../../src/cli/context.ts";
import { SysError } from "../../src/sys/errors.ts";
import { nodeProcess } from "../host.ts";
import { buildScript, writeAtomically } from "./build.ts";
import { node } from "./node-modules.ts";
import { findWasmtime, packageTop } from "./tools.ts";

const OPTIONS = {
  "dir": { takes: "values" },
  "net": { takes: "flag" },
  "env": { takes: "values" },
  "out": { takes: "value", short: "o" },
  "no-run": { takes: "flag" },
} as const;

const WITH_NETWORK = "inherit-network=y,allow-ip-name-lookup=y,tcp=y,udp=y";
const WITHOUT_NETWORK = "inherit-network=n,allow-ip-name-lookup=n,tcp=n,udp=n";
/** Four times wasmtime's default, and about as deep as QuickJS's own stack goes. */
const STACK = "-Wmax-wasm-stack=2000000";

/** `underfoot sandbox` */
export const command: Command = {
  help: `Usage: underfoot sandbox SCRIPT [OPTIONS] [-- ARGUMENT...]

Bundles a script that imports "underfoot" into a WASI 0.2 component and runs it in
wasmtime, where it has only what these options give it. The exit status is the script's.

  --dir DIR[::NAME]   let it read and write in DIR, which it sees as NAME; may be repeated
  --net               let it open sockets and look up host names
  --env NAME[=VALUE]  give it an environment variable; may be repeated
  -o, --out FILE      keep the component as FILE
  --no-run            only build it

Needs wasmtime on PATH, and the npm packages esbuild and componentize-qjs.
`,

  async run(args: readonly string[], { host, output }: Context): Promise<number> {
    const { options, operands: [script, ...scriptArgs] } = parseArgs(args, OPTIONS);
    if (script === undefined) throw new UsageError("a script is needed");
    packageTop();
    const source = realPath(script, "file");
    const directories = options.dir ?? [];
    const granted = directories.map((given: string) => realPath(given.split("::")[0], "directory"));
    const flags = [
      STACK,
      ...directories.map((given: string) => `--dir=${given}`),
      ...(options.env ?? []).map((variable: string) => `--env=${variable}`),
      `-S${options.net ? WITH_NETWORK : WITHOUT_NETWORK}`,
      ...workingDirectoryGrant(directories),
      `--argv0=${script}`,
    ];
    const { out } = options;
    if (out !== undefined && node("fs").existsSync(out) && realPath(out, "file") === source) {
      throw new UsageError("--out would overwrite the script");
    }
    const wasmtime = options["no-run"] ? undefined : findWasmtime();
    const component = await buildScript(source, granted);
    if (out !== undefined) {
      onPath(out, "open", () => writeAtomically(out, node("fs").readFileSync(component)));
    }
    if (wasmtime === undefined) return 0;
    output.flush();
    return await host.runProgram!(wasmtime, ["run", ...flags, component, ...scriptArgs]);
  },
};

/** Lets one directory be reached by its relative and its absolute path alike. */
function workingDirectoryGrant(directories: readonly string[]): string[] {
  const cwd = nodeProcess().cwd();
  // Under other names, the host's layout means nothing. And wasmtime splits -S at commas.
  if (directories.some((given: string) => given.includes("::")) || cwd.includes(",")) return [];
  return [`-Scwd=${cwd}`];
}

function realPath(path: string, type: "file" | "directory"): string {
  const fs = node("fs");
  const isDirectory = onPath(path, "stat", () => fs.statSync(path).isDirectory());
  if (isDirectory === (type === "directory")) return fs.realpathSync(path);
  throw new SysError(isDirectory ? "EISDIR" : "ENOTDIR", "stat", path);
}

function onPath<T>(path: string, syscall: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    const { code } = error as { code?: unknown };
    throw typeof code === "string" && /^E[A-Z]+$/.test(code)
      ? new SysError(code, syscall, path)
      : error;
  }
}
