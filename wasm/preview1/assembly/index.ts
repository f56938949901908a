// @ts-nocheck This is AssemblyScript, whose compiler checks it.
// The fallback's module: a WASI preview 1 reactor. `node scripts/build-module.mjs` compiles it.
//
// Paths and data are in one buffer, a second path right after the first, and a call is given their
// lengths. It returns a count or a descriptor, or else WASI's errno negated.

import * as wasi from "./wasi_snapshot_preview1";

const PAGE: usize = 65536;
const RESULT = memory.data(64, 8);
const IOVEC = memory.data(8, 8);
const BUFFER = (__heap_base + 7) & ~7;

const DIRENT_SIZE: u32 = 24;
const DOT: u8 = 0x2e, SLASH: u8 = 0x2f;
const OFLAG_DIRECTORY: u32 = 2;
const BOTH_TIMES: u32 = 1 | 4, BOTH_TIMES_NOW: u32 = 2 | 8;

const FD_READ: u64 = 1 << 1, FD_WRITE: u64 = 1 << 6, FD_SET_SIZE: u64 = 1 << 22;
// fd_seek, fd_sync, fd_tell, fd_filestat_get and fd_filestat_set_times
const FILE_RIGHTS: u64 = 1 << 2 | 1 << 4 | 1 << 5 | 1 << 21 | 1 << 23;
// Bits 9 to 26 are the path_*, fd_readdir and fd_filestat_* rights. FD_SET_SIZE would make a host
// open the directory for writing.
const DIRECTORY_RIGHTS: u64 = ((1 << 27) - (1 << 9)) & ~FD_SET_SIZE;

/** Hosts call this on a reactor before anything else. There is nothing to set up. */
export function _initialize(): void {}

/** Where a filestat, or what `readDir` tells of a batch, is left. */
export function result(): usize {
  return RESULT;
}

/** Makes the buffer hold at least `size` bytes and returns its address, or 0 if it cannot. */
export function reserve(size: usize): usize {
  const missing = i32((BUFFER + size + PAGE - 1) / PAGE) - memory.size();
  return missing > 0 && memory.grow(missing) < 0 ? 0 : BUFFER;
}

function countOr(errno: i32): i32 {
  return errno != 0 ? -errno : load<i32>(RESULT);
}

/** Puts the name of the preopened directory `fd` in the buffer, and returns its length. */
export function preopenName(fd: u32, size: u32): i32 {
  let errno = wasi.fd_prestat_get(fd, RESULT);
  if (errno != 0) return -errno;
  const length = min(load<u32>(RESULT, 4), size);
  errno = wasi.fd_prestat_dir_name(fd, BUFFER, length);
  return errno != 0 ? -errno : length;
}

/** Opens a file or a directory, asking for no right that `at` cannot hand down. */
export function open(
  at: u32,
  length: u32,
  follow: bool,
  oflags: u32,
  fdflags: u32,
  reads: bool,
  writes: bool,
): i32 {
  const errno = wasi.fd_fdstat_get(at, RESULT);
  if (errno != 0) return -errno;
  // Some hosts keep no rights and report none.
  const offered = load<u64>(RESULT, 16), allowed = offered != 0 ? offered : ~u64(0);
  const isDirectory = (oflags & OFLAG_DIRECTORY) != 0;
  const rights = isDirectory
    ? DIRECTORY_RIGHTS & allowed
    : FILE_RIGHTS & allowed | (reads ? FD_READ : 0) |
      (writes ? FD_WRITE | FD_SET_SIZE & allowed : 0);
  const inherited = isDirectory ? offered : 0;
  return countOr(
    wasi.path_open(at, u32(follow), BUFFER, length, oflags, rights, inherited, fdflags, RESULT),
  );
}

/** `fd_close`. */
export function close(fd: u32): i32 {
  return -wasi.fd_close(fd);
}

/**
 * Reads `size` bytes of entries from `cookie` on, and returns how many there are besides `.` and
 * `..`. Their names are left in the buffer, each ended by a slash so that one call decodes them
 * all, and their types from offset `size` on. The result is the next cookie, and the length of
 * the names.
 */
export function readDir(fd: u32, cookie: u64, size: u32): i32 {
  const used = countOr(wasi.fd_readdir(fd, BUFFER, size, cookie, RESULT));
  if (used < 0) return used;
  const end = BUFFER + used;
  let count = 0, packed = BUFFER;
  for (let entry = BUFFER; entry + DIRENT_SIZE <= end;) {
    const name = entry + DIRENT_SIZE, length = load<u32>(entry, 16);
    // The last entry of a full buffer may be cut short; the next call starts with it.
    if (length > end - name) break;
    cookie = load<u64>(entry);
    if (!isDotOrDotDot(name, length)) {
      store<u8>(BUFFER + size + count++, load<u8>(entry, 20));
      // Names are too short for memory.copy to repay its call.
      for (let i: u32 = 0; i < length; i += 8) store<u64>(packed + i, load<u64>(name + i));
      packed += length;
      store<u8>(packed++, SLASH);
    }
    entry = name + length;
  }
  store<u64>(RESULT, cookie);
  store<u32>(RESULT, packed - BUFFER, 8);
  return count;
}

function isDotOrDotDot(name: usize, length: u32): bool {
  return load<u8>(name) == DOT && (length == 1 || (length == 2 && load<u8>(name, 1) == DOT));
}

/** `path_filestat_get`. */
export function stat(at: u32, length: u32, follow: bool): i32 {
  return -wasi.path_filestat_get(at, u32(follow), BUFFER, length, RESULT);
}

/** `fd_filestat_get`. */
export function fstat(fd: u32): i32 {
  return -wasi.fd_filestat_get(fd, RESULT);
}

function iovec(length: u32): usize {
  store<u32>(IOVEC, BUFFER);
  store<u32>(IOVEC, length, 4);
  return IOVEC;
}

/** Reads at `position`, or at the descriptor's own offset if that is negative. */
export function read(fd: u32, length: u32, position: f64): i32 {
  if (position < 0) return countOr(wasi.fd_read(fd, iovec(length), 1, RESULT));
  return countOr(wasi.fd_pread(fd, iovec(length), 1, u64(position), RESULT));
}

/** Writes at `position`, or at the descriptor's own offset if that is negative. */
export function write(fd: u32, length: u32, position: f64): i32 {
  if (position < 0) return countOr(wasi.fd_write(fd, iovec(length), 1, RESULT));
  return countOr(wasi.fd_pwrite(fd, iovec(length), 1, u64(position), RESULT));
}

/** `fd_filestat_set_size`. */
export function truncate(fd: u32, size: f64): i32 {
  return -wasi.fd_filestat_set_size(fd, u64(size));
}

/** `fd_sync`. */
export function sync(fd: u32): i32 {
  return -wasi.fd_sync(fd);
}

/** `fd_filestat_set_times`, with the given times or the present. */
export function setTimes(fd: u32, atime: u64, mtime: u64, now: bool): i32 {
  return -wasi.fd_filestat_set_times(fd, atime, mtime, now ? BOTH_TIMES_NOW : BOTH_TIMES);
}

/** `path_link`. */
export function link(fromAt: u32, fromLength: u32, toAt: u32, toLength: u32): i32 {
  return -wasi.path_link(fromAt, 0, BUFFER, fromLength, toAt, BUFFER + fromLength, toLength);
}

/** `path_rename`. */
export function rename(fromAt: u32, fromLength: u32, toAt: u32, toLength: u32): i32 {
  return -wasi.path_rename(fromAt, BUFFER, fromLength, toAt, BUFFER + fromLength, toLength);
}

/** `path_symlink`. */
export function symlink(targetLength: u32, at: u32, length: u32): i32 {
  return -wasi.path_symlink(BUFFER, targetLength, at, BUFFER + targetLength, length);
}

/** Leaves the target after the path, and returns its length. */
export function readLink(at: u32, length: u32, size: u32): i32 {
  return countOr(wasi.path_readlink(at, BUFFER, length, BUFFER + length, size, RESULT));
}

/** `path_unlink_file`. */
export function unlink(at: u32, length: u32): i32 {
  return -wasi.path_unlink_file(at, BUFFER, length);
}

/** `path_create_directory`. */
export function mkdir(at: u32, length: u32): i32 {
  return -wasi.path_create_directory(at, BUFFER, length);
}

/** `path_remove_directory`. */
export function rmdir(at: u32, length: u32): i32 {
  return -wasi.path_remove_directory(at, BUFFER, length);
}
