import { Decoder } from "../text/decode.ts";
import { YpBadDatabaseError } from "./errors.ts";

const CHUNK_SIZE = 2 ** 16;
const NEWLINE = 0x0a, CR = 0x0d, BOM = 0xfeff;
/** DOS editors end a file with it. */
const CTRL_Z = 0x1a;

/**
 * The lines of a text file, however it was saved. The last is empty if the file ends its last line.
 * A carriage return ends a line only in a file with no newline. Inside a line it is data, such as a
 * user can put into the full name in passwd.
 */
export function* linesOf(bytes: Uint8Array, path: string): Generator<string> {
  const decoder = new Decoder({ strayBytes: "escape" });
  const separator = bytes.includes(NEWLINE) ? "\n" : "\r";
  let rest = "";
  try {
    for (let at = 0; at < bytes.length; at += CHUNK_SIZE) {
      const end = at + CHUNK_SIZE;
      const lines = decoder.decode(bytes.subarray(at, end), end >= bytes.length).split(separator);
      lines[0] = rest + lines[0];
      rest = lines.pop()!;
      for (const line of lines) yield withoutMarks(line);
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    // These files have no option for the encoding.
    const why = error.message.replace(/, or read it with.*/, "");
    throw new YpBadDatabaseError({ detail: `${path}:1: ${why}` });
  }
  yield withoutMarks(rest);
}

/** Joining two files leaves the marks of their ends at the start of a line. */
function withoutMarks(line: string): string {
  let start = 0, end = line.length;
  const isAt = (index: number, a: number, b: number): boolean => {
    return start < end && (line.charCodeAt(index) === a || line.charCodeAt(index) === b);
  };
  while (isAt(start, CTRL_Z, BOM)) start++;
  while (isAt(end - 1, CTRL_Z, CR)) end--;
  return line.slice(start, end);
}
