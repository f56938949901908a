// strftime in the C locale and in local time, which in wasmtime is UTC.

import { floorTo } from "../sys/file-info.ts";

/** A moment as the local calendar has it. The UTC fields of `date` are the local ones. */
interface Moment {
  readonly date: Date;
  readonly seconds: bigint;
  readonly nanoseconds: bigint;
  /** Minutes east of Greenwich. */
  readonly offset: number;
}

const SECOND = 1_000_000_000n, DAY = 86_400_000;
const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const MONTHS =
  "January February March April May June July August September October November December"
    .split(" ");
const DIRECTIVE = /%([-_0^]*)(\d{0,3})[EO]?(:z|.)/gs;

const SHORTHANDS: Readonly<Record<string, string>> = {
  c: "%a %b %e %T %Y",
  D: "%m/%d/%y",
  F: "%Y-%m-%d",
  h: "%b",
  r: "%I:%M:%S %p",
  R: "%H:%M",
  T: "%H:%M:%S",
  x: "%D",
  X: "%T",
};

/** Each with its usual width, and what fills that if not zeros. */
const NUMBERS: Readonly<Record<string, [(date: Date) => number, number, string?]>> = {
  C: [(date) => Math.floor(date.getUTCFullYear() / 100), 2],
  d: [(date) => date.getUTCDate(), 2],
  e: [(date) => date.getUTCDate(), 2, " "],
  g: [(date) => Math.abs(thursdayOf(date).getUTCFullYear()) % 100, 2],
  G: [(date) => thursdayOf(date).getUTCFullYear(), 4],
  H: [(date) => date.getUTCHours(), 2],
  I: [(date) => date.getUTCHours() % 12 || 12, 2],
  j: [(date) => dayOfYear(date) + 1, 3],
  k: [(date) => date.getUTCHours(), 2, " "],
  l: [(date) => date.getUTCHours() % 12 || 12, 2, " "],
  m: [(date) => date.getUTCMonth() + 1, 2],
  M: [(date) => date.getUTCMinutes(), 2],
  q: [(date) => Math.floor(date.getUTCMonth() / 3) + 1, 1],
  S: [(date) => date.getUTCSeconds(), 2],
  u: [(date) => date.getUTCDay() || 7, 1],
  U: [(date) => Math.floor((dayOfYear(date) + 7 - date.getUTCDay()) / 7), 2],
  V: [(date) => Math.floor(dayOfYear(thursdayOf(date)) / 7) + 1, 2],
  w: [(date) => date.getUTCDay(), 1],
  W: [(date) => Math.floor((dayOfYear(date) + 8 - (date.getUTCDay() || 7)) / 7), 2],
  y: [(date) => Math.abs(date.getUTCFullYear()) % 100, 2],
  Y: [(date) => date.getUTCFullYear(), 4],
};

const TEXTS: Readonly<Record<string, (moment: Moment) => string>> = {
  a: ({ date }) => DAYS[date.getUTCDay()].slice(0, 3),
  A: ({ date }) => DAYS[date.getUTCDay()],
  b: ({ date }) => MONTHS[date.getUTCMonth()].slice(0, 3),
  B: ({ date }) => MONTHS[date.getUTCMonth()],
  n: () => "\n",
  p: ({ date }) => date.getUTCHours() < 12 ? "AM" : "PM",
  P: ({ date }) => date.getUTCHours() < 12 ? "am" : "pm",
  s: ({ seconds }) => `${seconds}`,
  t: () => "\t",
  z: ({ offset }) => offsetText(offset, ""),
  ":z": ({ offset }) => offsetText(offset, ":"),
  Z: zoneName,
  "%": () => "%",
};

/**
 * A time in nanoseconds since 1970, as GNU date formats it: with `%N`, `%:z`, widths and the flags
 * `-_0^`. An unknown directive stays as it is. A time past the range of Date gives its seconds.
 */
export function formatTime(format: string, nanoseconds: bigint): string {
  const seconds = floorTo(SECOND, nanoseconds), milliseconds = Number(seconds) * 1000;
  const offset = -new Date(milliseconds).getTimezoneOffset();
  const date = new Date(milliseconds + Math.round(offset * 60) * 1000);
  if (Number.isNaN(date.getTime())) return `${seconds}`;
  return expand(format, { date, seconds, nanoseconds: nanoseconds - seconds * SECOND, offset });
}

function expand(format: string, moment: Moment): string {
  return format.replace(DIRECTIVE, (all: string, flags: string, width: string, key: string) => {
    if (key === "N") {
      return `${moment.nanoseconds}`.padStart(9, "0").padEnd(+width, "0").slice(0, +width || 9);
    }
    const [numberOf, usualWidth = 0, usualFill = key in NUMBERS ? "0" : " "] = NUMBERS[key] ?? [];
    const text = key in SHORTHANDS
      ? expand(SHORTHANDS[key], moment)
      : numberOf?.(moment.date).toString() ?? TEXTS[key]?.(moment);
    if (text === undefined) return all;
    const flag = flags.replaceAll("^", "").at(-1);
    const fill = flag === "-" ? "" : flag === "_" ? " " : flag ?? usualFill;
    return (flags.includes("^") ? text.toUpperCase() : text).padStart(+width || usualWidth, fill);
  });
}

/** From 0. */
function dayOfYear(date: Date): number {
  return Math.round((date.getTime() - new Date(date).setUTCMonth(0, 1)) / DAY);
}

/** An ISO week belongs to the year that has its Thursday. */
function thursdayOf(date: Date): Date {
  return new Date(date.getTime() + (4 - (date.getUTCDay() || 7)) * DAY);
}

function offsetText(offset: number, separator: string): string {
  const minutes = Math.trunc(Math.abs(offset));
  const parts = [Math.trunc(minutes / 60), minutes % 60].map((n) => `${n}`.padStart(2, "0"));
  return (offset < 0 ? "-" : "+") + parts.join(separator);
}

let zoneFormat: Intl.DateTimeFormat | undefined;

/** Runtimes know few abbreviations. A zone without one is `+01` or `+0530`, as in the tz database. */
function zoneName({ seconds, offset }: Moment): string {
  if (typeof Intl === "undefined") return "UTC";
  zoneFormat ??= new Intl.DateTimeFormat("en-US", { timeZoneName: "short" });
  const name = zoneFormat.format(Number(seconds) * 1000).split(" ").at(-1)!;
  return /^[A-Z]+$/.test(name) ? name : offsetText(offset, "").replace(/00$/, "");
}
