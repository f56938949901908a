import type { YpClientApi } from "../../yp/api.ts";
import { YpBadDomainError, YpBindingError, YpError } from "../../yp/errors.ts";
import { parseArgs, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";
import type { Output } from "../output.ts";
import {
  COMMON_HELP,
  COMMON_OPTIONS,
  indentedError,
  reportDetail,
  withClient,
  ypCommand,
} from "../yp-common.ts";

const HELP = `Usage: underfoot yppoll [OPTIONS] MAP

Prints the order number and master server of a NIS map, as the yppoll of yp-tools does.
MAP is a full name, such as passwd.byname. In wasmtime, the date is in UTC.

${COMMON_HELP}
  --json                  print {"domain", "map", "order", "master"}
`;

/** `underfoot yppoll` */
export const command: Command = ypCommand("yppoll", HELP, run);

async function run(args: readonly string[], context: Context): Promise<number> {
  const { options, operands } = parseArgs(args, COMMON_OPTIONS);
  if (operands.length !== 1) throw new UsageError("give one map");
  const { output } = context, [map] = operands;

  return await withClient(
    context,
    { ...options, "no-nicknames": true },
    async (client: YpClientApi) => {
      const domain = client.defaultDomain(), binding = await client.bind().catch(keepYpError);
      if (binding instanceof YpError) {
        return reportUnbound(
          output,
          binding,
          options.json ? undefined : options.host,
        );
      }
      const [order, master] = await Promise.all([
        client.order(map).catch(keepYpError),
        client.master(map).catch(keepYpError),
      ]);
      const say = (line: string): void =>
        options.json ? undefined : output.write(output.safe(line) + "\n");
      const fail = (what: string, error: YpError): void => {
        output.errorLine(`Can't get ${what} for map ${map}.`);
        indentedError(context, `Reason: ${error.reason}`);
        reportDetail(output, error);
      };

      if (order instanceof YpError && master instanceof YpError) {
        output.errorLine("Can't get any map parameter information.");
      } else say(`Domain ${domain} is supported.`);
      if (order instanceof YpError) fail("order number", order);
      else say(`Map ${map} has order number ${order}. [${ctime(order)}]`);
      if (master instanceof YpError) fail("master", master);
      else say(`The master server is ${master}.`);
      if (order instanceof YpError || master instanceof YpError) return 1;
      if (options.json) output.json({ domain, map, order, master });
      return 0;
    },
  );
}

function reportUnbound(output: Output, error: YpError, host: string | undefined): number {
  if (error instanceof YpBadDomainError && host !== undefined) {
    output.write(output.safe(`Domain ${error.domain} is not supported by ${host}.`) + "\n");
  } else {
    output.errorLine(error instanceof YpBindingError ? error.detail! : error.reason);
    reportDetail(output, error);
  }
  return 1;
}

function keepYpError(error: unknown): YpError {
  if (error instanceof YpError) return error;
  throw error;
}

/** Local time in the form of C's ctime: `Mon Jan  5 09:30:00 2026`. */
function ctime(seconds: number): string {
  const [weekday, month, day, year, time] = new Date(seconds * 1000).toString().split(" ");
  return `${weekday} ${month} ${day.replace(/^0/, " ")} ${time} ${year}`;
}
