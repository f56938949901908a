// What ypcat, ypmatch, ypwhich and yppoll share. Their messages are those of yp-tools.

import type { YpClientApi } from "../yp/api.ts";
import { Client, DEFAULT_TIMEOUT } from "../yp/client.ts";
import { readNicknames } from "../yp/config.ts";
import { YpBindingError, YpCommunicationError, YpError, YpNoDomainError } from "../yp/errors.ts";
import { HelpRequest, parseArgs, parseSeconds, UsageError } from "./args.ts";
import type { Command, Context } from "./context.ts";
import type { Output } from "./output.ts";

/** The options that all four commands have. */
export const COMMON_OPTIONS = {
  domain: { takes: "value", short: "d" },
  host: { takes: "value", short: "h" },
  timeout: { takes: "value" },
  json: { takes: "flag" },
} as const;

/** The options of the commands that know nicknames. */
export const NICKNAME_OPTIONS = {
  "no-nicknames": { takes: "flag", short: "t" },
  nicknames: { takes: "flag", short: "x" },
} as const;

/** The help for `COMMON_OPTIONS`, except --json. */
export const COMMON_HELP = `  -d, --domain NAME       use this domain, not the machine's
  -h, --host HOST[:PORT]  ask this server, not the one ypbind has chosen
  --timeout SECONDS       give up after this long (default ${DEFAULT_TIMEOUT / 1000})`;

/** The help for `NICKNAME_OPTIONS`. */
export const NICKNAME_HELP = `  -t, --no-nicknames      take MAP as it is, not as a nickname
  -x, --nicknames         print the nicknames`;

/** The shared options as they were given. */
interface CommonOptions {
  readonly domain?: string;
  readonly host?: string;
  readonly timeout?: string;
  readonly json?: true;
  readonly "no-nicknames"?: true;
}

/** A command that ends as those of yp-tools do: with 1 for any failure, wrong usage included. */
export function ypCommand(
  name: string,
  help: string,
  run: (args: readonly string[], context: Context) => Promise<number>,
): Command {
  return {
    help,
    async run(args: readonly string[], context: Context): Promise<number> {
      if (args[0] === "-?" || args[0] === "--usage") throw new HelpRequest();
      const { output } = context;
      try {
        return await run(args, context);
      } catch (error) {
        if (error instanceof YpNoDomainError) {
          output.errorLine(`${name}: can't get local yp domain: ${error.reason}`);
          reportDetail(output, error);
        } else if (error instanceof UsageError) {
          output.fail(error);
          output.errorLine(`Try 'underfoot ${name} --help'.`);
        } else throw error;
        return 1;
      }
    },
  };
}

/** What differs between ypcat and ypmatch. */
interface RowCommand {
  readonly name: string;
  /** The help, down to the list of options. */
  readonly about: string;
  /** Throws a `UsageError` unless the operands are valid; -x needs none. */
  check(operands: string[], listsNicknames: boolean): void;
  /** Reads the rows that the operands name, gives each to `print`, and returns the exit status. */
  read(
    client: YpClientApi,
    operands: string[],
    print: (key: string, value: string) => void,
    output: Output,
  ): Promise<number>;
}

/** A command that prints rows of a map. */
export function rowCommand({ name, about, check, read }: RowCommand): Command {
  const help = `${about}

  -k, --keys              print each key before its value
${NICKNAME_HELP}
${COMMON_HELP}
  --json                  print a line of {"key", "value"} for each row
`;
  return ypCommand(name, help, async (args: readonly string[], context: Context) => {
    const { options, operands } = parseArgs(args, {
      ...COMMON_OPTIONS,
      ...NICKNAME_OPTIONS,
      keys: { takes: "flag", short: "k" },
    });
    check(operands, options.nicknames ?? false);
    if (options.nicknames) return printNicknames(context, options);
    const { output } = context;
    const print = (key: string, value: string): void => printRow(output, options, key, value);
    return await withClient(context, options, (client) => read(client, operands, print, output));
  });
}

/** Runs `use` with the client that the options describe. */
export async function withClient(
  { backend }: Context,
  options: CommonOptions,
  use: (client: YpClientApi) => Promise<number>,
): Promise<number> {
  const client = new Client(backend, {
    domain: options.domain,
    servers: options.host === undefined ? undefined : [options.host],
    timeout: timeoutOf(options),
    nicknames: options["no-nicknames"] && {},
  });
  try {
    client.defaultDomain();
    return await use(client);
  } finally {
    client.close();
  }
}

/** --timeout in milliseconds. */
export function timeoutOf({ timeout }: CommonOptions): number {
  return parseSeconds("--timeout", timeout) ?? DEFAULT_TIMEOUT;
}

/** -x: the last nickname first, as yp-tools has them. */
export function printNicknames({ backend, output }: Context, options: CommonOptions): number {
  if (options.domain !== undefined || options.host !== undefined || options["no-nicknames"]) {
    throw new UsageError("-x goes with none of -d, -h and -t");
  }
  for (const [nickname, map] of readNicknames(backend.files).toReversed()) {
    if (options.json) output.json({ nickname, map });
    else output.write(`Use "${output.safe(nickname)}"\tfor map "${output.safe(map)}"\n`);
  }
  return 0;
}

/** Prints "WHAT. Reason: ..." for a NIS error and returns 1. Any other error is rethrown. */
export function report(output: Output, error: unknown, what: (error: YpError) => string): number {
  if (!(error instanceof YpError)) throw error;
  output.errorLine(`${what(error)}. Reason: ${error.reason}`);
  reportDetail(output, error);
  return 1;
}

/** Adds which server failed and how, which the C library's reason leaves out. */
export function reportDetail(output: Output, error: YpError): void {
  const aboutServer = error instanceof YpCommunicationError && !(error instanceof YpBindingError);
  if (error.detail && (aboutServer || error.cause)) output.warn(error.detail);
}

/** Prints a message's second line, after a tab unless a terminal would show that as `\t`. */
export function indentedError({ host, output }: Context, line: string): void {
  output.errorLine((host.terminal.isTerminal(2) ? "        " : "\t") + line);
}

/** A row as a line: its value, after its key with -k, or both as JSON. */
function printRow(
  output: Output,
  options: { readonly json?: true; readonly keys?: true },
  key: string,
  value: string,
): void {
  if (options.json) return output.json({ key, value });
  const line = options.keys && key !== "" ? `${chopNul(key)} ${chopNul(value)}` : chopNul(value);
  // Tabs are common in maps and harmless on a terminal.
  const shown = output.isTerminal ? line.replace(/[^\t]+/g, (part) => output.safe(part)) : line;
  output.write(shown + "\n");
}

function chopNul(text: string): string {
  return text.charCodeAt(text.length - 1) === 0 ? text.slice(0, -1) : text;
}
