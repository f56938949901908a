import { VERSION } from "../../version.ts";
import { parseArgs, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";

/** `underfoot doctor` */
export const command: Command = {
  help: `Usage: underfoot doctor [--json]

Shows which backend was chosen, why, and what it can do.
UNDERFOOT_BACKEND=deno-ffi, bun-ffi, ffi or wasi forces one.
`,

  run(args: readonly string[], { backend, output }: Context): void {
    const { options, operands } = parseArgs(args, { json: { takes: "flag" } });
    if (operands.length > 0) throw new UsageError(`unexpected argument '${operands[0]}'`);
    const facts = { version: VERSION, ...backend.capabilities };
    if (options.json) return output.json(facts);
    for (const [name, value] of Object.entries(facts)) {
      const shown = typeof value === "boolean" ? (value ? "yes" : "no") : output.safe(value);
      output.write(`${`${name}:`.padEnd(15)}${shown}\n`);
    }
  },
};
