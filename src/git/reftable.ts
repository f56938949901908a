// HEAD in a repository that keeps its references in tables, and a stand-in in the file HEAD.

import { CWD, type FileReader } from "../sys/files.ts";
import { decodeName } from "../sys/names.ts";
import { joinPath } from "../sys/path.ts";
import { withFile } from "../sys/read-file.ts";
import { ByteReader } from "./byte-reader.ts";
import { readText } from "./read.ts";

/** Names are sorted, so only a few such as AUTO_MERGE come before HEAD, however large a table is. */
const START_SIZE = 65536;
const REF_BLOCK = 0x72, SYMBOLIC = 3;

/** The reference that HEAD names in the newest table that has it; empty if it is detached. */
export function reftableHead(files: FileReader, gitDir: string, hashSize: number): string {
  const inStack = (name: string): string => joinPath(gitDir, `reftable/${name}`);
  for (const name of readText(files, inStack("tables.list"))?.match(/.+/g)?.reverse() ?? []) {
    const path = inStack(name), bytes = new Uint8Array(START_SIZE);
    const length = withFile(files, CWD, path, (fd): number => files.read(fd, bytes));
    const head = headInTable(bytes.subarray(0, length), path, hashSize);
    if (head !== undefined) return head;
  }
  return "";
}

/** As `reftableHead`, for the start of one table; nothing if HEAD is not in it. */
export function headInTable(bytes: Uint8Array, path: string, hashSize: number): string | undefined {
  const reader = new ByteReader(bytes, path);
  const text = (length: number): string => decodeName(reader.take(length));
  reader.check(text(4) === "REFT");
  reader.at = reader.uint(1) === 1 ? 24 : 28;
  // The first block includes the file's header.
  for (let start = 0, name = ""; reader.uint(1) === REF_BLOCK; start = reader.at) {
    const end = start + reader.uint(3), first = reader.at;
    // A block ends with offsets of 3 bytes and their count. One that is cut off has HEAD before that.
    const offsets = bytes[end - 2] << 8 | bytes[end - 1];
    reader.check(end > first);
    while (reader.at < end - 2 - 3 * offsets) {
      const kept = reader.varint(), lengthAndType = reader.varint(), type = lengthAndType & 7;
      name = name.slice(0, kept) + text(lengthAndType >> 3);
      if (name > "HEAD") return undefined;
      reader.varint(); // When it was updated.
      // The other types have that many hashes.
      const value = text(type === SYMBOLIC ? reader.varint() : type * hashSize);
      if (name === "HEAD") return type === SYMBOLIC ? value : "";
    }
    for (reader.at = end; bytes[reader.at] === 0;) reader.at++;
  }
}
