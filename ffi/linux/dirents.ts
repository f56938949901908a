// The records that getdents64 writes, each a `struct linux_dirent64`, as names and types.

import { TYPE_BY_FORMAT } from "../../src/sys/file-info.ts";
import type { DirBatch, Fd, ListedType } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import type { Libc } from "./libc.ts";
import { throwUnlessInterrupted } from "./syscall.ts";

/** Where the fields are. */
const INODE = 0, OFFSET = 8, LENGTH = 16, TYPE = 18, NAME = 19;
const DT_REG = 8, DOT = 0x2e, SLASH = 0x2f;
/** The fewest bytes a record takes. */
const MIN_RECORD_SIZE = 24;

/** How much one getdents64 call may return: about a thousand entries. */
const DIRENT_BYTES = 32 * 1024, FULL_READ = /* @__PURE__ */ BigInt(DIRENT_BYTES);
/** Short the first time: code that has not run yet takes milliseconds over a full buffer. */
let readLength = 4096n;

/** For getdents64 to write to; with room to read whole words past the last record. */
const dirents = /* @__PURE__ */ new Uint8Array(DIRENT_BYTES + 8);
const words = /* @__PURE__ */ new DataView(dirents.buffer);
const packed = /* @__PURE__ */ new Uint8Array(DIRENT_BYTES);
const packedWords = /* @__PURE__ */ new DataView(packed.buffer);
/** Where each name ends in `packed`. */
const ends = /* @__PURE__ */ new Int32Array(Math.ceil(DIRENT_BYTES / MIN_RECORD_SIZE));
const inodes = /* @__PURE__ */ new Uint32Array(ends.length);
/** Views of the start of `packed`, by length: making one costs as much as decoding it. */
const shortViews = /* @__PURE__ */ new Array<Uint8Array | undefined>(512).fill(undefined);

/** The next entries of an open directory. For `endings`, see `Scanners.readDirByEnding`. */
export function readDirents(libc: Libc, fd: Fd, endings?: Uint8Array): DirBatch {
  for (;;) {
    const length = libc.calls.getdents64(fd, dirents, readLength);
    readLength = FULL_READ;
    if (length >= 0) return parseDirents(length, endings);
    throwUnlessInterrupted(libc, "getdents64");
  }
}

/**
 * The entries in the first `length` bytes of `dirents`. The names are packed together and decoded
 * in one call, so a name that is kept holds on to nothing but other names.
 */
function parseDirents(length: number, endings: Uint8Array | undefined): DirBatch {
  const types: ListedType[] = [];
  let size = 0, last = length === 0;
  for (let at = 0, next; at < length; at = next) {
    next = at + words.getUint16(at + LENGTH, true);
    if (next >= length) last = hasMaxOffset(at);
    const start = at + NAME, type = dirents[at + TYPE];
    if (isDotOrDotDot(start)) continue;
    // Records are padded to 8 bytes, so the name's NUL is among the last 8.
    let end = Math.max(next - 8, start);
    while (dirents[end] !== 0) end++;
    if (endings !== undefined && type === DT_REG && endings[dirents[end - 1]] === 0) continue;
    for (let i = 0; i < end - start; i += 4) {
      packedWords.setInt32(size + i, words.getInt32(start + i, true), true);
    }
    ends[types.length] = size += end - start;
    packed[size++] = SLASH;
    inodes[types.length] = words.getInt32(at + INODE, true);
    types.push(TYPE_BY_FORMAT[type & 15] ?? "unknown");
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
