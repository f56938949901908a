// Copying a file's bytes, a piece at a time, and leaving its holes as holes.

import type { FileInfo } from "../sys/file-info.ts";
import { type Fd, type Files, writeAll } from "../sys/files.ts";

/** Two open files, and how far the copying has come. It is plain data, so any thread can go on. */
export interface Contents {
  readonly from: Fd;
  readonly to: Fd;
  /** As the source claimed. Files in /proc and /sys hold more or less than that. */
  readonly size: number;
  position: number;
  /** How holes are found, if there may be any. */
  holes: "seek" | "zeros" | undefined;
  /** With `"seek"`: where the data at `position` ends. */
  dataEnd: number;
  isInKernel: boolean;
}

/** The most bytes of one piece. */
export const PIECE: number = 2 ** 20;
const BLOCK = 4096;

let buffer: Uint8Array | undefined;

/** The start of a copy of the file with this info. */
export function contentsOf(from: Fd, to: Fd, { size, blocks = 0 }: FileInfo): Contents {
  const holes = blocks * 512 < size ? "seek" : undefined;
  return { from, to, size, position: 0, holes, dataEnd: 0, isInKernel: size > 0 };
}

/** Copies the next piece. True at the end. */
export function copyPiece(files: Files, contents: Contents): boolean {
  const { from, to, size } = contents;
  if (contents.holes === "seek" && contents.position >= contents.dataEnd) {
    const start = files.seek(from, contents.position, "data");
    if (start === Infinity) {
      if (contents.position < size) files.truncate(to, contents.position = size);
      return true;
    }
    const end = start === undefined ? undefined : files.seek(from, start, "hole");
    const isKnown = end !== undefined && end > start! && end < Infinity;
    Object.assign(
      contents,
      isKnown ? { position: start, dataEnd: end } : { holes: "zeros", isInKernel: false },
    );
  }
  const { position, holes } = contents;
  const length = holes === "seek" ? Math.min(PIECE, contents.dataEnd - position) : PIECE;
  let count = contents.isInKernel ? files.copyRange(from, to, position, length) : 0;
  if (count === 0) {
    contents.isInKernel = false;
    const bytes = buffer ??= new Uint8Array(PIECE);
    count = files.read(from, bytes.subarray(0, length), position);
    if (holes === "zeros") writeUnlessZero(files, to, bytes.subarray(0, count), position);
    else writeAll(files, to, bytes.subarray(0, count), position);
  }
  contents.position += count;
  // A short count at the expected size spares the call that would return 0.
  const isDone = count === 0 || (count < length && contents.position === size);
  if (isDone && holes === "zeros" && files.fstat(to).size < contents.position) {
    files.truncate(to, contents.position);
  }
  return isDone;
}

/** Writes each run of blocks that hold more than zeros. `bytes` starts its buffer. */
function writeUnlessZero(files: Files, to: Fd, bytes: Uint8Array, position: number): void {
  const words = new Int32Array(bytes.buffer);
  const write = (end: number): void => {
    if (start < end) writeAll(files, to, bytes.subarray(start, end), position + start);
  };
  let start = 0;
  // The last word is to hold nothing of an earlier read.
  new Uint8Array(bytes.buffer).fill(0, bytes.length, bytes.length + 3);
  for (let block = 0; block < bytes.length; block += BLOCK) {
    const end = Math.ceil(Math.min(block + BLOCK, bytes.length) / 4);
    let word = block / 4;
    while (word < end && words[word] === 0) word++;
    if (word < end) continue;
    write(block);
    start = block + BLOCK;
  }
  write(bytes.length);
}
