// A stamp is all that a watcher remembers of an entry: one number that holds its type, whether it has
// other hard links, and a 48-bit hash of the info that a change would alter.
//
// A stat for each file would double the time to start. So a file is "old" if its ctime is from before
// the watcher's start, and its stamp is then that of its directory: under the same name there, an old
// file can only be the same one, unchanged. The first listing takes every file to be old.

import { ENTRY_TYPES } from "../dir/walk-options.ts";
import type { Clock } from "../sys/clock.ts";
import type { EntryType, FileInfo } from "../sys/file-info.ts";
import { IS_WINDOWS } from "../sys/platform.ts";

/** See the top of this file. */
export type Stamp = number;

const TYPE_BITS = 7, IS_LINKED = 8, HASH_UNIT = 16;

/** How long the system's file times can stand still, in milliseconds; and those of FAT or sshfs. */
const TICK = IS_WINDOWS ? 16 : 10, COARSE_TICK = 2000;

const fields = /* @__PURE__ */ new Float64Array(5);
const words = /* @__PURE__ */ new Int32Array(fields.buffer);

/** The stamp of a directory, or of an entry whose info cannot be had. */
export function stampOfType(type: EntryType): Stamp {
  return ENTRY_TYPES.indexOf(type);
}

/** The type that a stamp holds. */
export function typeOf(stamp: Stamp): EntryType {
  return ENTRY_TYPES[stamp & TYPE_BITS];
}

/** Whether the file has another name, through which no event comes. */
export function isLinked(stamp: Stamp | undefined): boolean {
  return stamp !== undefined && (stamp & IS_LINKED) !== 0;
}

/** Makes stamps, and knows how long a second change could leave one of them the same. */
export class Stamper {
  readonly #clock: Clock;
  /** When the last whole-second time that was seen is over. */
  #coarseUntil = 0;
  #hasFileStamps = false;
  /** The first millisecond that is not old. */
  #start: number | undefined;

  /** Without events, all would rest on the clock, so no file is then old. */
  constructor(clock: Clock, hasEvents: boolean) {
    this.#clock = clock;
    this.#start = hasEvents ? Math.floor(clock.now()) + 1 : undefined;
  }

  /** What to add to `stampOfType` for an old file in this local directory, if its times can tell. */
  oldStampIn({ dev, ino, ctimeNs }: FileInfo): Stamp | undefined {
    if (this.#start === undefined || ino === undefined || !ctimeNs) return undefined;
    const isAhead = Number(ctimeNs) / 1e6 > this.#clock.now() + COARSE_TICK;
    if (isAhead || ctimeNs % 1_000_000_000n === 0n) return undefined;
    fields.set([Number(ino >> 32n), Number(ino & 0xffff_ffffn), Number(dev), 0, 0]);
    return hashOfFields() * HASH_UNIT;
  }

  isOld(info: FileInfo): boolean {
    return this.#start !== undefined && Number(info.ctimeNs) / 1e6 < this.#start;
  }

  /** Once the clock was set back past the start, a new change could look old. */
  checkClock(): void {
    if (this.#start !== undefined && this.#clock.now() < this.#start - 1) this.#start = undefined;
  }

  /** For a directory it covers which one it is and who may read it, and not its entries. */
  stampOf(info: FileInfo): Stamp {
    const { type } = info, isDirectory = type === "directory";
    fields[0] = Number(info.ino ?? 0);
    fields[1] = info.mode ?? 0;
    fields[2] = isDirectory ? Number(info.dev ?? 0) : info.size;
    fields[3] = isDirectory ? info.uid ?? 0 : Number(info.mtimeNs ?? 0);
    fields[4] = isDirectory ? info.gid ?? 0 : Number(info.ctimeNs ?? 0);
    if (!isDirectory && Number.isInteger(fields[4] / 1e9) && Number.isInteger(fields[3] / 1e9)) {
      for (const time of [fields[3], fields[4]]) this.#noteCoarse(time / 1e6);
    }
    this.#hasFileStamps ||= !isDirectory;
    const linked = !isDirectory && (info.nlink ?? 1) > 1 ? IS_LINKED : 0;
    return hashOfFields() * HASH_UNIT + linked + stampOfType(type);
  }

  /** The milliseconds after which any change alters the stamps made so far. */
  settlingTime(): number {
    const now = this.#clock.now();
    // Old stamps need the tick only once, after the start.
    if (!this.#hasFileStamps && now > (this.#start ?? now) + TICK) return 0;
    return Math.min(Math.max(this.#coarseUntil - now, 0), COARSE_TICK) + TICK;
  }

  #noteCoarse(time: number): void {
    // FAT has only even seconds.
    const until = time + (time % COARSE_TICK === 0 ? COARSE_TICK : 1000);
    const isNews = until > this.#coarseUntil && time < this.#clock.now() + COARSE_TICK;
    if (isNews) this.#coarseUntil = until;
  }
}

function hashOfFields(): number {
  let low = 1, high = 1;
  for (let i = 0; i < words.length; i++) {
    low = Math.imul(low ^ words[i], 0x85ebca6b);
    low ^= low >>> 15;
    high = Math.imul(high + low, 0xc2b2ae35);
    high ^= high >>> 13;
  }
  return (high >>> 16) * 2 ** 32 + (low >>> 0);
}
