import { BaseFileInfo, TYPE_BY_FORMAT } from "../../src/sys/file-info.ts";
import type { Arch } from "./constants.ts";

// Bits of stx_mask: which fields the file system filled in.
const HAS_MODE = 0x2, HAS_NLINK = 0x4, HAS_UID = 0x8, HAS_GID = 0x10, HAS_ATIME = 0x20;
const HAS_MTIME = 0x40, HAS_CTIME = 0x80, HAS_INO = 0x100, HAS_BLOCKS = 0x400, HAS_BTIME = 0x800;

/** Where the fields are, in 32-bit words. */
export const MASK = 0, NLINK = 4, UID = 5, GID = 6, MODE = 7, INO = 8, SIZE = 10, BLOCKS = 12;
/** Each time is seconds (low, high) and nanoseconds. */
export const ATIME = 16, BTIME = 20, CTIME = 24, MTIME = 28;
const RDEV_MAJOR = 32, RDEV_MINOR = 33, DEV_MAJOR = 34, DEV_MINOR = 35;

/** A `struct statx`, copied out as small integers; a bigint is made only when one is asked for. */
export class StatxInfo extends BaseFileInfo {
  /** The mask, the device, the inode, each time as seconds (low, high) and nanoseconds, and `rdev`. */
  readonly #words: number[];

  /** Reads the struct that starts at word `at`. */
  constructor(words: Int32Array, at: number) {
    super();
    const mask = words[at + MASK], mode = words[at + MODE] & 0xffff;
    // Descriptors with no file behind them (eventfd, epoll) have no type bits.
    this.type = TYPE_BY_FORMAT[mode >> 12] ?? "file";
    this.size = unsigned64(words, at + SIZE);
    this.mode = mask & HAS_MODE ? mode : undefined;
    this.uid = mask & HAS_UID ? words[at + UID] >>> 0 : undefined;
    this.gid = mask & HAS_GID ? words[at + GID] >>> 0 : undefined;
    this.nlink = mask & HAS_NLINK ? words[at + NLINK] >>> 0 : undefined;
    this.blocks = mask & HAS_BLOCKS ? unsigned64(words, at + BLOCKS) : undefined;
    // deno-fmt-ignore
    this.#words = [
      mask, words[at + DEV_MAJOR], words[at + DEV_MINOR], words[at + INO], words[at + INO + 1],
      words[at + ATIME], words[at + ATIME + 1], words[at + ATIME + 2],
      words[at + MTIME], words[at + MTIME + 1], words[at + MTIME + 2],
      words[at + CTIME], words[at + CTIME + 1], words[at + CTIME + 2],
      words[at + BTIME], words[at + BTIME + 1], words[at + BTIME + 2],
      words[at + RDEV_MAJOR], words[at + RDEV_MINOR],
    ];
  }

  get dev(): bigint {
    return makeDevice(this.#words[1], this.#words[2]);
  }

  get rdev(): bigint {
    return makeDevice(this.#words[17], this.#words[18]);
  }

  get ino(): bigint | undefined {
    const words = this.#words;
    return words[0] & HAS_INO ? BigInt(words[4] >>> 0) << 32n | BigInt(words[3] >>> 0) : undefined;
  }

  get atimeNs(): bigint | undefined {
    return this.#time(HAS_ATIME, 5);
  }

  get mtimeNs(): bigint | undefined {
    return this.#time(HAS_MTIME, 8);
  }

  get ctimeNs(): bigint | undefined {
    return this.#time(HAS_CTIME, 11);
  }

  get birthtimeNs(): bigint | undefined {
    // Files copied into an ext4 image by tools that record no birth time have 0 here.
    return this.#time(HAS_BTIME, 14) || undefined;
  }

  #time(bit: number, at: number): bigint | undefined {
    const words = this.#words;
    if (!(words[0] & bit)) return undefined;
    // Each step makes a bigint, so there are as few as can be.
    const low = words[at] >>> 0, high = words[at + 1];
    const seconds = high === 0 ? BigInt(low) : BigInt(high) << 32n | BigInt(low);
    return seconds * 1_000_000_000n + BigInt(words[at + 2]);
  }
}

/** Where `struct stat` has the fields that differ by processor, in 32-bit words. */
const STAT_BY_ARCH = {
  x64: { mode: 6, nlink: 4, uid: 7, rdev: 10 },
  arm64: { mode: 4, nlink: 5, uid: 6, rdev: 8 },
};
const STAT_DEV = 0, STAT_INO = 2, STAT_SIZE = 12, STAT_BLOCKS = 16, STAT_TIMES = 18;
/** The mask of all fields but the birth time. */
export const BASIC_STATS = 0x7ff;

/** Rewrites the `struct stat` in `bytes` as a `struct statx`, in the fields that are read here. */
export function statToStatx(arch: Arch, bytes: Uint8Array): void {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, DEV_MINOR + 1), stat = words.slice();
  const { mode, nlink, uid, rdev } = STAT_BY_ARCH[arch];
  const copy = (from: number, to: number, count: number): void => {
    for (let i = 0; i < count; i++) words[to + i] = stat[from + i];
  };
  words.fill(0);
  words[MASK] = BASIC_STATS;
  words.set([...splitDevice(stat[rdev]), ...splitDevice(stat[STAT_DEV])], RDEV_MAJOR);
  copy(mode, MODE, 1);
  copy(nlink, NLINK, 1);
  copy(uid, UID, 2);
  copy(STAT_INO, INO, 2);
  copy(STAT_SIZE, SIZE, 2);
  copy(STAT_BLOCKS, BLOCKS, 2);
  copy(STAT_TIMES, ATIME, 3);
  copy(STAT_TIMES + 4, MTIME, 3);
  copy(STAT_TIMES + 8, CTIME, 3);
}

/** makedev(3), for the kernel's 12-bit major and 20-bit minor. */
function makeDevice(major: number, minor: number): bigint {
  return BigInt(((minor & 0xff) | major << 8 | (minor & ~0xff) << 12) >>> 0);
}

function splitDevice(device: number): [major: number, minor: number] {
  return [device >> 8 & 0xfff, device & 0xff | device >>> 12 & 0xfff00];
}

function unsigned64(words: Int32Array, at: number): number {
  const low = words[at] >>> 0, high = words[at + 1] >>> 0;
  return high === 0 ? low : high * 2 ** 32 + low;
}
