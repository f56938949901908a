// The maps of one source file, read in the format that its name implies.

import type { TimeSlicer } from "../sys/time-slicer.ts";
import { YpBadDatabaseError } from "./errors.ts";
import { DUMP, type Format, formatOf } from "./map-formats.ts";
import { type Problems, RowTable } from "./map-store.ts";

/** Spaces that are not ASCII, with Latin-1's no-break space, and characters of no width. */
const UNUSUAL_SPACE = /[\udca0\xa0\u1680\u2000-\u200b\u2028\u2029\u202f\u205f\u2060\u3000\ufeff]/u;
const LINE_MARKS = [["\r", "a carriage return"], ["\x1a", "a Ctrl-Z"]] as const;

/** What a source file holds. Errors and warnings start with its path and the line's number. */
export interface Parsed extends Problems {
  readonly maps: ReadonlyMap<string, RowTable>;
  /** Whether a record that reaches the last line got a warning. */
  readonly endsBadly: boolean;
}

/** Parses the file `name`, and keeps at most `limit` warnings and as many errors. */
export async function parseSource(
  name: string,
  path: string,
  lines: readonly string[],
  slicer: TimeSlicer,
  limit: number,
): Promise<Parsed> {
  const warnings: string[] = [], errors: Error[] = [], usual = formatOf(name);
  let lineNumber = 0, count = 0, lastWarned = 0;
  const warn = (message: string, at: number = lineNumber): void => {
    if (++count <= limit) warnings.push(`${path}:${at}: ${message}`);
    lastWarned = Math.max(lastWarned, at);
  };
  const fail = (message: string, at: number = lineNumber): void => {
    if (errors.length >= limit) return;
    errors.push(new YpBadDatabaseError({ detail: `${path}:${at}: ${message}` }));
  };
  const { nulAt, isDump, hasSpacedLine } = await survey(lines, slicer);
  if (nulAt > 0) {
    fail("not a text file; save UTF-16 as UTF-8, or write a database out with makedbm -u", nulAt);
    return { maps: new Map(), warnings, errors, endsBadly: false };
  }
  const format = isDump && !usual.strict ? DUMP : usual, names = format.maps ?? [name];
  const sink = { maps: names.map((): RowTable => new RowTable()), hasSpacedLine, warn };
  await slicer.forEach(recordsOf(lines, format, warn), (record): void => {
    if (record === undefined) return;
    lineNumber = record.first;
    try {
      format.read(record.text, sink);
    } catch (error) {
      if (!(error instanceof YpBadDatabaseError)) throw error;
      if (format.strict || error.key !== undefined) fail(error.detail!);
      else warn(`skipped: ${error.detail}`);
    }
  });
  const endsBadly = lineNumber > 0 && lastWarned >= lineNumber;
  if (format.needsEntries && sink.maps[0].keys.length + errors.length === 0) {
    warn(`it has no entry, so ${names[0]} is empty`, 1);
  }
  if (count > limit) warnings.push(`${path}: and ${count - limit} more`);
  const maps = new Map(names.map((map: string, index: number) => [map, sink.maps[index]]));
  return { maps, warnings, errors, endsBadly };
}

/** What has to be known of the whole file before its first line is read. */
async function survey(
  lines: readonly string[],
  slicer: TimeSlicer,
): Promise<{ nulAt: number; isDump: boolean; hasSpacedLine: boolean }> {
  let number = 0, nulAt = 0, isDump = false, hasSpacedLine = false;
  await slicer.forEach(lines, (line: string): void => {
    number++;
    if (nulAt === 0 && line.includes("\0")) nulAt = number;
    isDump ||= /^YP_LAST_MODIFIED\s/.test(line);
    hasSpacedLine ||= /^[^\s#]+ /.test(line) && !line.includes("\t");
  });
  return { nulAt, isDump, hasSpacedLine };
}

/**
 * Each record, without comments and the indent of its first line, and that line's number. It yields
 * nothing now and then, so that a long comment can be read in time slices too.
 */
function* recordsOf(
  lines: readonly string[],
  format: Format,
  warn: (message: string, lineNumber: number) => void,
): Generator<{ first: number; text: string } | undefined> {
  const { continuation } = format, isMakedbm = format.keepsIndented;
  let parts: string[] = [], first = 0, indent = Infinity, continues = false, isSkipped = false;
  for (let number = 1; number <= lines.length + 1; number++) {
    if (number % 256 === 0) yield;
    const whole = lines[number - 1] ?? "", line = withoutComment(whole, format);
    const isBlank = whole.trim() === "", depth = /^[ \t]*/.exec(line)![0].length;
    const isComment = whole.trimStart().startsWith("#");
    if (isComment && !(continues && isMakedbm)) continue;
    const odd = oddCharacterIn(line);
    if (odd) warn(odd, number);
    if (continuation && /\\[ \t]+$/.test(line)) {
      warn("blanks after the backslash keep it from continuing the line", number);
    }
    const endsInComma = format.isList && parts.at(-1)?.trimEnd().endsWith(",");
    const belongs = continues || (parts.length > 0 && !isBlank &&
      (continuation === "either" && depth > indent || endsInComma && !line.includes(":")));
    if (!belongs || number > lines.length) {
      if (parts.length > 0 && !isSkipped) yield { first, text: parts.join("\n") };
      parts = [];
      if (isBlank) continue;
      const seemsContinued = continuation === "backslash" && depth > indent;
      isSkipped = seemsContinued && !format.keepsIndented;
      if (seemsContinued) {
        const outcome = isSkipped ? "skipped" : "served as a row of its own";
        warn(`${outcome}: it is indented, but the line before has no closing backslash`, number);
      } else indent = depth;
      first = number;
    }
    continues = continuation !== undefined && line.endsWith("\\");
    parts.push(line.slice(belongs ? 0 : depth, continues ? -1 : undefined));
  }
}

function withoutComment(line: string, { comments, keepsBlanks }: Format): string {
  const at = comments ? line.indexOf("#") : -1;
  return at < 0 ? line : keepsBlanks ? line.slice(0, at) : line.slice(0, at).trimEnd();
}

/** The warning for a character that does not show, or not as what it is. */
function oddCharacterIn(line: string): string | undefined {
  for (const [mark, name] of LINE_MARKS) {
    if (line.includes(mark)) return `${name} inside a line is served as data`;
  }
  const code = UNUSUAL_SPACE.exec(line)?.[0].charCodeAt(0);
  if (code === undefined) return undefined;
  const name = `the character U+${code.toString(16).toUpperCase()}`;
  return `${code % 0x100 === 0xa0 ? "a no-break space" : name} is not a space to NIS clients`;
}
