// Reading a `struct linux_dirent64` that starts at `at`.

import { DIRENT } from "./constants.ts";

const DOT = 0x2e, SLASH = 0x2f;

/** The fewest bytes an entry takes. */
export const SHORTEST_DIRENT = 24;

/** Where the next entry starts. */
export function nextDirent(buffer: Uint8Array, at: number): number {
  return at + (buffer[at + DIRENT.LENGTH] | buffer[at + DIRENT.LENGTH + 1] << 8);
}

/** Where the NUL after its name is. Entries are padded to 8 bytes, so it is among the last 8. */
export function nameEnd(buffer: Uint8Array, at: number, next: number): number {
  let end = Math.max(next - 8, at + DIRENT.NAME);
  while (buffer[end] !== 0) end++;
  return end;
}

/**
 * Copies the name from `start` to `end`, then a slash, and returns where the next one goes. It
 * copies 4 bytes at a time, so both buffers need 3 to spare.
 */
export function packName(
  source: DataView,
  start: number,
  end: number,
  target: DataView,
  to: number,
): number {
  const length = end - start;
  for (let i = 0; i < length; i += 4) {
    target.setInt32(to + i, source.getInt32(start + i, true), true);
  }
  target.setUint8(to + length, SLASH);
  return to + length + 1;
}

/** Whether it is `.` or `..`. */
export function isDotOrDotDot(buffer: Uint8Array, at: number): boolean {
  const name = at + DIRENT.NAME;
  return buffer[name] === DOT &&
    (buffer[name + 1] === 0 || (buffer[name + 1] === DOT && buffer[name + 2] === 0));
}

/**
 * ext4 gives its last entry the greatest offset there is, past which nothing can follow. Seeing it
 * spares the call that would return nothing: one in four of a walk's system calls.
 */
export function isEndOffset(buffer: Uint8Array, at: number): boolean {
  for (let i = 0; i < 7; i++) if (buffer[at + DIRENT.OFFSET + i] !== 0xff) return false;
  return buffer[at + DIRENT.OFFSET + 7] === 0x7f;
}
