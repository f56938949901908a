// The records that getdents64 writes, each a `struct linux_dirent64`, as names and types.

import { TYPE_BY_FORMAT } from "../../src/sys/file-info.ts";
import type { DirBatch, ListedType } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";

/** Where the fields are. */
const INODE = 0, OFFSET = 8, LENGTH = 16, TYPE = 18, NAME = 19;
const DOT = 0x2e, SLASH = 0x2f;
/** The fewest bytes a record takes. */
const MIN_RECORD_SIZE = 24;

/** How much one getdents64 call may return: about a thousand entries. */
export const DIRENT_BYTES = 32 * 1024;

/** For getdents64 to write to; with room to read whole words past the last record. */
export const dirents: Uint8Array = /* @__PURE__ */ new Uint8Array(DIRENT_BYTES + 8);
const words = /* @__PURE__ */ new DataView(dirents.buffer);
const packed = /* @__PURE__ */ new Uint8Array(DIRENT_BYTES);
const packedWords = /* @__PURE__ */ new DataView(packed.buffer);
/** Where each name ends in `packed`. */
const ends = /* @__PURE__ */ new Int32Array(Math.ceil(DIRENT_BYTES / MIN_RECORD_SIZE));
/** Views of the start of `packed`, by length: making one costs as much as decoding it. */
const shortViews = /* @__PURE__ */ new Array<Uint8Array | undefined>(512).fill(undefined);

/**
 * The entries in the first `length` bytes of `dirents`. The names are packed together and decoded
 * in one call, so a name that is kept holds on to nothing but other names.
 */
export function parseDirents(length: number): DirBatch {
  const types: ListedType[] = [], inodes: number[] = [];
  let size = 0, last = length === 0;
  for (let at = 0, next; at < length; at = next) {
    next = at + words.getUint16(at + LENGTH, true);
    if (next >= length) last = hasMaxOffset(at);
    const start = at + NAME, type = dirents[at + TYPE];
    if (isDotOrDotDot(start)) continue;
    // Records are padded to 8 bytes, so the name's NUL is among the last 8.
    let end = Math.max(next - 8, start);
    while (dirents[end] !== 0) end++;
    for (let i = 0; i < end - start; i += 4) {
      packedWords.setInt32(size + i, words.getInt32(start + i, true), true);
    }
    ends[types.length] = size += end - start;
    packed[size++] = SLASH;
    types.push(TYPE_BY_FORMAT[type & 15] ?? "unknown");
    inodes.push(words.getUint32(at + INODE, true));
  }
  const names = size === 0 ? [] : unpack(size - 1, types.length);
  return { names, types, infos: undefined, inodes, last };
}

function unpack(size: number, count: number): string[] {
  const text = decodeName(
    size < shortViews.length
      ? shortViews[size] ??= packed.subarray(0, size)
      : packed.subarray(0, size),
  );
  // Cutting at known places is quicker than searching, but takes one character for each byte.
  if (text.length !== size) return text.split("/");
  const names: string[] = [];
  for (let i = 0, from = 0; i < count; from = ends[i++] + 1) names.push(text.slice(from, ends[i]));
  return names;
}

function isDotOrDotDot(name: number): boolean {
  return dirents[name] === DOT &&
    (dirents[name + 1] === 0 || (dirents[name + 1] === DOT && dirents[name + 2] === 0));
}

/**
 * ext4 gives its last entry the maximum offset, so nothing can follow it. Checking for that
 * saves the final empty read.
 */
function hasMaxOffset(at: number): boolean {
  return words.getInt32(at + OFFSET, true) === -1 &&
    words.getInt32(at + OFFSET + 4, true) === 0x7fffffff;
}
