// @ts-nocheck This is AssemblyScript, whose compiler checks it.
// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
// The scanner: a depth-first walk of one job's subtree, which stops after a number of system calls
// and goes on when called again. It is WebAssembly because that runs at full speed from its first
// entry, in every thread, where JavaScript would wait for the JIT.
//
// It decides only the plain cases. Whatever fails or is unclear becomes an UNDECIDED record, for
// which src/dir does all that it would have done without a scanner.

import {
  FOLLOW,
  GITIGNORE,
  JOB_ANCESTOR_WORDS,
  JOB_AT,
  JOB_DEVICE,
  JOB_DIRECTORY_DEPTH,
  JOB_FILE_DEPTH,
  JOB_MAX_DEPTH,
  JOB_MIN_DEPTH,
  JOB_O_NOFOLLOW,
  JOB_ORDER,
  JOB_PATH_BYTES,
  JOB_ROOT,
  JOB_ROOT_PATH_BYTES,
  JOB_SHARE_BYTES,
  JOB_TABLE_WORDS,
  JOB_TYPES,
  JOB_WORDS,
  LOOPS,
  NEEDS_RULES,
  NO_TABLE,
  OPEN_FAILED,
  OWN_RULES,
  PATHS,
  READ_AHEAD,
  READ_FAILED,
  SAME_DEVICE,
  SELECTED,
  SPLIT,
  STAT,
  STATX_AT,
  UNDECIDED,
  USAGE,
} from "../layout.ts";
import {
  calls,
  closeDirectory,
  fill,
  openBeneathRoot,
  openDirectory,
  openRoot,
  openStrictly,
  stat,
  statDirectory,
} from "./calls.ts";
import {
  addEnd,
  addKey,
  addName,
  addPath,
  addRecord,
  announce,
  countEntry,
  isFull,
  pack,
} from "./output.ts";
import { MAY_ENTER, MAY_SELECT, stepsInside, testName, UNSURE } from "./rules.ts";
import {
  copyShort,
  DIRENTS_AT,
  DT_DIR,
  DT_LNK,
  DT_UNKNOWN,
  has,
  isDotOrDotDot,
  job,
  Level,
  levelAt,
  MAX_LEVELS,
  MAX_PREFIX,
  nextDirent,
  PREFIX_AT,
  SLASH,
  STAT_BYTES,
  statOf,
} from "./state.ts";
import { borrow } from "./system.ts";

// Offsets in a `struct statx`, and the bits of its mask for nlink and blocks.
const NLINK = 16, MODE = 28, INO = 32, SIZE = 40, BLOCKS = 48, MAJOR = 136, MINOR = 140;
const HAS_USAGE = 0x404;
const AT_FDCWD = -100;
/** How many stats a subdirectory is assumed to cost, when work is split. */
const DIRECTORY_WEIGHT = 16;

/** The deepest open level, or -1 between jobs. */
let top = -1;
/** The deepest level that there is a descriptor for. A job comes with two. */
let allowed = 0;
/**
 * Without links, a loop can only lie at or below a mount point. So while there is none between the
 * root and here, directories are opened in a way that fails at one, and need no stat.
 */
let avoidsMounts = false;

/**
 * Works on the job, or begins the one at JOB_AT, for about `budget` system calls. Then, if
 * `shares`, it splits off about half of what is left. If it `returns`, it splits off all, and so
 * ends the job. Gives the length of the result.
 */
export function scan(budget: i32, mayEnter: bool, shares: bool, returns: bool): i32 {
  // Each job gets something done, or one could be returned and posted for ever.
  if (top < 0) {
    returns = false;
    begin();
  }
  const limit = calls + budget;
  while (top >= 0 && !isFull()) {
    const directory = levelAt(top), dirent = directory.at;
    if (dirent >= directory.end && directory.isRead) leave();
    else if (calls - limit >= 0) break;
    else if (dirent >= directory.end) read(directory);
    else if (returns) splitAt(top, dirent);
    else {
      directory.at = nextDirent(dirent);
      if (!isDotOrDotDot(dirent)) visit(directory, dirent, mayEnter && has(READ_AHEAD));
    }
  }
  for (let level = 0; shares && level <= top; level++) shares = !split(level);
  return pack(top < 0);
}

/** Ends the job at once, or drops the one at JOB_AT. Returns the length of the result. */
export function abort(): i32 {
  if (top < 0) addEnd(0);
  while (top >= 0) leave();
  return pack(true);
}

/** Whether a job is in progress. */
export function isBusy(): bool {
  return top >= 0;
}

/** A guess at how much of the job is done, from 0 to 1: sibling directories count the same. */
export function progress(): f64 {
  let done: f64 = 0, share: f64 = 1;
  for (let level = 0; level <= top; level++) {
    const directory = levelAt(level), inside = level < top ? DIRECTORY_WEIGHT : 0;
    const visited = max(weightBetween(directory.start, directory.at), inside);
    // A directory that is not read to its end may be twice as long.
    const total = visited + weightBetween(directory.at, directory.end) << <i32> !directory.isRead;
    share /= max(total, 1);
    done += share * (visited - inside);
    share *= inside;
  }
  return done;
}

function begin(): void {
  const share = JOB_AT + ((JOB_WORDS + job(JOB_ANCESTOR_WORDS) + job(JOB_TABLE_WORDS)) << 2);
  const shareBytes = job(JOB_SHARE_BYTES), length = job(JOB_PATH_BYTES);
  const from = job(JOB_ROOT_PATH_BYTES);
  memory.copy(PREFIX_AT, share + shareBytes, length);
  const route = PREFIX_AT + from, routeLength = length - from - 1;
  let fd = from == length ? openRoot() : -1;
  avoidsMounts = has(LOOPS) && !has(FOLLOW | STAT | SAME_DEVICE);
  if (fd < 0 && avoidsMounts) fd = openStrictly(job(JOB_ROOT), route, routeLength, false);
  if (fd < 0) {
    avoidsMounts = false;
    fd = openBeneathRoot(route, routeLength);
  }
  const directory = newLevel(top = 0, fd, DIRENTS_AT);
  directory.prefixLength = length;
  directory.firstOrder = job(JOB_ORDER);
  directory.steps = -1;
  directory.isRead = fd < 0 || shareBytes > 0;
  allowed = 1;
  if (fd < 0) return addRecord(OPEN_FAILED, 0, -fd, 0, 0);
  memory.copy(DIRENTS_AT, share, shareBytes);
  directory.limit = directory.end += shareBytes;
  if (shareBytes == 0) read(directory);
  if (has(OWN_RULES) || !mayHaveIgnoreFiles(directory)) return;
  addRecord(NEEDS_RULES, 0, 0, 0, 0);
  directory.end = directory.at;
  directory.isRead = true;
}

function newLevel(level: i32, fd: i32, start: i32): Level {
  const directory = levelAt(level);
  memory.fill(changetype<usize>(directory), 0, offsetof<Level>());
  directory.fd = fd;
  directory.start =
    directory.at =
    directory.end =
    directory.limit =
      start;
  return directory;
}

function read(directory: Level): void {
  const errno = fill(directory);
  if (errno != 0) addRecord(READ_FAILED, top, errno, 0, 0);
}

function leave(): void {
  closeDirectory(levelAt(top).fd);
  addEnd(top--);
}

function visit(directory: Level, dirent: i32, mayEnter: bool): void {
  const level = top, depth = level + 1, name = dirent + 19, listed = <i32> load<u8>(dirent, 18);
  const order = orderOf(directory, dirent);
  countEntry();
  // Dirents are padded to 8 bytes, so the NUL is among the last 8.
  let length = max(directory.at - 8 - name, 0);
  while (load<u8>(name + length) != 0) length++;

  let type = listed, hasStat = false, verdict = has(NO_TABLE) ? UNSURE : 0;
  if (listed == DT_UNKNOWN || (listed == DT_LNK && has(FOLLOW))) {
    hasStat = (!has(FOLLOW) || isReachable(directory, name, length)) &&
      stat(directory.fd, name, length, has(FOLLOW));
    if (hasStat) type = load<u16>(STATX_AT, MODE) >> 12;
    else verdict = UNSURE;
  }
  if (verdict == 0) verdict = testName(name, length, type, directory.steps);
  const isWanted = depth >= job(JOB_MIN_DEPTH) && (job(JOB_TYPES) >> type & 1) != 0;
  const isSelected = isWanted && (verdict & MAY_SELECT) != 0, isDirectory = type == DT_DIR;
  const enters = isDirectory && (verdict & MAY_ENTER) != 0 && depth < job(JOB_MAX_DEPTH);
  const isChecked = isDirectory && verdict != 0 && has(LOOPS | SAME_DEVICE);
  let isUnsure = verdict == UNSURE;
  if (!isSelected && !enters && !isChecked && !isUnsure) return;

  const isPlain = enters && avoidsMounts && mayEnter && !hasStat;
  if (isPlain) isUnsure = !enter(directory, name, length, listed);
  if (
    !hasStat && top == level && (isChecked || (has(STAT) && (isSelected || (isUnsure && isWanted))))
  ) {
    hasStat = stat(directory.fd, name, length, false);
    if (!hasStat || <i32> load<u16>(STATX_AT, MODE) >> 12 != type) isUnsure = true;
  }
  if (hasStat && (isOnOtherDevice() || (isDirectory && mayBeAncestor()))) isUnsure = true;
  if (enters && !isUnsure && !isPlain) {
    isUnsure = !mayEnter || !enter(directory, name, length, listed);
  }

  const isConsumed = isSelected && !isUnsure && consume(level, name, length, isDirectory);
  if (top > level) {
    const inner = levelAt(top);
    inner.order = order;
    inner.hasStat = hasStat;
    if (hasStat) copyShort(statOf(top), STATX_AT, STAT_BYTES);
    if (isSelected && !isConsumed) announce(top, true);
  } else if (isUnsure || (isSelected && !isConsumed)) {
    const head = (isUnsure ? UNDECIDED : SELECTED) | type << 4;
    addRecord(head, level, order, STATX_AT, hasStat ? STAT_BYTES : 0);
    addName(name, length);
  }
}

/** Whether an entry's whole path leads anywhere: it may have too many links for one lookup. */
function isReachable(directory: Level, name: i32, length: i32): bool {
  copyShort(PREFIX_AT + directory.prefixLength, name, length);
  return stat(AT_FDCWD, PREFIX_AT, directory.prefixLength + length, true);
}

function orderOf(directory: Level, dirent: i32): i32 {
  return directory.firstOrder + ((dirent - directory.start) >> 3);
}

/** Opens and reads a subdirectory, and makes it the top. If anything fails, it does nothing. */
function enter(parent: Level, name: i32, length: i32, listed: i32): bool {
  const level = top + 1, prefixLength = parent.prefixLength + length + 1;
  if (level == MAX_LEVELS || prefixLength > MAX_PREFIX) return false;
  if (level > allowed && !borrow()) return false;
  allowed = max(allowed, level);
  const flags = listed != DT_DIR && has(FOLLOW) ? 0 : job(JOB_O_NOFOLLOW);
  const fd = avoidsMounts
    ? openStrictly(parent.fd, name, length, false)
    : openDirectory(parent.fd, name, length, flags);
  if (fd < 0) return false;
  const directory = newLevel(level, fd, parent.limit);
  if (fill(directory) != 0 || mayHaveIgnoreFiles(directory)) {
    closeDirectory(fd);
    return false;
  }
  copyShort(PREFIX_AT + parent.prefixLength, name, length);
  store<u8>(PREFIX_AT + prefixLength - 1, SLASH);
  directory.prefixLength = prefixLength;
  directory.steps = stepsInside;
  top = level;
  return true;
}

/** Takes the entry in bulk, if the job allows. */
function consume(level: i32, name: i32, length: i32, isDirectory: bool): bool {
  if (has(PATHS)) addPath(level, name, length);
  if (!has(USAGE)) return has(PATHS);
  if (level < job(isDirectory ? JOB_DIRECTORY_DEPTH : JOB_FILE_DEPTH)) return false;
  if ((load<i32>(STATX_AT) & HAS_USAGE) != HAS_USAGE) return false;
  if (!isDirectory && load<u32>(STATX_AT, NLINK) > 1) return false;
  const directory = levelAt(level), size = <f64> load<u64>(STATX_AT, SIZE);
  directory.bytes += <f64> load<u64>(STATX_AT, BLOCKS) * 512;
  directory.size += size;
  directory.count++;
  if (isDirectory) {
    const inode = load<u64>(STATX_AT, INO), high = (device() ^ <i32> (inode >> 32)) & 0xfffff;
    addKey(<f64> (<u64> high << 32 | inode & 0xffffffff));
  }
  return true;
}

/** The device number, as from makedev(3). */
function device(): i32 {
  const major = load<i32>(STATX_AT, MAJOR), minor = load<i32>(STATX_AT, MINOR);
  return minor & 0xff | major << 8 | (minor & ~0xff) << 12;
}

function isOnOtherDevice(): bool {
  return has(SAME_DEVICE) && device() != job(JOB_DEVICE);
}

function mayBeAncestor(): bool {
  if (!has(LOOPS)) return false;
  const inode = load<i32>(STATX_AT, INO);
  for (let i = 0; i < job(JOB_ANCESTOR_WORDS); i++) if (job(JOB_WORDS + i) == inode) return true;
  for (let level = 1; level <= top; level++) {
    statDirectory(level);
    if (load<i32>(statOf(level), INO) == inode) return true;
  }
  return false;
}

/** Whether there may be a `.git` or a `.gitignore` in a directory that was just opened. */
function mayHaveIgnoreFiles(directory: Level): bool {
  if (!has(GITIGNORE)) return false;
  for (let at = directory.at; at < directory.end; at = nextDirent(at)) {
    if (load<i32>(at, 19) != 0x7469672e) continue; // ".git"
    // Then a NUL, or "ignore" and a NUL.
    if (load<u8>(at, 23) == 0 || load<i64>(at, 23) << 8 == 0x65726f6e676900) return true;
  }
  return !directory.isRead;
}

/** Splits off the later half, by weight, of a directory's unvisited dirents, if worthwhile. */
function split(level: i32): bool {
  const directory = levelAt(level), end = directory.end, total = weightBetween(directory.at, end);
  let cut = directory.at;
  // At the top there is nothing else to do, so some must stay.
  if (total < (level < top ? 1 : 2) * DIRECTORY_WEIGHT) return false;
  for (let kept = weightOf(cut); kept <= total >> 1; kept += weightOf(cut)) cut = nextDirent(cut);
  splitAt(level, cut);
  return true;
}

function splitAt(level: i32, cut: i32): void {
  const directory = levelAt(level);
  addRecord(SPLIT, level, orderOf(directory, cut), cut, directory.end - cut);
  directory.end = cut;
}

function weightBetween(start: i32, end: i32): i32 {
  let total = 0;
  for (let at = start; at < end; at = nextDirent(at)) total += weightOf(at);
  return total;
}

function weightOf(dirent: i32): i32 {
  if (isDotOrDotDot(dirent)) return 0;
  const type = load<u8>(dirent, 18);
  return type == DT_DIR && has(READ_AHEAD) ? DIRECTORY_WEIGHT : <i32> (has(STAT) || !type);
}
