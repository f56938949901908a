import { SysError } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { decodeName } from "../sys/names.ts";
import { readFile } from "../sys/read-file.ts";

/** A program's number and names, the official one first. */
export interface NamedProgram {
  readonly number: number;
  readonly names: readonly string[];
}

const PATH = "/etc/rpc", LARGEST_FILE = 1024 * 1024;

/** The programs that /etc/rpc names; none if it cannot be read. */
export function readProgramNames(files: Files): NamedProgram[] {
  try {
    return parseProgramNames(decodeName(readFile(files, CWD, PATH, LARGEST_FILE)));
  } catch (error) {
    if (error instanceof SysError) return [];
    throw error;
  }
}

/** Lines of a name, a number and aliases, as in rpc(5). */
export function parseProgramNames(text: string): NamedProgram[] {
  return text.split("\n").flatMap((line: string): NamedProgram[] => {
    const [name, number = "", ...aliases] = line.split("#")[0].trim().split(/\s+/);
    return /^\d+$/.test(number) ? [{ number: Number(number), names: [name, ...aliases] }] : [];
  });
}
