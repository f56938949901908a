import { SysError } from "../../src/sys/errors.ts";
import { BaseFileInfo, type EntryType } from "../../src/sys/file-info.ts";
import type { Datetime, NewTimestamp, Stat } from "./wasi.ts";

/** Nanoseconds in a second. */
export const SECOND = 1_000_000_000n;

/** Entry types by WASI's names for them. */
export const TYPES: Readonly<Record<string, EntryType>> = {
  "regular-file": "file",
  "directory": "directory",
  "symbolic-link": "symlink",
  "block-device": "block",
  "character-device": "char",
  "fifo": "fifo",
  "socket": "socket",
  // wasmtime reports both FIFOs and sockets as this, and only opening one would tell them apart.
  "unknown": "fifo",
};

/** File info from wasi:filesystem, which has no mode, owner or device. */
export class WasiInfo extends BaseFileInfo {
  readonly #identity: bigint | undefined;
  readonly #stat: Stat;

  /** `identity` is the host's hash of device and inode, which stands in for the inode number. */
  constructor(identity: bigint | undefined, stat: Stat) {
    super();
    this.type = TYPES[stat.type];
    this.size = Number(stat.size);
    this.nlink = Number(stat.linkCount);
    this.mode =
      this.uid =
      this.gid =
      this.blocks =
        undefined;
    this.#identity = identity;
    this.#stat = stat;
  }

  get dev(): undefined {
    return undefined;
  }

  get rdev(): undefined {
    return undefined;
  }

  get ino(): bigint | undefined {
    return this.#identity;
  }

  get atimeNs(): bigint | undefined {
    return nanosecondsOf(this.#stat.dataAccessTimestamp);
  }

  get mtimeNs(): bigint | undefined {
    return nanosecondsOf(this.#stat.dataModificationTimestamp);
  }

  // wasmtime gives the birth time as the time of the last change, so neither can be trusted.
  get ctimeNs(): undefined {
    return undefined;
  }

  get birthtimeNs(): undefined {
    return undefined;
  }
}

function nanosecondsOf(time: Datetime | null): bigint | undefined {
  return time ? time.seconds * SECOND + BigInt(time.nanoseconds) : undefined;
}

/** A time to set. One that is not given becomes the present if `isNow`, or else stays. */
export function timestamp(nanoseconds: bigint | undefined, isNow: boolean): NewTimestamp {
  if (nanoseconds === undefined) return { tag: isNow ? "now" : "no-change" };
  if (nanoseconds < 0n) {
    throw new SysError("EINVAL", "futimens", undefined, "WASI has no times before 1970");
  }
  const val = { seconds: nanoseconds / SECOND, nanoseconds: Number(nanoseconds % SECOND) };
  return { tag: "timestamp", val };
}
