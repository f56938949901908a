// The paths in git's index: versions 2 to 4, with SHA-1 or SHA-256, also split or sparse.
// gitformat-index(5) describes the file. As in git, its checksum is not verified.

import { decodeName } from "../sys/names.ts";
import { ByteReader } from "./byte-reader.ts";
import { badFile } from "./read.ts";

/** The limit on an index, and on its paths when they are written out. */
export const MAX_INDEX_SIZE = 256 * 2 ** 20;
/** An entry has at least 64 bytes, so this allows paths of 4,096 bytes on average. */
const MAX_EXPANSION = 64;
const STAT_SIZE = 40, IS_EXTENDED = 0x4000, NAME_LENGTH = 0xfff;

/**
 * The paths in the index `file`; some may be repeated or empty. A directory whose files a sparse
 * index does not list ends in a slash. `readShared` gives the other half of a split index.
 */
export function parseIndex(
  bytes: Uint8Array,
  file: string,
  hashSize: number,
  readShared?: (name: string) => string[],
): string[] {
  const reader = new ByteReader(bytes, file);
  reader.check(decodeName(reader.take(4)) === "DIRC");
  const version = reader.uint(4);
  if (version < 2 || version > 4) throw badFile(file, `git index version ${version} is unknown`);

  // All paths go in one buffer, because decoding each by itself is slow.
  let names = new Uint8Array(bytes.length), end = 0, length = 0;
  for (let count = reader.uint(4); count > 0; count--) {
    const start = reader.at, previous = end - length - 1;
    reader.at += STAT_SIZE + hashSize;
    const flags = reader.uint(2);
    if (flags & IS_EXTENDED) reader.at += 2;
    // In version 4, a path begins with a part of the one before.
    const kept = version < 4 ? 0 : length - reader.varint();
    const rest = reader.take(bytes.indexOf(0, reader.at) + 1 - reader.at);
    length = kept + rest.length - 1;
    reader.check(
      kept >= 0 && rest.length > 0 && Math.min(length, NAME_LENGTH) === (flags & NAME_LENGTH),
    );
    if (end + length >= names.length) {
      if (end + length >= Math.min(bytes.length * MAX_EXPANSION, MAX_INDEX_SIZE)) {
        throw badFile(file, "The paths in git's index are too long");
      }
      const larger = new Uint8Array(Math.min(2 * (end + length), MAX_INDEX_SIZE));
      larger.set(names);
      names = larger;
    }
    if (kept > 0) names.copyWithin(end, previous, previous + kept);
    names.set(rest, end + kept);
    end += length + 1;
    // Before version 4, an entry is padded to a multiple of 8 bytes.
    if (version < 4) reader.at += start - reader.at & 7;
  }
  let paths = decodeName(names.subarray(0, end)).split("\0").slice(0, -1);

  while (reader.at !== bytes.length - hashSize) {
    const name = decodeName(reader.take(4)), data = reader.take(reader.uint(4));
    if (name === "link" && readShared) {
      paths = paths.concat(sharedPaths(new ByteReader(data, file), hashSize, readShared));
      // There is only one, so no file is read over and over.
      readShared = undefined;
    } else if (!/^([A-Z]|sdir)/.test(name)) {
      throw badFile(file, `git index extension ${JSON.stringify(name)} is unknown`);
    }
  }
  return paths;
}

/** The paths of the shared index that `link` names, with those that it deletes made empty. */
function sharedPaths(
  link: ByteReader,
  hashSize: number,
  readShared: (name: string) => string[],
): string[] {
  const hash = Array.from(link.take(hashSize), (byte) => byte.toString(16).padStart(2, "0"));
  if (hash.every((byte: string) => byte === "00")) return [];
  const paths = readShared(`sharedindex.${hash.join("")}`);
  // EWAH, in words of 64 bits: a marker gives a run of equal words, and how many plain ones follow.
  link.at += 4;
  for (let words = link.uint(4), at = 0; words > 0;) {
    const high = link.uint(4), low = link.uint(4), run = (high % 2 * 2 ** 31 + (low >>> 1)) * 64;
    if (low % 2) paths.fill("", at, at + run);
    at += run;
    words -= 1 + (high >>> 1);
    for (let plain = high >>> 1; plain > 0; plain--) {
      const word = link.take(8);
      for (let bit = 0; bit < 64; bit++, at++) {
        if (word[7 - (bit >> 3)] >> bit % 8 & 1) paths.fill("", at, at + 1);
      }
    }
  }
  return paths;
}
