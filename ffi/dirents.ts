import { TYPE_BY_FORMAT } from "../src/sys/file-info.ts";
import type { DirBatch, ListedType } from "../src/sys/files.ts";
import { decodeName } from "../src/sys/names.ts";

/** How much one getdents64 call may return: about a thousand entries. */
export const DIRENT_BUFFER_SIZE = 32 * 1024;

// struct linux_dirent64: ino (8 bytes), next offset (8), record length (2), type (1), name, NUL.
const OFFSET = 8, RECORD_LENGTH = 16, TYPE = 18, NAME = 19;
const DOT = 0x2e, SLASH = 0x2f;

/**
 * The batch in the first `length` bytes that getdents64 wrote. The names are packed together at the
 * front of `buffer` and decoded in one call, so a name that is kept holds on to nothing but names.
 */
export function parseDirents(buffer: Uint8Array, length: number): DirBatch {
  const types: ListedType[] = [];
  let packed = 0, last = length === 0;
  for (let at = 0; at < length;) {
    const next = at + (buffer[at + RECORD_LENGTH] | buffer[at + RECORD_LENGTH + 1] << 8);
    if (next >= length) last = isEndOffset(buffer, at + OFFSET);
    if (!isDotOrDotDot(buffer, at + NAME)) {
      types.push(TYPE_BY_FORMAT[buffer[at + TYPE] & 15] ?? "unknown");
      for (let from = at + NAME, byte; (byte = buffer[from]) !== 0; from++) buffer[packed++] = byte;
      buffer[packed++] = SLASH;
    }
    at = next;
  }
  const names = packed === 0 ? [] : decodeName(buffer.subarray(0, packed - 1)).split("/");
  return { names, types, last };
}

function isDotOrDotDot(buffer: Uint8Array, name: number): boolean {
  return buffer[name] === DOT &&
    (buffer[name + 1] === 0 || (buffer[name + 1] === DOT && buffer[name + 2] === 0));
}

/**
 * ext4 gives its last entry the greatest offset there is, past which nothing can follow. Seeing it
 * spares the call that would return nothing: one in four of a walk's system calls.
 */
function isEndOffset(buffer: Uint8Array, at: number): boolean {
  for (let i = 0; i < 7; i++) if (buffer[at + i] !== 0xff) return false;
  return buffer[at + 7] === 0x7f;
}
