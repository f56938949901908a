import { TYPE_BY_FORMAT } from "../src/sys/file-info.ts";
import type { DirBatch, ListedType } from "../src/sys/files.ts";
import { decodeName } from "../src/sys/names.ts";
import { DIRENT } from "./constants.ts";
import { isDotOrDotDot, isEndOffset, lastNameByte, nextDirent } from "./dirent-layout.ts";

/** How much one getdents64 call may return: about a thousand entries. */
export const DIRENT_BUFFER_SIZE = 32 * 1024;

const SLASH = 0x2f, REGULAR_FILE = 8;
const packed = new Uint8Array(DIRENT_BUFFER_SIZE);

/**
 * The entries in the first `length` bytes that getdents64 wrote. The names are packed together and
 * decoded in one call, so a name that is kept holds on to nothing but other names.
 */
export function parseDirents(
  buffer: Uint8Array,
  length: number,
  endings?: Uint8Array,
): DirBatch & { types: ListedType[] } {
  const types: ListedType[] = [];
  let end = 0, last = length === 0;
  for (let at = 0; at < length;) {
    const next = nextDirent(buffer, at);
    if (next >= length) last = isEndOffset(buffer, at);
    const isUnwanted = endings !== undefined && buffer[at + DIRENT.TYPE] === REGULAR_FILE &&
      endings[lastNameByte(buffer, at, next)] === 0;
    if (!isUnwanted && !isDotOrDotDot(buffer, at)) {
      types.push(TYPE_BY_FORMAT[buffer[at + DIRENT.TYPE] & 15] ?? "unknown");
      for (let i = at + DIRENT.NAME, byte; (byte = buffer[i]) !== 0; i++) packed[end++] = byte;
      packed[end++] = SLASH;
    }
    at = next;
  }
  const names = end === 0 ? [] : decodeName(packed.subarray(0, end - 1)).split("/");
  return { names, types, infos: undefined, last };
}
