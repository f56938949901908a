import { UnsupportedError } from "../sys/errors.ts";
import { VERSION } from "../version.ts";
import { HelpRequest, UsageError } from "./args.ts";
import { COMMANDS } from "./command-table.ts";
import type { Command, Host } from "./context.ts";
import { Output, OutputError } from "./output.ts";

/** Runs the `underfoot` command and returns its exit status. */
export async function main(args: readonly string[], host: Host): Promise<number> {
  const [name = "", ...rest] = args;
  const known = Object.hasOwn(COMMANDS, name);
  const invoked = known ? `underfoot ${name}` : "underfoot";
  const output = new Output(host.terminal, invoked);
  try {
    const status = known ? await run(name, rest, host, output) : runBare(name, output);
    output.flush();
    return status;
  } catch (error) {
    if (error instanceof OutputError) {
      // The reader has all it wants, as with `| head`.
      if (error.cause.code === "EPIPE") return output.failed ? 1 : 0;
      output.warn(`write error: ${error.cause.reason}`);
      return 1;
    }
    output.fail(error);
    if (!(error instanceof UsageError)) return 1;
    output.errorLine(`Try '${invoked} --help'.`);
    return 2;
  }
}

async function run(name: string, args: string[], host: Host, output: Output): Promise<number> {
  const command = await load(name, host);
  try {
    const status = await command.run(args, { backend: host.backend(), output, host });
    return status ?? (output.failed ? 1 : 0);
  } catch (error) {
    if (!(error instanceof HelpRequest)) throw error;
    output.write(command.help);
    return 0;
  }
}

async function load(name: string, host: Host): Promise<Command> {
  const loader = COMMANDS[name].load ?? host.commands?.[name];
  if (!loader) throw new UnsupportedError(`the ${name} command`, "Run it on Deno, Bun or Node.");
  return (await loader()).command;
}

function runBare(word: string, output: Output): number {
  if (word === "--version" || word === "-V") output.write(`underfoot ${VERSION}\n`);
  else if (word === "--help" || word === "-h" || word === "help") output.write(overview());
  else if (word !== "") throw new UsageError(`unknown command '${word}'`);
  else {
    overview().trimEnd().split("\n").forEach((line: string) => output.errorLine(line));
    return 2;
  }
  return 0;
}

function overview(): string {
  const lines = Object.entries(COMMANDS).map(([name, { summary }]) => {
    return `  ${name.padEnd(9)} ${summary}\n`;
  });
  return `Usage: underfoot COMMAND [OPTIONS]\n\n${lines.join("")}\n` +
    "Each command has --help; --version prints the version.\n";
}
