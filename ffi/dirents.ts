import { TYPE_BY_FORMAT } from "../src/sys/file-info.ts";
import type { DirBatch, ListedType } from "../src/sys/files.ts";
import { decodeName } from "../src/sys/names.ts";
import { DIRENT } from "./constants.ts";
import { isDotOrDotDot, isEndOffset, nextDirent } from "./dirent-layout.ts";

/** How much one getdents64 call may return: about a thousand entries. */
export const DIRENT_BUFFER_SIZE = 32 * 1024;

const SLASH = 0x2f;
const packed = new Uint8Array(DIRENT_BUFFER_SIZE);

/**
 * The entries in the first `length` bytes that getdents64 wrote. The names are packed together and
 * decoded in one call, so a name that is kept holds on to nothing but other names.
 */
export function parseDirents(
  buffer: Uint8Array,
  length: number,
): DirBatch & { types: ListedType[] } {
  const types: ListedType[] = [];
  let end = 0, last = length === 0;
  for (let at = 0; at < length;) {
    const next = nextDirent(buffer, at);
    if (next >= length) last = isEndOffset(buffer, at);
    if (!isDotOrDotDot(buffer, at)) {
      types.push(TYPE_BY_FORMAT[buffer[at + DIRENT.TYPE] & 15] ?? "unknown");
      for (let i = at + DIRENT.NAME, byte; (byte = buffer[i]) !== 0; i++) packed[end++] = byte;
      packed[end++] = SLASH;
    }
    at = next;
  }
  const names = end === 0 ? [] : decodeName(packed.subarray(0, end - 1)).split("/");
  return { names, types, infos: undefined, last };
}
