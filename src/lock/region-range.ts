import type { RegionRecord } from "../sys/kernel-locks.ts";
import { oneOf } from "../sys/validate.ts";

/** Some bytes of a file. They need not exist yet. */
export interface ByteRange {
  /** The first byte. Default: 0. */
  readonly start?: number | bigint;
  /** How many bytes; 0, the default, reaches to the end, however far the file grows. */
  readonly length?: number | bigint;
}

/** Some bytes of a file, and the kind of lock on them. */
export interface Region extends ByteRange {
  /** False for a shared lock, which excludes only exclusive ones. Default: true. */
  readonly exclusive?: boolean;
  /**
   * What `start` counts from: the file's start (the default), the descriptor's offset, or the
   * file's end, as they are at the call. With the last two, `start` may be negative.
   */
  readonly whence?: "start" | "current" | "end";
}

type CheckedRange = Omit<RegionRecord, "type">;

const WHENCES = ["start", "current", "end"] as const;
const LAST_OFFSET = 2n ** 63n - 1n;

/** The range with its defaults, or a RangeError. */
export function checkRange(region: Region): CheckedRange {
  const length = integer("length", region.length ?? 0);
  if (length < 0n) throw new RangeError(`length must be 0 or more; got ${length}`);
  const whence = oneOf("whence", region.whence ?? "start", WHENCES);
  return { whence, start: integer("start", region.start ?? 0), length };
}

/** The range counted from the start of the file, so that it stays put while the file grows. */
export function resolveRange(
  { whence, start: relative, length }: CheckedRange,
  type: RegionRecord["type"],
  origins: { readonly current: bigint; readonly end: bigint },
): RegionRecord {
  const start = relative + (whence === "start" ? 0n : origins[whence]);
  if (start < 0n) throw new RangeError(`The region starts before the file does, at ${start}`);
  if (start > LAST_OFFSET || length > LAST_OFFSET || start + length - 1n > LAST_OFFSET) {
    throw new RangeError(`The region reaches past the largest offset, ${LAST_OFFSET}`);
  }
  return { type, whence: "start", start, length };
}

function integer(name: string, value: number | bigint): bigint {
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return BigInt(value);
  throw new RangeError(`${name} must be a safe integer or a bigint; got ${String(value)}`);
}
