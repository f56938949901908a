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

const HELP = `Usage: underfoot ypcat [OPTIONS] MAP
       underfoot ypcat -x

Prints the values of a NIS map, as the ypcat of yp-tools does.

  -k, --keys              print each key before its value
${NICKNAME_HELP}
${COMMON_HELP}
  --json                  print a line of {"key", "value"} for each row
`;

/** `underfoot ypcat` */
export const command: Command = ypCommand("ypcat", HELP, run);

async function run(args: readonly string[], context: Context): Promise<number> {
  const { options, operands } = parseArgs(args, ROW_OPTIONS);
  if (operands.length !== (options.nicknames ? 0 : 1)) throw new UsageError("give one map, or -x");
  if (options.nicknames) return printNicknames(context, options);

  const { output } = context;
  return await withClient(context, options, async (client: YpClientApi): Promise<number> => {
    let started = false;
    try {
      for await (const rows of client.all(operands[0]).batches()) {
        started = true;
        for (const [key, value] of rows) printRow(output, options, key, value);
        output.flush();
      }
      return 0;
    } catch (error) {
      const what = started ? "Can't read all of map" : "No such map";
      return complain(output, error, ({ map }): string => `${what} ${map}`);
    }
  });
}
