// --time and --time-style. Only they load this file.

import type { Entry } from "../../dir/entry.ts";
import { UnsupportedError } from "../../sys/errors.ts";
import { floorTo } from "../../sys/file-info.ts";
import { UsageError } from "../args.ts";
import { formatTime } from "../time-format.ts";

const FIELDS = {
  mtime: "mtime",
  atime: "atime",
  access: "atime",
  use: "atime",
  ctime: "ctime",
  status: "ctime",
} as const;

const STYLES = { "long-iso": "%F %R", "full-iso": "%F %T.%N %z", iso: "%F" };

/** Which time of a file counts, and how it is written. */
export interface Times {
  of(entry: Entry): bigint;
  text(timeNs: bigint): string;
  /** The fields for `--json`, in the form that a file's info has there. */
  json(timeNs: bigint): { timeNs: string; time: string };
  /** Whether `text` shows parts of a second. */
  readonly hasFraction: boolean;
}

/** What the values of `--time` and `--time-style` ask for. */
export function parseTimes(word: string | true, style: string = "long-iso"): Times {
  const name = word === true ? "mtime" : choose("--time", FIELDS, word),
    field = `${name}Ns` as const;
  const format = style[0] === "+"
    ? style.slice(1)
    : choose("--time-style", STYLES, style, "+FORMAT");
  return {
    of(entry: Entry): bigint {
      const time = entry.info()[field];
      if (time !== undefined) return time;
      throw new UnsupportedError(`--time=${name}`, `No ${name} is known for '${entry.path}'.`);
    },
    text: (timeNs: bigint): string => formatTime(format, timeNs),
    json: (timeNs: bigint) => ({
      timeNs: `${timeNs}`,
      time: new Date(Number(floorTo(1_000_000n, timeNs))).toJSON(),
    }),
    hasFraction: formatTime(format, 0n) !== formatTime(format, 999_999_999n),
  };
}

function choose<T>(option: string, table: Record<string, T>, word: string, ...others: string[]): T {
  if (Object.hasOwn(table, word)) return table[word];
  const words = [...Object.keys(table), ...others].join(", ");
  throw new UsageError(`${option} needs one of ${words}, not '${word}'`);
}
