// @ts-nocheck This is AssemblyScript, whose compiler checks it.
// The least that lists a tree through WASI: it reads every directory below the first --dir, and
// prints how many entries they hold. It makes no strings and keeps no paths.

import {
  fd_close,
  fd_readdir,
  fd_write,
  path_open,
} from "../../wasm/preview1/assembly/wasi_snapshot_preview1.ts";

const STDOUT: u32 = 1, FIRST_PREOPEN: u32 = 3;
const OPEN_DIRECTORY: u32 = 2, TYPE_DIRECTORY: u8 = 3;
const RIGHT_TO_READ: u64 = 1 << 1, RIGHT_TO_LIST: u64 = 1 << 14;
/** The offsets in a `dirent`. */
const NAME_LENGTH: usize = 16, TYPE: usize = 20, NAME: usize = 24;
const DOT: u8 = 0x2e, ZERO: u8 = 0x30, NEWLINE: u8 = 0x0a;
/** wasmtime reads the whole directory at each call, so one call must take it all. */
const ROOM: u32 = 16 << 20;

const result = memory.data(8, 8), text = memory.data(16), vector = memory.data(8, 4);

/** Counts what is below `fd`. Its entries go at `buffer`, and those of subdirectories after them. */
function count(fd: u32, buffer: usize): u32 {
  const missing = <i32> ((buffer + ROOM) >> 16) + 1 - memory.size();
  if (missing > 0) memory.grow(missing);
  if (fd_readdir(fd, buffer, ROOM, 0, result) != 0 || load<u32>(result) == ROOM) unreachable();
  const end = buffer + load<u32>(result);
  let total: u32 = 0;
  for (let entry = buffer; entry < end; entry += NAME + load<u32>(entry, NAME_LENGTH)) {
    const name = entry + NAME, length = load<u32>(entry, NAME_LENGTH);
    if (length <= 2 && load<u8>(name) == DOT && load<u8>(name + length - 1) == DOT) continue;
    total++;
    if (load<u8>(entry, TYPE) != TYPE_DIRECTORY) continue;
    const rights = RIGHT_TO_READ | RIGHT_TO_LIST;
    if (path_open(fd, 0, name, length, OPEN_DIRECTORY, rights, 0, 0, result) != 0) unreachable();
    const below = load<u32>(result);
    total += count(below, (end + 7) & ~7);
    fd_close(below);
  }
  return total;
}

export function _start(): void {
  let start = text + 15;
  store<u8>(start, NEWLINE);
  for (let left = count(FIRST_PREOPEN, __heap_base); left > 0; left /= 10) {
    store<u8>(--start, ZERO + <u8> (left % 10));
  }
  store<u32>(vector, start);
  store<u32>(vector, text + 16 - start, 4);
  fd_write(STDOUT, vector, 1, result);
}
