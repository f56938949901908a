import { SysError } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { systemPath } from "../sys/path.ts";
import { readFile } from "../sys/read-file.ts";
import { decodeText } from "../text/decode.ts";
import { MAX_UINT } from "./xdr/codec.ts";

/** A program's number and names, the official one first. */
interface NamedProgram {
  readonly number: number;
  readonly names: readonly string[];
}

const PATH = "/etc/rpc", MAX_FILE_SIZE = 1024 * 1024;

/** The programs that /etc/rpc names; none if it cannot be read. */
export function readProgramNames(files: Files): NamedProgram[] {
  try {
    return parseProgramNames(
      decodeText(readFile(files, CWD, systemPath(PATH), MAX_FILE_SIZE), { strayBytes: "escape" }),
    );
  } catch (error) {
    if (error instanceof SysError || error instanceof RangeError) return [];
    throw error;
  }
}

/** Lines of a name, a number and aliases, as in rpc(5). As glibc does, it skips a bad line. */
function parseProgramNames(text: string): NamedProgram[] {
  return text.split("\n").flatMap((line: string): NamedProgram[] => {
    const [name, number = "", ...aliases] = line.split("#")[0].match(/[^ \t\v\f]+/g) ?? [""];
    const isValid = /^\+?\d+$/.test(number) && Number(number) <= MAX_UINT;
    return isValid ? [{ number: Number(number), names: [name, ...aliases] }] : [];
  });
}
