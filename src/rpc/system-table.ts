import { SysError } from "../sys/errors.ts";
import { CWD, type Files } from "../sys/files.ts";
import { systemPath } from "../sys/path.ts";
import { readFile } from "../sys/read-file.ts";
import { decodeText } from "../text/decode.ts";

const MAX_FILE_SIZE = 1024 * 1024;

/** The words of each line of a file in /etc, up to a `#`; nothing if it cannot be read. */
export function readTable(files: Files, path: string): string[][] | undefined {
  try {
    const bytes = readFile(files, CWD, systemPath(path), MAX_FILE_SIZE);
    return decodeText(bytes, { strayBytes: "escape" }).split("\n")
      .map((line: string): string[] => line.split("#")[0].match(/[^ \t\v\f]+/g) ?? []);
  } catch (error) {
    if (!(error instanceof SysError || error instanceof RangeError)) throw error;
  }
}
