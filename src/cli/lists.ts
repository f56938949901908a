// Lists that an option names: a file, or `-` for standard input. Commands load this on demand.

import { withPath } from "../sys/errors.ts";
import { CWD, type Fd } from "../sys/files.ts";
import { decodeName } from "../sys/names.ts";
import { readFile, readToEnd } from "../sys/read-file.ts";
import { decodeText } from "../text/decode.ts";
import { parsePath } from "./args.ts";
import type { Context } from "./context.ts";

/** A longer list would not fit in one string. */
const MAX_BYTES = 500_000_000;
const STANDARD_INPUT = 0;

/**
 * The paths in `file`, each ended by NUL, byte for byte and not yet through `parsePath`. An empty
 * one is reported and left out.
 */
export async function readPathList(file: string, context: Context): Promise<string[]> {
  const paths = decodeName(await readBytes(file, context)).split("\0");
  if (paths.at(-1) === "") paths.pop();
  return paths.filter((path: string, index: number): boolean => {
    if (path === "") context.output.fail(`${labelOf(file)}: name ${index + 1} is empty`);
    return path !== "";
  });
}

/** The patterns in `file`, as `parsePatternList` finds them. */
export async function readPatternList(file: string, context: Context): Promise<string[]> {
  const bytes = await readBytes(file, context);
  try {
    return parsePatternList(bytes);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    // The rest of the decoder's advice is about an option of the library.
    throw new RangeError(`${labelOf(file)}: ${error.message.replace(/, or read it .*/, "")}`);
  }
}

/**
 * One pattern a line, without empty lines or the blanks that end a line. A line that is not UTF-8
 * may be a name's exact bytes or Windows-1252 text, so it gives a pattern for each.
 */
export function parsePatternList(bytes: Uint8Array): string[] {
  const text = `${decodeText(bytes)}\n${decodeText(bytes, { strayBytes: "escape" })}`;
  if (text.includes("\0")) {
    throw new RangeError("The text has a NUL; save it as UTF-8, with one pattern a line");
  }
  return [...new Set(text.split("\n").map(trimBlanks))].filter((line: string) => line !== "");
}

/** Not `trimEnd`: a name may well end in a space that is not ASCII. */
function trimBlanks(line: string): string {
  let end = line.length;
  while (end > 0 && " \t\v\f".includes(line[end - 1])) end--;
  return line.slice(0, end);
}

async function readBytes(file: string, { backend, host }: Context): Promise<Uint8Array> {
  if (file !== "-") {
    return readFile(backend.files, CWD, parsePath(file), MAX_BYTES, { nonBlocking: false });
  }
  const input = (await host.inputBackend()).input(() => STANDARD_INPUT);
  try {
    return readToEnd(
      { read: (_: Fd, into: Uint8Array) => input.read(into) },
      STANDARD_INPUT,
      MAX_BYTES,
    );
  } catch (error) {
    throw withPath(error, file);
  }
}

function labelOf(file: string): string {
  return file === "-" ? "standard input" : `'${file}'`;
}
