// @ts-nocheck This is AssemblyScript, whose compiler checks it.
// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
// The system calls of a scan.

import {
  FOLLOW,
  JOB_O_DIRECTORY,
  JOB_O_NOFOLLOW,
  JOB_ROOT,
  LOOPS,
  NAME_AT,
  OPEN_HOW_AT,
  READ_AT,
  READ_BYTES,
  REOPEN_ROOT,
  STATX_AT,
} from "../layout.ts";
import {
  copyShort,
  DOT,
  has,
  job,
  Level,
  levelAt,
  nextDirent,
  SLASH,
  STAT_BYTES,
  statOf,
} from "./state.ts";
import { close, getdents, openat, openat2, statx } from "./system.ts";

const EPERM = 1, EINTR = 4, ENOSYS = 38;
const O_CLOEXEC = 0o2000000, O_PATH = 0o10000000, RESOLVE_NO_XDEV = 1, RESOLVE_NO_SYMLINKS = 4;
const AT_SYMLINK_NOFOLLOW = 0x100, AT_NO_AUTOMOUNT = 0x800, AT_EMPTY_PATH = 0x1000;

/** How many calls were made. */
export let calls: i32 = 0;
let hasOpenat2 = true;

function setName(name: i32, length: i32): void {
  copyShort(NAME_AT, name, length);
  store<u8>(NAME_AT + length, 0);
}

/** Fills STATX_AT. The empty name is the directory itself. */
export function stat(fd: i32, name: i32, length: i32, follows: bool): bool {
  setName(name, length);
  calls++;
  let result: i32;
  do result = statx(
    fd,
    AT_NO_AUTOMOUNT | AT_EMPTY_PATH | (follows ? 0 : AT_SYMLINK_NOFOLLOW),
  ); while (
    result == -EINTR
  );
  return result == 0;
}

/** Gives an open directory its info, if the job detects loops. STATX_AT is left as it is. */
export function statDirectory(level: i32): void {
  const directory = levelAt(level);
  if (directory.hasStat || !has(LOOPS)) return;
  memory.copy(STATX_AT + 256, STATX_AT, STAT_BYTES);
  directory.hasStat = stat(directory.fd, 0, 0, false);
  memory.copy(statOf(level), STATX_AT, STAT_BYTES);
  memory.copy(STATX_AT, STATX_AT + 256, STAT_BYTES);
}

/** Opens a path that has no link on it, and unless `mayCross`, no mount point. */
export function openStrictly(fd: i32, path: i32, length: i32, mayCross: bool): i32 {
  if (!hasOpenat2) return -ENOSYS;
  setName(path, length);
  calls++;
  store<i32>(OPEN_HOW_AT, job(JOB_O_DIRECTORY) | O_CLOEXEC);
  store<i32>(OPEN_HOW_AT, RESOLVE_NO_SYMLINKS | (mayCross ? 0 : RESOLVE_NO_XDEV), 16);
  const result = openat2(fd);
  hasOpenat2 = result != -ENOSYS && result != -EPERM;
  return result;
}

/** Opens `name` in `fd`. Returns the descriptor, or a negated errno. */
export function openDirectory(fd: i32, name: i32, length: i32, flags: i32): i32 {
  setName(name, length);
  calls++;
  let result: i32;
  do result = openat(fd, flags | job(JOB_O_DIRECTORY) | O_CLOEXEC); while (result == -EINTR);
  return result;
}

/**
 * A descriptor to read the root by. The walk's own is closed if its thread is terminated, and a
 * Worker that read on would take entries from whichever directory got that number next.
 */
export function openRoot(): i32 {
  store<u8>(NAME_AT, DOT);
  const fd = has(REOPEN_ROOT) ? openDirectory(job(JOB_ROOT), NAME_AT, 1, 0) : -1;
  return fd < 0 ? job(JOB_ROOT) : fd;
}

/** Opens a path from the root. Unless links are followed, one on the way is an error. */
export function openBeneathRoot(path: i32, length: i32): i32 {
  let fd = job(JOB_ROOT);
  if (has(FOLLOW)) return openDirectory(fd, path, length, 0);
  const result = openStrictly(fd, path, length, true);
  if (result >= 0) return result;
  // A name at a time. This also finds the true error, whatever a sandbox answers to openat2.
  for (let from = 0, to = 0; to <= length && fd >= 0; to++) {
    if (to < length && load<u8>(path + to) != SLASH) continue;
    const flags = job(JOB_O_NOFOLLOW) | (to < length ? O_PATH : 0);
    const inner = openDirectory(fd, path + from, to - from, flags);
    closeDirectory(fd);
    fd = inner;
    from = to + 1;
  }
  return fd;
}

/** Closes `fd`, unless it is the root's, which the job only borrows. */
export function closeDirectory(fd: i32): void {
  if (fd >= 0 && fd != job(JOB_ROOT)) close(fd);
}

/** Reads the next dirents, all of them if they are few. Returns 0 or an errno. */
export function fill(directory: Level): i32 {
  const start = directory.start;
  directory.firstOrder += (directory.limit - start) >> 3;
  let end = start, errno = 0;
  while (!directory.isRead && end - start < READ_BYTES / 2) {
    calls++;
    const length = getdents(directory.fd);
    if (length == -EINTR) continue;
    if (length <= 0) {
      errno = -length;
      directory.isRead = true;
      break;
    }
    memory.copy(end, READ_AT, length);
    let last = end;
    end += length;
    for (let at = last; at < end; at = nextDirent(at)) last = at;
    // ext4 gives its last entry the maximum offset, which saves the final empty read.
    directory.isRead = load<i64>(last, 8) == i64.MAX_VALUE;
  }
  directory.at = start;
  directory.limit = directory.end = end;
  return errno;
}
