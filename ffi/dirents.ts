import { type EntryType, TYPE_BY_FORMAT } from "../src/sys/file-info.ts";
import type { DirBatch, ListedType } from "../src/sys/files.ts";
import { decodeName } from "../src/sys/names.ts";
import { DIRENT, DT } from "./constants.ts";
import {
  isDotOrDotDot,
  isEndOffset,
  nameEnd,
  nextDirent,
  packName,
  SHORTEST_DIRENT,
} from "./dirent-layout.ts";

/** How much one getdents64 call may return: about a thousand entries. */
export const DIRENT_BUFFER_SIZE = 32 * 1024;

const packed = new Uint8Array(DIRENT_BUFFER_SIZE);
const packedWords = new DataView(packed.buffer);
/** Where each name ends in `packed`. */
const ends = new Int32Array(Math.ceil(DIRENT_BUFFER_SIZE / SHORTEST_DIRENT));
/** Views of the start of `packed`, by length: making one costs as much as decoding it. */
const shortViews = new Array<Uint8Array | undefined>(512).fill(undefined);

/**
 * The entries in the first `length` bytes that getdents64 wrote to `buffer`, which `words` views
 * too. The names are packed together and decoded in one call, so a name that is kept holds on to
 * nothing but other names.
 */
export function parseDirents(
  buffer: Uint8Array,
  words: DataView,
  length: number,
  endings?: Uint8Array,
): DirBatch {
  const types: ListedType[] = [];
  let size = 0, last = length === 0;
  for (let at = 0, next; at < length; at = next) {
    next = nextDirent(buffer, at);
    if (next >= length) last = isEndOffset(buffer, at);
    if (isDotOrDotDot(buffer, at)) continue;
    const type = buffer[at + DIRENT.TYPE], end = nameEnd(buffer, at, next);
    if (endings !== undefined && type === DT.FILE && endings[buffer[end - 1]] === 0) continue;
    size = packName(words, at + DIRENT.NAME, end, packedWords, size);
    ends[types.length] = size - 1;
    types.push(TYPE_BY_FORMAT[type & 15] ?? "unknown");
  }
  return { names: size === 0 ? [] : unpack(size - 1, types.length), types, infos: undefined, last };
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

/** One bit for each of `types`, numbered as `d_type` is. */
export function typeBits(types: readonly EntryType[]): number {
  return types.reduce(
    (bits: number, type: EntryType) => bits | 1 << TYPE_BY_FORMAT.indexOf(type),
    0,
  );
}
