import type { YpClientApi } from "../../yp/api.ts";
import { checkArgument } from "../../yp/arguments.ts";
import { localHostName } from "../../yp/config.ts";
import { YpBindingError, YpCommunicationError, YpError } from "../../yp/errors.ts";
import { askYpbind, type BoundServer, type YpbindOptions } from "../../yp/ypbind.ts";
import { parseArgs, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";
import type { Output } from "../output.ts";
import {
  COMMON_HELP,
  COMMON_OPTIONS,
  indentedError,
  NICKNAME_HELP,
  NICKNAME_OPTIONS,
  printNicknames,
  report,
  reportDetail,
  timeoutOf,
  withClient,
  ypCommand,
} from "../yp-common.ts";

const HELP = `Usage: underfoot ypwhich [OPTIONS] [HOST]
       underfoot ypwhich [OPTIONS] -m [MAP]
       underfoot ypwhich -x

Prints the NIS server that the ypbind of HOST (default: this machine) has chosen,
as the ypwhich of yp-tools does. With -V 1 or 2, names are looked up only in /etc/hosts.

  -m, --master            print the master server of MAP, or of every map
  -V, --ypbind-version N  speak this version to ypbind (default 3, then 2)
${NICKNAME_HELP}
${COMMON_HELP}
  --json                  print {"domain", "server", "host", "port"}, or with -m {"map", "master"}
`;

/** `underfoot ypwhich` */
export const command: Command = ypCommand("ypwhich", HELP, run);

async function run(args: readonly string[], context: Context): Promise<number> {
  const { options, operands: [operand, ...extra] } = parseArgs(args, {
    ...COMMON_OPTIONS,
    ...NICKNAME_OPTIONS,
    master: { takes: "flag", short: "m" },
    "ypbind-version": { takes: "value", short: "V" },
  });
  const version = options["ypbind-version"], json = options.json ?? false;
  if (extra.length > 0) throw new UsageError("give one host, or with -m one map");
  if (options.nicknames) {
    if (options.master || (version ?? operand) !== undefined) throw new UsageError("-x goes alone");
    return printNicknames(context, options);
  }
  if (version !== undefined && !/^[123]$/.test(version)) throw new UsageError("-V takes 1, 2 or 3");
  if (options["no-nicknames"] && !options.master) throw new UsageError("-t needs -m");
  if (options.master ? version : options.host && (version ?? operand)) {
    throw new UsageError("-V and HOST ask ypbind, and go with neither -m nor -h");
  }

  return await withClient(context, options, (client: YpClientApi): Promise<number> => {
    if (options.master) return printMasters(context.output, client, operand, json);
    const ypbind = options.host !== undefined ? undefined : {
      host: operand,
      version: version === undefined ? undefined : Number(version),
      timeout: timeoutOf(options),
    };
    return printServer(context, client, ypbind, json);
  });
}

/** The server that a ypbind names, or without one the client's own. */
async function printServer(
  context: Context,
  client: YpClientApi,
  ypbind: YpbindOptions | undefined,
  json: boolean,
): Promise<number> {
  const { backend, output } = context, domain = client.defaultDomain();
  try {
    checkArgument("domain", domain, { domain });
    const { host, port, name }: BoundServer =
      await (ypbind ? askYpbind(backend, domain, ypbind) : client.bind());
    const server = name ?? localHostName(backend.files, host) ?? host;
    if (json) output.json({ domain, server, host, port });
    else output.write(output.safe(server) + "\n");
    return 0;
  } catch (error) {
    if (error instanceof YpBindingError) {
      output.errorLine(
        `Error for domain '${domain}' from ypbind on '${ypbind?.host ?? "localhost"}':`,
      );
      indentedError(context, error.detail!);
    } else if (error instanceof YpError) {
      output.errorLine(`ypwhich: ${error.reason}`);
      reportDetail(output, error);
    } else throw error;
    return 1;
  }
}

async function printMasters(
  output: Output,
  client: YpClientApi,
  only: string | undefined,
  json: boolean,
): Promise<number> {
  const print = async (map: string): Promise<void> => {
    const master = await client.master(map);
    if (json) output.json({ map, master });
    else output.write(output.safe(only === undefined ? `${map} ${master}` : master) + "\n");
  };
  try {
    if (only !== undefined) await print(only);
    for (const map of only === undefined ? await client.maps() : []) {
      await print(map).catch((error: unknown): void => {
        if (error instanceof YpCommunicationError) throw error;
        report(output, error, (): string => `Can't find master for map ${map}`);
      });
    }
    return 0;
  } catch (error) {
    return report(output, error, ({ domain, map }): string => {
      if (map === undefined) return `Can't get map list for domain ${domain}`;
      return `Can't find master for map "${map}"`;
    });
  }
}
