// @ts-nocheck This is AssemblyScript, whose compiler checks it.
// Builds a result: packed paths, records and their names.

import {
  ENTERED,
  IS_SELECTED,
  JOB_ROOT_PATH_BYTES,
  JOB_TERMINATOR,
  JOB_TICKET,
  LEFT,
  RELATIVE,
  RESULT_AT,
  RESULT_IS_LAST,
  RESULT_NAME_BYTES,
  RESULT_PATH_BYTES,
  RESULT_RECORD_BYTES,
  RESULT_SEEN,
  RESULT_TICKET,
  RESULT_WORDS,
  SPLIT_PATHS,
} from "../layout.ts";
import { statDirectory } from "./calls.ts";
import {
  copyShort,
  DT_DIR,
  has,
  job,
  levelAt,
  NAMES_AT,
  PREFIX_AT,
  RECORDS_AT,
  SLASH,
  STAT_BYTES,
  statOf,
} from "./state.ts";

const PATHS_AT = RESULT_AT + RESULT_WORDS * 4;

let pathsEnd = PATHS_AT, recordsEnd = RECORDS_AT, namesEnd = NAMES_AT;
/** The deepest level that the reader of the records knows of. */
let announced = 0;
let seen = 0;
/** The level whose prefix this result has packed last, while that directory is open. */
let packedLevel = -1;

/** Counts an entry towards the progress report. */
export function countEntry(): void {
  seen++;
}

/** Past these sizes, one more entry and one split still fit. */
export function isFull(): bool {
  return pathsEnd > PATHS_AT + 0xf000 || recordsEnd > RECORDS_AT + 0xc000 ||
    namesEnd > NAMES_AT + 0x8000;
}

/** Packs an entry's path, in one of the forms of `Bulk`. */
export function addPath(level: i32, name: i32, length: i32): void {
  const from = has(RELATIVE) ? job(JOB_ROOT_PATH_BYTES) : 0, isSplit = has(SPLIT_PATHS);
  if (!isSplit || level != packedLevel) {
    if (isSplit) endPath();
    addText(PREFIX_AT + from, levelAt(level).prefixLength - from);
    if (isSplit) endPath();
    packedLevel = level;
  }
  addText(name, length);
  endPath();
}

function addText(text: i32, length: i32): void {
  copyShort(pathsEnd, text, length);
  pathsEnd += length;
}

function endPath(): void {
  store<u8>(pathsEnd++, job(JOB_TERMINATOR));
}

/** Packs a directory's key; see `Bulk`. */
export function addKey(key: f64): void {
  store<f64>(pathsEnd, key);
  pathsEnd += 8;
}

/** Adds the name of the last record. */
export function addName(name: i32, length: i32): void {
  copyShort(namesEnd, name, length);
  store<u8>(namesEnd += length, SLASH);
  namesEnd++;
}

/** Adds a record about the directory at `level`, or an entry of it. `head` is its low byte. */
export function addRecord(head: i32, level: i32, value: i32, payload: i32, bytes: i32): void {
  announce(level, false);
  store<i32>(recordsEnd, head | level << 8 | bytes << 14);
  store<i32>(recordsEnd, value, 4);
  if (bytes > 0) memory.copy(recordsEnd + 8, payload, bytes);
  recordsEnd += 8 + bytes;
}

/** Adds ENTERED records for the directory at `level` and those above it, if not done yet. */
export function announce(level: i32, isSelected: bool): void {
  if (level <= announced) return;
  statDirectory(level);
  const directory = levelAt(level), from = levelAt(level - 1).prefixLength;
  const head = ENTERED | DT_DIR << 4 | (isSelected ? IS_SELECTED : 0);
  addRecord(head, level - 1, directory.order, statOf(level), directory.hasStat ? STAT_BYTES : 0);
  addName(PREFIX_AT + from, directory.prefixLength - from - 1);
  announced = level;
}

/** Records the end of a directory. One that was never announced adds its sums to its parent's. */
export function addEnd(level: i32): void {
  const directory = levelAt(level);
  if (level == packedLevel) packedLevel = -1;
  if (level <= announced) {
    addRecord(LEFT, level, 0, changetype<i32>(directory), 24);
    announced = max(level - 1, 0);
    return;
  }
  const parent = levelAt(level - 1);
  parent.bytes += directory.bytes;
  parent.size += directory.size;
  parent.count += directory.count;
}

/** Joins the parts at RESULT_AT and returns their length, or 0 if there is nothing to report. */
export function pack(isLast: bool): i32 {
  const recordBytes = recordsEnd - RECORDS_AT, nameBytes = namesEnd - NAMES_AT;
  if (pathsEnd == PATHS_AT && recordBytes == 0 && seen < 4096) return 0;
  store<i32>(RESULT_AT + RESULT_SEEN * 4, seen);
  seen = 0;
  store<i32>(RESULT_AT + RESULT_TICKET * 4, job(JOB_TICKET));
  store<i32>(RESULT_AT + RESULT_IS_LAST * 4, isLast);
  store<i32>(RESULT_AT + RESULT_PATH_BYTES * 4, pathsEnd - PATHS_AT);
  store<i32>(RESULT_AT + RESULT_RECORD_BYTES * 4, recordBytes);
  store<i32>(RESULT_AT + RESULT_NAME_BYTES * 4, nameBytes);
  const records = (pathsEnd + 7) & ~7;
  memory.copy(records, RECORDS_AT, recordBytes);
  memory.copy(records + recordBytes, NAMES_AT, nameBytes);
  packedLevel = -1;
  pathsEnd = PATHS_AT;
  recordsEnd = RECORDS_AT;
  namesEnd = NAMES_AT;
  return records + recordBytes + nameBytes - RESULT_AT;
}
