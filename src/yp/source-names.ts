// Which of a directory's files are meant to be maps. Tools and people leave copies beside the
// sources, and a copy would be served whole, without the source's own limits.

import { AUTO_MAP, KNOWN_NAMES } from "./map-formats.ts";

/** Hidden files, and the copies that editors and vipw leave behind. */
const IGNORED = /^[.#]|[~-]$|\.(bak|swp|orig)$/;
/** The list of hosts to answer, or a copy of it. */
const SECURENETS = /securenets/i;
const WORDS = "old|new|orig|original|bak|bk|bkp|backup|save|saved|prev|copy|tmp|temp|edit|lock|" +
  "sw[nop]|rej|txt|dist|dpkg|ucf|rpm(?:save|new|orig)|pac(?:save|new|orig)|gz|xz|bz2|zst";
/** What is added to a name to make a copy's, at its end or at its start. */
const SUFFIX = new RegExp(`(?:[\\W_](?:(?:${WORDS})\\d*|\\d[\\dtz]*)?|\\d{6,})$`);
const PREFIX = new RegExp(`^(?:${WORDS}|of|\\d+)?[\\W_]`);
/** auto.home_2 may well be a map of its own. */
const SMALL_NUMBER = /^[\W_]\d{1,4}$/;
/** Whole lines of passwd and of shadow. No map has such a key. */
const ACCOUNT = /^[^\s:]+:[^\s:]*(:\d+:\d+:[^:]*:(\/[^:]*)?:(\/[^:]*)?|(:-?\d*){7})$/;
const GROUP = /^[^\s:]+:[^\s:]+:[^\s:]*:[^\s:]*$/;

/** Whether a file is skipped without a warning, unless it is a copy of a source. */
export function isIgnored(name: string): boolean {
  return IGNORED.test(name) || SECURENETS.test(name);
}

/** Whether `name` is that of one of NIS's usual sources, or of a map that is made of one. */
export function isKnownSource(name: string): boolean {
  return KNOWN_NAMES.has(name) || AUTO_MAP.test(name);
}

/** The source of which `name` seems to be a copy: a usual one, a protected one, or in `siblings`. */
export function originalOf(
  name: string,
  siblings: readonly string[],
  protect: readonly string[],
): string | undefined {
  if (KNOWN_NAMES.has(name)) return undefined;
  for (let rest = name.toLowerCase(), before; rest !== before;) {
    if (KNOWN_NAMES.has(rest)) return rest;
    const isCopy = rest.length < name.length && !SMALL_NUMBER.test(name.slice(rest.length));
    const originals = AUTO_MAP.test(rest) ? siblings : protect;
    const sibling = isCopy && originals.find((other: string) => other.toLowerCase() === rest);
    if (sibling) return sibling;
    rest = (before = rest).replace(SUFFIX.test(rest) ? SUFFIX : PREFIX, "");
  }
}

/** Whether a line of the file `name`, which is not a known source, is an account as in passwd. */
export function isAccountLine(name: string, line: string): boolean {
  return ACCOUNT.test(line.trim()) || (GROUP.test(line.trim()) && /group|gshadow/i.test(name));
}
