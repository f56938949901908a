// @ts-nocheck This is AssemblyScript, whose compiler checks it.
// Tests a name against the job's rule table, whose format is in src/sys/rule-format.ts.

import {
  EXCLUDED,
  IGNORED,
  OP_END,
  OP_SET,
  OP_STAR,
  REPEATS_ALL,
  REPEATS_UNDOTTED,
  RULE_ASCII,
  RULE_CONTINUES,
  RULE_INEXACT,
  RULE_UNDOTTED,
  WANTED,
} from "../../../../src/sys/rule-format.ts";
import { JOB_ANCESTOR_WORDS, JOB_AT, JOB_TABLE_WORDS, JOB_WORDS } from "../layout.ts";
import { DOT, DT_DIR, DT_LNK, job } from "./state.ts";

/** The bits of a verdict. With none, the entry is dropped. */
export const MAY_SELECT = 1, MAY_ENTER = 2, UNSURE = 4;

/** After `testName`: the steps that hold inside the entry. */
export let stepsInside: i32 = 0;

/** The hashes of the name's keys. The fourth key is empty, and its hash stays 0. */
const HASHES = memory.data(16);
/** Bit `byte % 32` for each byte of the name. */
let present: i32 = 0;

/** Tests a name against the rule table. Returns MAY_SELECT and MAY_ENTER bits, or UNSURE. */
export function testName(name: i32, length: i32, type: i32, steps: i32): i32 {
  let at = JOB_AT + ((JOB_WORDS + job(JOB_ANCESTOR_WORDS)) << 2);
  const end = at + (job(JOB_TABLE_WORDS) << 2);
  if (at == end) return MAY_SELECT | MAY_ENTER;
  const isAscii = hashKeys(name, length), isDotted = load<u8>(name) == DOT;
  const rankAt = type == DT_DIR ? 4 : 0;
  let verdict = 0, hasWanted = false, isExcluded = false, ignoreRank = 0;
  stepsInside = 0;

  for (let bit = 1; at < end; bit <<= 1) {
    const role = load<i32>(at), step = at + 4;
    at = step + (load<i32>(step) << 2);
    if (role == WANTED) hasWanted = true;
    if (!(steps & bit)) continue;
    // Where only a directory matches, a link may too, if it leads to one.
    const linkMatters = type == DT_LNK && role != IGNORED, repeats = load<i32>(step, 4);
    let best = 0;
    if (repeats == REPEATS_ALL || (repeats == REPEATS_UNDOTTED && !isDotted)) {
      stepsInside |= bit;
      if (role == WANTED) verdict |= MAY_ENTER;
      best = load<i32>(step + rankAt, 8);
      if (linkMatters && best != load<i32>(step, 12)) return UNSURE;
    }
    for (let key = 0; key < 16; key += 4) {
      const bucket = load<i32>(HASHES + key) & load<i32>(step, 16);
      for (let offset = load<i32>(step + (bucket << 2), 20); offset != 0;) {
        const rule = step + (offset << 2), flags = load<i32>(rule, 12);
        offset = load<i32>(rule);
        if (flags & RULE_UNDOTTED && isDotted) continue;
        if (flags & RULE_ASCII && !isAscii) return UNSURE;
        if (load<i32>(rule, 16) & ~present || !matches(rule + 20, name, name + length)) continue;
        const rank = load<i32>(rule + rankAt, 4);
        if (flags & RULE_INEXACT || (linkMatters && rank != load<i32>(rule, 8))) return UNSURE;
        if (flags & RULE_CONTINUES && (type == DT_DIR || linkMatters)) return UNSURE;
        if (abs(rank) > abs(best)) best = rank;
      }
    }
    if (best == 0) continue;
    if (role == WANTED) verdict |= MAY_SELECT;
    else if (role == EXCLUDED) isExcluded = true;
    else if (abs(best) > abs(ignoreRank)) ignoreRank = best;
  }
  if (isExcluded || ignoreRank > 0) return 0;
  return hasWanted ? verdict : MAY_SELECT | MAY_ENTER;
}

/** Sets `present`, and HASHES as `hashOf` in rule-table.ts does. Tells if the name is ASCII. */
function hashKeys(name: i32, length: i32): bool {
  let whole = 0, extension = 0, all = 0;
  present = 0;
  for (let i = 0; i < length; i++) {
    const byte = <i32> load<u8>(name + i);
    all |= byte;
    present |= 1 << byte;
    whole = whole * 31 + (byte | 32);
    extension = byte == DOT ? DOT : extension * 31 + (byte | 32);
  }
  store<i32>(HASHES, whole);
  store<i32>(HASHES, extension, 4);
  store<i32>(HASHES, load<u8>(name) | 32, 8);
  return all < 0x80;
}

/** Only the last star is ever tried again, so the time is at most ops times bytes. */
function matches(op: i32, at: i32, end: i32): bool {
  let afterStar = 0, retryAt = 0;
  while (true) {
    const code = load<i32>(op);
    if (code == OP_STAR) {
      afterStar = op += 4;
      retryAt = at;
      continue;
    }
    if (at == end) return code == OP_END;
    const byte = <i32> load<u8>(at++);
    if (code == byte) op += 4;
    else if (code == OP_SET && load<u8>(op + (byte >> 3), 4) >> <u8> (byte & 7) & 1) op += 36;
    else if (afterStar == 0) return false;
    else {
      op = afterStar;
      at = ++retryAt;
    }
  }
}
