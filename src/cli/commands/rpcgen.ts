import { generate } from "../../rpcgen/generate.ts";
import { RpcgenError } from "../../rpcgen/tokens.ts";
import { CWD, type Files } from "../../sys/files.ts";
import { readFile } from "../../sys/read-file.ts";
import { decodeText } from "../../text/decode.ts";
import { parseArgs, parsePath, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";

const MAX_FILE_SIZE = 4 * 1024 * 1024;

/** `underfoot rpcgen` */
export const command: Command = {
  help: `Usage: underfoot rpcgen [OPTIONS] FILE.x...

Prints a TypeScript module with the constants, types, codecs and programs of the files, which may
use each other's names. A file may be the text of an RFC that marks its XDR with ///.
Version 2 of the program P is exported as P_V2.

RPC_XDR is defined, and a %#define is also found under #ifdef RPC_HDR. #undef, #error and enums
without values work. Built-in names are not exported, and yield to those of a file or -D. A file
that defines nothing is an error, and so is a -D that collides with a definition. A -D that only
renames one, or that a #define replaces, gets a warning.

  -D, --define NAME[=VALUE]  define a macro, such as a name that the file leaves to C; may be repeated
  -I, --include DIR          look here for #include files before /usr/include; may be repeated
  --open-enums               let values that an enum does not list through, as numbers
  --import SPECIFIER         what the module imports (default underfoot/rpc)
`,

  run(args: readonly string[], { backend, output }: Context): number {
    const { options, operands } = parseArgs(args, {
      define: { takes: "values", short: "D" },
      include: { takes: "values", short: "I" },
      "open-enums": { takes: "flag" },
      import: { takes: "value" },
    });
    if (operands.length === 0) throw new UsageError("give at least one .x file");
    try {
      output.write(generate(operands.map(parsePath), {
        read: (path: string): string => readSource(backend.files, path),
        defines: options.define,
        includeDirs: options.include?.map(parsePath),
        openEnums: options["open-enums"],
        specifier: options.import,
        onWarning: (line: string): void => output.errorLine(line),
      }));
      return 0;
    } catch (error) {
      if (!(error instanceof RpcgenError)) throw error;
      // As a compiler does, so that an editor can jump to the line.
      for (const line of error.lines) output.errorLine(line);
      return 1;
    }
  },
};

function readSource(files: Files, file: string): string {
  const bytes = readFile(files, CWD, file, MAX_FILE_SIZE, { nonBlocking: false });
  try {
    return decodeText(bytes);
  } catch (error) {
    throw new RpcgenError({ file, line: 0 }, (error as Error).message);
  }
}
