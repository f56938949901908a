/** Where the `struct linux_dirent64` after the one at `at` starts. */
export function nextDirent(buffer: Uint8Array, at: number): number {
  return at + (buffer[at + 16] | buffer[at + 17] << 8);
}
