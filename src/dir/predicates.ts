import { UnsupportedError } from "../sys/errors.ts";
import { floorTo } from "../sys/file-info.ts";
import type { Entry } from "./entry.ts";
import { regExpTest } from "./walk-options.ts";

/** A test of an entry, for `walk`'s `filter` and `prune` and for `DirStream.filter`. */
export type Predicate = (entry: Entry) => boolean;

/** A moment: a Date, milliseconds since 1970 (which may be infinite), or bigint nanoseconds. */
export type Moment = Date | number | bigint;

/**
 * Smaller than `bytes`.
 *
 * @throws {RangeError} If `bytes` is not a number.
 * @example
 * ```ts
 * import { listPaths, sizeBelow } from "underfoot/dir";
 *
 * const filter = sizeBelow(15);
 * console.log(listPaths("src", { filter }).join()); // => src/util.ts
 * ```
 */
export function sizeBelow(bytes: number): Predicate {
  checkNumber("A size", bytes);
  return (entry: Entry): boolean => entry.info().size < bytes;
}

/**
 * Larger than `bytes`.
 *
 * @throws {RangeError} If `bytes` is not a number.
 * @example
 * ```ts
 * import { listPaths, sizeAbove } from "underfoot/dir";
 *
 * const filter = sizeAbove(15);
 * console.log(listPaths("src", { filter }).join()); // => src/main.ts
 * ```
 */
export function sizeAbove(bytes: number): Predicate {
  checkNumber("A size", bytes);
  return (entry: Entry): boolean => entry.info().size > bytes;
}

/**
 * Last modified from `from` to `to`, both included. Without `to` there is no upper end.
 *
 * @throws {RangeError} If an end is not a moment.
 * @example
 * ```ts
 * import { days, listPaths, modifiedWithin } from "underfoot/dir";
 *
 * const filter = modifiedWithin(Date.now() - days(7));
 * console.log(listPaths("src", { filter }).length); // => 2
 * ```
 */
export function modifiedWithin(from: Moment, to: Moment = Infinity): Predicate {
  return within("mtimeNs", from, to);
}

/**
 * Last accessed from `from` to `to`, both included. Without `to` there is no upper end.
 *
 * @throws {RangeError} If an end is not a moment.
 * @example
 * ```ts
 * import { accessedWithin, listPaths } from "underfoot/dir";
 *
 * const filter = accessedWithin(0, new Date("2000-01-01"));
 * console.log(listPaths("src", { filter }).length); // => 0
 * ```
 */
export function accessedWithin(from: Moment, to: Moment = Infinity): Predicate {
  return within("atimeNs", from, to);
}

/**
 * Created from `from` to `to`, both included. A file with no recorded birth time is an
 * `UnsupportedError`, since either answer could get the wrong file deleted.
 *
 * @throws {RangeError} If an end is not a moment.
 * @example
 * ```ts
 * import { createdWithin, hours, walk } from "underfoot/dir";
 *
 * const isNew = createdWithin(Date.now() - hours(1));
 * for (const entry of walk("src")) {
 *   if (entry.info().birthtime && isNew(entry)) console.log(entry.path);
 * }
 * ```
 */
export function createdWithin(from: Moment, to: Moment = Infinity): Predicate {
  return within("birthtimeNs", from, to);
}

/**
 * The name matches `pattern`.
 *
 * @throws {TypeError} If `pattern` is not a RegExp.
 * @example
 * ```ts
 * import { listPaths, nameMatches } from "underfoot/dir";
 *
 * const filter = nameMatches(/^main/);
 * console.log(listPaths("src", { filter }).join()); // => src/main.ts
 * ```
 */
export function nameMatches(pattern: RegExp): Predicate {
  return regExpTest(pattern, "name");
}

/**
 * The path matches `pattern`.
 *
 * @throws {TypeError} If `pattern` is not a RegExp.
 * @example
 * ```ts
 * import { listPaths, pathMatches } from "underfoot/dir";
 *
 * const filter = pathMatches(/^src.util/);
 * console.log(listPaths("src", { filter }).join()); // => src/util.ts
 * ```
 */
export function pathMatches(pattern: RegExp): Predicate {
  return regExpTest(pattern, "path");
}

/**
 * All of `predicates` hold. They are tried in order, so put those that need no stat first.
 *
 * @example
 * ```ts
 * import { and, listPaths, nameMatches, sizeAbove } from "underfoot/dir";
 *
 * const filter = and(nameMatches(/ts$/), sizeAbove(15));
 * console.log(listPaths("src", { filter }).join()); // => src/main.ts
 * ```
 */
export function and(...predicates: Predicate[]): Predicate {
  return (entry: Entry): boolean => predicates.every((holds: Predicate) => holds(entry));
}

/**
 * At least one of `predicates` holds.
 *
 * @example
 * ```ts
 * import { listPaths, nameMatches, or, sizeAbove } from "underfoot/dir";
 *
 * const filter = or(nameMatches(/^util/), sizeAbove(15));
 * console.log(listPaths("src", { filter }).length); // => 2
 * ```
 */
export function or(...predicates: Predicate[]): Predicate {
  return (entry: Entry): boolean => predicates.some((holds: Predicate) => holds(entry));
}

/**
 * `predicate` does not hold.
 *
 * @example
 * ```ts
 * import { listPaths, nameMatches, not } from "underfoot/dir";
 *
 * const filter = not(nameMatches(/^main/));
 * console.log(listPaths("src", { filter }).join()); // => src/util.ts
 * ```
 */
export function not(predicate: Predicate): Predicate {
  return (entry: Entry): boolean => !predicate(entry);
}

/**
 * `count` minutes in milliseconds.
 *
 * @example
 * ```ts
 * import { minutes } from "underfoot/dir";
 *
 * console.log(String(minutes(2))); // => 120000
 * ```
 */
export function minutes(count: number): number {
  return count * 60_000;
}

/**
 * `count` hours in milliseconds.
 *
 * @example
 * ```ts
 * import { hours } from "underfoot/dir";
 *
 * console.log(String(hours(2))); // => 7200000
 * ```
 */
export function hours(count: number): number {
  return minutes(count * 60);
}

/**
 * `count` days of 24 hours in milliseconds.
 *
 * @example
 * ```ts
 * import { days } from "underfoot/dir";
 *
 * console.log(String(days(2))); // => 172800000
 * ```
 */
export function days(count: number): number {
  return hours(count * 24);
}

function within(field: "mtimeNs" | "atimeNs" | "birthtimeNs", from: Moment, to: Moment): Predicate {
  const sinceFrom = distanceFrom(from), sinceTo = distanceFrom(to);
  return (entry: Entry): boolean => {
    const time = entry.info()[field];
    if (time === undefined) {
      const remedy = "It takes a file system that records it, and an FFI backend.";
      throw new UnsupportedError(`${field} of ${JSON.stringify(entry.path)}`, remedy);
    }
    return sinceFrom(time) >= 0 && sinceTo(time) <= 0;
  };
}

/** Measures at the moment's own precision, so that a file's `mtime` Date includes the file. */
function distanceFrom(moment: Moment): (nanoseconds: bigint) => number {
  if (typeof moment === "bigint") return (time: bigint): number => Number(time - moment);
  const milliseconds = Math.floor(checkNumber("A moment", moment?.valueOf()));
  return (time: bigint): number => Number(floorTo(1_000_000n, time)) - milliseconds;
}

function checkNumber(name: string, value: number): number {
  if (typeof value === "number" && !Number.isNaN(value)) return value;
  throw new RangeError(`${name} must be a number; got ${String(value)}`);
}
