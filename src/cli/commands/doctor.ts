import { VERSION } from "../../version.ts";
import { parseArgs, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";

/** `underfoot doctor` */
export const command: Command = {
  help: `Usage: underfoot doctor [--json]

Shows which backend was chosen, why, and what it can do. It starts a Worker to
see that walks can use threads, and if they cannot, says why (whyNoThreads).
Set UNDERFOOT_BACKEND to deno-ffi, bun-ffi, ffi or wasi to force a backend.
`,

  async run(args: readonly string[], { backend, host, output }: Context): Promise<void> {
    const { options, operands } = parseArgs(args, { json: { takes: "flag" } });
    if (operands.length > 0) throw new UsageError(`unexpected argument '${operands[0]}'`);
    const { scanners } = await host.walkBackend();
    const whyNoThreads = scanners
      ? await scanners.whyNoThreads()
      : "Only the FFI backends have them.";
    const facts = {
      version: VERSION,
      ...backend.capabilities,
      ...whyNoThreads === undefined ? {} : { threads: false, whyNoThreads },
    };
    if (options.json) return output.json(facts);
    for (const [name, value] of Object.entries(facts)) {
      const shown = typeof value === "boolean" ? (value ? "yes" : "no") : output.safe(value);
      output.write(`${`${name}:`.padEnd(16)}${shown}\n`);
    }
  },
};
