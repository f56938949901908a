// Reading directories with node:fs, and keeping each name exact.

import type * as nodeFs from "node:fs";
import { hasCode, SysError } from "../../src/sys/errors.ts";
import type { DirBatch, ListedType } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import { type HostBatch, mayBeLossy } from "./dir-reader.ts";
import { toSysError } from "./node-errors.ts";

const WITH_TYPES = { withFileTypes: true } as const;
const STREAMED_BATCH = 1024;

function typeOf(entry: nodeFs.Dirent): ListedType {
  if (entry.isFile()) return "file";
  if (entry.isDirectory()) return "directory";
  return entry.isSymbolicLink() ? "symlink" : "unknown";
}

/** All the entries of a directory. */
export function listWhole(fs: typeof nodeFs, path: string): HostBatch {
  let names: string[] = [], types: ListedType[] = [];
  try {
    const entries = fs.readdirSync(path, WITH_TYPES), { length } = entries;
    let isExact = true;
    names = new Array(length);
    types = new Array(length);
    for (let i = 0; i < length; i++) {
      const entry = entries[i], name = names[i] = entry.name;
      if (mayBeLossy(name)) isExact = false, types[i] = "unknown";
      else types[i] = typeOf(entry);
    }
    if (isExact) return { names, types, last: true, isExact };
  } catch (error) {
    // Where a file system lists no types the runtime stats each name, and one can be gone or mangled.
    if (!hasCode(toSysError(error), "ENOENT")) throw error;
  }
  const known = new Map(names.map((name: string, index: number) => [name, types[index]]));
  const exact = fs.readdirSync(path, "buffer").map(decodeName);
  return { names: exact, types: exact.map((name) => known.get(name) ?? "unknown"), last: true };
}

/** The next entries of an open directory. */
export function nextPart(dir: nodeFs.Dir): DirBatch {
  const names: string[] = [], types: ListedType[] = [];
  try {
    for (
      let entry: nodeFs.Dirent | null;
      names.length < STREAMED_BATCH && (entry = dir.readSync());
    ) {
      names.push(decodeName(entry.name as unknown as Uint8Array));
      types.push(typeOf(entry));
    }
  } catch (error) {
    // This ENOENT is from a stat, as in listWhole. Passed on, it would be taken for the end.
    if (!hasCode(toSysError(error), "ENOENT")) throw error;
    throw new SysError("EIO", "readdir", undefined, "Node lost entries when one of them vanished");
  }
  return { names, types, last: names.length < STREAMED_BATCH };
}
