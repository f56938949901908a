// @ts-nocheck This is AssemblyScript, whose compiler checks it.
// The job, and the stack of directories that the scanner is inside.

import { JOB_AT, JOB_FLAGS } from "../layout.ts";

/** The memory after that of ../layout.ts: the current path, the levels, and records' names. */
export const PREFIX_AT = 0x90000, LEVELS_AT = 0x94000, NAMES_AT = 0x98000;
/** Then the records, and the dirents of all levels. */
export const RECORDS_AT = 0xa8000, DIRENTS_AT = 0xc8000;

/** What lies deeper, or has a longer path, is left to another job. */
export const MAX_LEVELS = 32, MAX_PREFIX = 4095;
/** Values of `d_type`. */
export const DT_UNKNOWN = 0, DT_DIR = 4, DT_LNK = 10;
/** Bytes in paths. */
export const DOT = 0x2e, SLASH = 0x2f;
/** The part of a `struct statx` that is kept. */
export const STAT_BYTES = 144;

/** An open directory. Its `struct statx` follows at offset 112. */
@unmanaged
export class Level {
  bytes: f64;
  size: f64;
  count: f64;
  fd: i32;
  /** Its dirents lie from `start` to `limit`; those from `at` to `end` are still to visit. */
  start: i32;
  at: i32;
  end: i32;
  limit: i32;
  isRead: bool;
  hasStat: bool;
  /** The order of the dirent at `start`, and its own in its parent. */
  firstOrder: i32;
  order: i32;
  /** The length of its path and a slash, at PREFIX_AT. */
  prefixLength: i32;
  /** A bit for each step of the rule table that holds inside it. */
  steps: i32;
}

/** The directory `level` below the job's. */
export function levelAt(level: i32): Level {
  return changetype<Level>(LEVELS_AT + (level << 8));
}

/** Where that directory's `struct statx` is. */
export function statOf(level: i32): i32 {
  return LEVELS_AT + (level << 8) + 112;
}

/** A word of the job. */
export function job(word: i32): i32 {
  return load<i32>(word << 2, JOB_AT);
}

/** Whether the job has any of `flags`. */
export function has(flags: i32): bool {
  return (job(JOB_FLAGS) & flags) != 0;
}

/** Where the following dirent starts. */
export function nextDirent(dirent: i32): i32 {
  return dirent + load<u16>(dirent, 16);
}

/** Whether its name is `.` or `..`. */
export function isDotOrDotDot(dirent: i32): bool {
  const start = load<i32>(dirent, 19);
  return (start & 0xffff) == 0x2e || (start & 0xffffff) == 0x2e2e;
}

/** Copies 16 bytes at a time, so it may write 15 too many. For names, memory.copy is slower. */
export function copyShort(to: i32, from: i32, length: i32): void {
  for (let i = 0; i < length; i += 16) {
    store<i64>(to + i, load<i64>(from + i));
    store<i64>(to + i, load<i64>(from + i, 8), 8);
  }
}
