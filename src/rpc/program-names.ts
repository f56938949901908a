import type { Files } from "../sys/files.ts";
import { readTable } from "./system-table.ts";
import { MAX_UINT } from "./xdr/codec.ts";

/** A program's number and names, the official one first. */
interface NamedProgram {
  readonly number: number;
  readonly names: readonly string[];
}

/** The programs that /etc/rpc names; none if it cannot be read. As glibc does, it skips a bad line. */
export function readProgramNames(files: Files): NamedProgram[] {
  const lines = readTable(files, "/etc/rpc") ?? [];
  return lines.flatMap(([name, number = "", ...aliases]: string[]): NamedProgram[] => {
    const isValid = /^\+?\d+$/.test(number) && Number(number) <= MAX_UINT;
    return isValid ? [{ number: Number(number), names: [name, ...aliases] }] : [];
  });
}
