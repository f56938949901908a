// Reading a `struct linux_dirent64` that starts at `at`.

import { DIRENT } from "./constants.ts";

const DOT = 0x2e;

/** Where the next entry starts. */
export function nextDirent(buffer: Uint8Array, at: number): number {
  return at + (buffer[at + DIRENT.LENGTH] | buffer[at + DIRENT.LENGTH + 1] << 8);
}

/** The last byte of its name. Entries are padded to 8 bytes, so the NUL is among the last 8. */
export function lastNameByte(buffer: Uint8Array, at: number, next: number): number {
  let end = Math.max(next - 8, at + DIRENT.NAME);
  while (buffer[end] !== 0) end++;
  return buffer[end - 1];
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
