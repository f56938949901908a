import type { YpClientApi } from "../../yp/api.ts";
import { parseArgs, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";
import {
  COMMON_HELP,
  complain,
  NICKNAME_HELP,
  printNicknames,
  printRow,
  ROW_OPTIONS,
  withClient,
  ypCommand,
} from "../yp-common.ts";

const HELP = `Usage: underfoot ypmatch [OPTIONS] KEY... MAP
       underfoot ypmatch -x

Prints the value of each KEY in a NIS map, as the ypmatch of yp-tools does.
It stops with status 1 at the first key that is missing.

  -k, --keys              print each key before its value
${NICKNAME_HELP}
${COMMON_HELP}
  --json                  print a line of {"key", "value"} for each key
`;

/** `underfoot ypmatch` */
export const command: Command = ypCommand("ypmatch", HELP, run);

async function run(args: readonly string[], context: Context): Promise<number> {
  const { options, operands } = parseArgs(args, ROW_OPTIONS);
  if (options.nicknames) return printNicknames(context, options);
  if (operands.length < 2) throw new UsageError("give one or more keys and then a map, or -x");

  const { output } = context, map = operands.pop()!;
  return await withClient(context, options, async (client: YpClientApi): Promise<number> => {
    try {
      for (const key of operands) printRow(output, options, key, await client.match(map, key));
      return 0;
    } catch (error) {
      return complain(output, error, ({ key, map }) => `Can't match key ${key} in map ${map}`);
    }
  });
}
