// The dates of -newerXt: the usual forms among those of GNU date. Any other form is refused.

import { UsageError } from "../args.ts";

/** What a text says. It may give each of the first three only once. */
interface Parts {
  day?: [year: number | undefined, month: number, day: number];
  time?: [hour: number, minute: number, second: number, nanoseconds: bigint];
  /** Minutes east of Greenwich. */
  zone?: number;
  /** An amount of one of `UNITS` to add. */
  shift?: [amount: number, unit: string];
}

const MONTHS = "jan(?:uary)? feb(?:ruary)? mar(?:ch)? apr(?:il)? may june? july? aug(?:ust)? " +
  "sep(?:t|tember)? oct(?:ober)? nov(?:ember)? dec(?:ember)?";
const UNITS: Readonly<Record<string, [of: "months" | "days" | "seconds", count: number]>> = {
  year: ["months", 12],
  month: ["months", 1],
  fortnight: ["days", 14],
  week: ["days", 7],
  day: ["days", 1],
  hour: ["seconds", 3600],
  minute: ["seconds", 60],
  min: ["seconds", 60],
  second: ["seconds", 1],
  sec: ["seconds", 1],
};
const AMOUNTS: Readonly<Record<string, number>> = {
  last: -1,
  next: 1,
  yesterday: -1,
  today: 0,
  now: 0,
  tomorrow: 1,
};
const MONTH = `(${MONTHS.replaceAll(" ", "|")})`,
  WEEKDAY = "(?:(?:sun|mon|tue|wed|thu|fri|sat),? )?";
const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?`;

/** The first form that fits is taken. Words are in lower case, with one space between them. */
const FORMS: readonly [source: string, partsOf: (groups: string[]) => Parts][] = [
  [String.raw`(\d{4})([-/])(\d\d?)\2(\d\d?)`, ([y, , m, d]) => ({ day: [+y, +m, +d] })],
  [
    String.raw`([-+]?\d{1,9}|last|next) ?(${Object.keys(UNITS).join("|")})s?( ago)?`,
    ([n, unit, ago]) => ({ shift: [(AMOUNTS[n] ?? +n) * (ago ? -1 : 1), unit] }),
  ],
  [String.raw`(\d{4})(\d\d)(\d\d)`, ([y, m, d]) => ({ day: [+y, +m, +d] })],
  [
    String.raw`${WEEKDAY}${MONTH} (\d\d?)(?:,? (\d{4}))?`,
    ([m, d, y]) => ({ day: [y ? +y : undefined, monthOf(m), +d] }),
  ],
  [
    String.raw`${WEEKDAY}(\d\d?) ${MONTH}(?: (\d{4}))?`,
    ([d, m, y]) => ({ day: [y ? +y : undefined, monthOf(m), +d] }),
  ],
  // GNU reads a signed number after a time as its zone, even in "10:00 -1 day".
  [String.raw`${CLOCK}(?: ?([ap])m| ?([-+])(\d\d?)(?::?([0-5]\d))?)?`, timeOf],
  [String.raw`(?:z|utc|gmt)(?! ?[-+])`, () => ({ zone: 0 })],
  ["(yesterday|today|now|tomorrow)", ([word]) => ({ shift: [AMOUNTS[word], "day"] })],
];

/** `text` in nanoseconds since 1970. Without a zone it is local time. `now` is in milliseconds. */
export function parseDate(text: string, now: number): bigint {
  const [, minus, whole, fraction] = /^@(-?)(\d{1,18})(?:[.,](\d+))?$/.exec(text) ?? [];
  if (whole) return (BigInt(whole) * 1_000_000_000n + nanosecondsOf(fraction)) * (minus ? -1n : 1n);
  const parts = partsIn(text), time = parts && resolve(parts, now);
  if (time !== undefined) return time;
  const examples = "2030-01-31, '2030-01-31 14:00 +01:00', '2 hours ago' or @SECONDS";
  throw new UsageError(`cannot read '${text}' as a date; write one like ${examples}`);
}

function partsIn(text: string): Parts[] | undefined {
  let rest = text.toLowerCase().split(/\s+/).filter(Boolean).join(" ")
    .replace(/^(\d{4}-\d\d-\d\d)t(?=\d)/, "$1 ").replace(/(:[\d.,]+)z$/, "$1 z")
    // In the output of date(1) the year comes last.
    .replace(/^(\w{3} [a-z]{3} \d\d?)( [\d:]+(?: \S+)?)( \d{4})$/, "$1$3$2");
  const found: Parts[] = [];
  while (rest !== "") {
    const matches = FORMS.map(([source]) => new RegExp(`^${source}(?: |$)`).exec(rest));
    const index = matches.findIndex(Boolean);
    if (index < 0) return undefined;
    const [all, ...groups] = matches[index]!;
    found.push(FORMS[index][1](groups));
    rest = rest.slice(all.length);
  }
  const isRepeated = (["day", "time", "zone"] as const)
    .some((key) => found.filter((parts: Parts) => parts[key] !== undefined).length > 1);
  return found.length === 0 || isRepeated ? undefined : found;
}

/** Nothing for a day or a time that does not exist. */
function resolve(list: readonly Parts[], now: number): bigint | undefined {
  const { day, time, zone }: Parts = Object.assign({}, ...list);
  const shifts = { months: 0, days: 0, seconds: 0 };
  for (const [amount, unit] of list.flatMap(({ shift }: Parts) => shift ? [shift] : [])) {
    shifts[UNITS[unit][0]] += amount * UNITS[unit][1];
  }
  if (Math.abs(zone ?? 0) > 24 * 60 || (zone !== undefined && !day && !time)) return undefined;

  // The UTC fields of `wall` are what a clock in the zone shows.
  const wall = new Date(now + offsetAt(now));
  if (day) {
    wall.setUTCFullYear(day[0] ?? wall.getUTCFullYear(), day[1] - 1, day[2]);
    if (wall.getUTCMonth() !== day[1] - 1 || wall.getUTCDate() !== day[2]) return undefined;
  }
  const [hour, minute, second, nanoseconds] = time ?? [0, 0, 0, 0n];
  if (hour > 23 || minute > 59 || second > 59) return undefined;
  if (day || time) wall.setUTCHours(hour, minute, second, 0);
  wall.setUTCMonth(wall.getUTCMonth() + shifts.months, wall.getUTCDate() + shifts.days);
  // As in GNU date, a mere shift from the present keeps the present offset from UTC.
  const local = day || time ? localOffset(wall.getTime()) : offsetAt(now);
  const offset = zone === undefined ? local : zone * 60_000;
  const milliseconds = wall.getTime() - offset + shifts.seconds * 1000;
  return Number.isNaN(milliseconds) ? undefined : BigInt(milliseconds) * 1_000_000n + nanoseconds;
}

function timeOf(
  [hours, minutes, seconds, fraction, half, sign, east, eastMinutes]: string[],
): Parts {
  const isValid = !half || (+hours >= 1 && +hours <= 12);
  const hour = half ? +hours % 12 + (half === "p" ? 12 : 0) : +hours;
  return {
    time: [isValid ? hour : Infinity, +minutes, +(seconds ?? 0), nanosecondsOf(fraction)],
    ...sign && { zone: (sign === "-" ? -1 : 1) * (+east * 60 + +(eastMinutes ?? 0)) },
  };
}

function monthOf(name: string): number {
  return MONTHS.split(" ").findIndex((form: string) => form.startsWith(name.slice(0, 3))) + 1;
}

function nanosecondsOf(fraction: string = ""): bigint {
  return BigInt(fraction.padEnd(9, "0").slice(0, 9));
}

/** How many milliseconds local time is ahead of UTC at `time`. */
function offsetAt(time: number): number {
  return -Math.round(new Date(time).getTimezoneOffset() * 60) * 1000;
}

/** The offset when local clocks show `wall`. NaN if they skip it, as summer time begins. */
function localOffset(wall: number): number {
  const offset = offsetAt(wall - offsetAt(wall));
  return offsetAt(wall - offset) === offset ? offset : NaN;
}
