import { parseArgs, UsageError } from "../../src/cli/args.ts";
import type { Command, Context } from "../../src/cli/context.ts";
import { ROOT } from "../../src/sys/path.ts";
import { defaultBackend } from "../binding.ts";
import { cmd } from "../process/host.ts";
import { withLocks } from "../with-locks.ts";
import { sandbox } from "./sandbox.ts";
import { MIN_MEMORY, OverwritesScriptError } from "./settings.ts";

const OPTIONS = {
  "dir": { takes: "values" },
  "read-only": { takes: "values" },
  "import-from": { takes: "values" },
  "net": { takes: "flag" },
  "env": { takes: "values" },
  "timeout": { takes: "value" },
  "memory": { takes: "value" },
  "out": { takes: "value", short: "o" },
  "no-run": { takes: "flag" },
} as const;

/** Ctrl-C reaches wasmtime too, and needs no message. */
const INTERRUPTED = 130;

/** `underfoot sandbox` */
export const command: Command = {
  help: `Usage: underfoot sandbox SCRIPT [OPTIONS] [-- ARGUMENT...]

Bundles a script that imports "underfoot" into a WASI 0.2 component and runs it in
wasmtime, where it has only its standard streams and what these options give it.
SCRIPT may also be a component, or underfoot:cli for this command as one.

  --dir DIR[::NAME]        let it read and write in DIR, which it sees as NAME
  --read-only DIR[::NAME]  let it only read in DIR
  --import-from DIR        let it import code only from DIR, its directories and its
                           packages; without this, from anywhere
  --net                    let it open sockets and look up host names
  --env NAME[=VALUE]       give it an environment variable
  --timeout SECONDS        stop it after this long
  --memory SIZE            stop it when it needs more memory, such as 64M or 1G
  -o, --out FILE           keep the component as FILE
  --no-run                 only build it

Directories and variables may be repeated. The exit status is the script's, or else 124
after --timeout, 137 after --memory, 134 after a crash, and 125 if it cannot be built.
A fault that is not the script's, such as a missing directory, gives 1.
If wasmtime or a build tool is missing, one line that installs them is printed.
`,

  async run(args: readonly string[], { backend, host, output }: Context): Promise<number> {
    const { options, operands: [script, ...scriptArgs] } = parseArgs(args, OPTIONS);
    if (script === undefined) throw new UsageError("a script is needed");
    if (options["no-run"] && (options.timeout ?? options.memory) !== undefined) {
      throw new UsageError("--timeout and --memory limit a run, and are not kept in the component");
    }
    const variables = (options.env ?? []).map((given: string) => {
      const [, name, value] = /^([^=]*)(?:=(.*))?$/s.exec(given)!;
      return [name, value ?? backend.process.env(name)];
    });
    const stop = new AbortController();
    host.interrupted!().then((status: number) => stop.abort(status));
    try {
      const { status, reason, message } = await sandbox(withLocks(defaultBackend()), cmd, script, {
        args: scriptArgs,
        dirs: options.dir,
        readOnly: options["read-only"],
        // Anywhere by default, so that scripts written for 0.2 still build.
        importFrom: options["import-from"] ?? [ROOT],
        net: options.net,
        env: Object.fromEntries(variables),
        stdin: { fd: 0 },
        capture: false,
        timeout: options.timeout === undefined ? undefined : parseTimeout(options.timeout),
        memory: options.memory === undefined ? undefined : parseSize(options.memory),
        signal: stop.signal,
        out: options.out,
        run: !options["no-run"],
      });
      if (reason === "timeout") {
        output.warn(`the script ran longer than --timeout ${options.timeout}`);
      } else if (reason === "memory") {
        output.warn(`the script needed more than --memory ${options.memory}`);
      } else if (message !== "" && status !== INTERRUPTED) output.warn(message);
      return status;
    } catch (error) {
      if (stop.signal.aborted) return stop.signal.reason;
      throw error instanceof OverwritesScriptError ? new UsageError(error.message) : error;
    }
  },
};

function parseTimeout(seconds: string): number {
  const timeout = /^(\d{1,9}\.?\d*|\.\d+)$/.test(seconds) ? Math.ceil(Number(seconds) * 1000) : 0;
  if (timeout > 0) return timeout;
  throw new UsageError(`--timeout needs a number of seconds above 0, not '${seconds}'`);
}

function parseSize(size: string): number {
  const [, count, unit] = /^(\d{1,12}(?:\.\d+)?)([KMG]?)(?:i?B)?$/i.exec(size) ?? [];
  const bytes = Number(count) * 1024 ** ["", "K", "M", "G"].indexOf(unit?.toUpperCase());
  if (bytes >= MIN_MEMORY) return Math.floor(bytes);
  throw new UsageError(`--memory needs a size of 4M or more, such as 64M or 1G, not '${size}'`);
}
