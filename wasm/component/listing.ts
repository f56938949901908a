import type { DirBatch, ListedType } from "../../src/sys/files.ts";
import { toSysError, wasiCodeOf } from "./errors.ts";
import { TYPES } from "./file-info.ts";
import type { EntryStream } from "./wasi.ts";

const BATCH_LENGTH = 512;
/** A host may list any entry as unknown, so that takes a stat. */
const LISTED_TYPES: Readonly<Record<string, ListedType>> = { ...TYPES, unknown: "unknown" };

/** The next entries of a directory. */
export function readBatch(entries: EntryStream): DirBatch {
  const names: string[] = [], types: ListedType[] = [];
  for (let count = 0, left = BATCH_LENGTH; left > 0; left--) {
    try {
      const entry = entries.readDirectoryEntry();
      if (entry === null) return { names, types, last: true };
      names[count] = entry.name;
      // Each type is a new string, which is quicker to compare than to look up.
      types[count++] = entry.type === "regular-file" ? "file" : LISTED_TYPES[entry.type];
    } catch (error) {
      const fault = wasiCodeOf(error);
      // The host looks at each entry, and this one was removed meanwhile.
      if (fault === "no-entry") continue;
      if (fault !== "illegal-byte-sequence") throw toSysError(error, "readdir");
      names[count] = "\ufffd";
      types[count++] = "unnamed";
    }
  }
  return { names, types, last: false };
}
