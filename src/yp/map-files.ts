// Maps from a directory of text files, each read in the format that its name implies.

import { SysError } from "../sys/errors.ts";
import { closing, CWD, type Dir, type Files } from "../sys/files.ts";
import { joinPath, type PathLike, toPath } from "../sys/path.ts";
import { fits, MAX_BYTES } from "./arguments.ts";
import { readLines } from "./config.ts";
import { YpBadDatabaseError } from "./errors.ts";
import { type Format, formatOf, MAKEDBM } from "./map-formats.ts";
import type { MapSource } from "./map-store.ts";
import { containsAccounts, isIgnored, isKnownSource, originalOf } from "./source-names.ts";

const MAX_FILE_SIZE = 2 ** 28;
const WORLD_READABLE = 0o004;
/** The list of hosts to answer, or a copy of it. */
const SECURENETS = /securenets/i;
const MAX_WARNINGS_PER_FILE = 20;
/** Spaces that are not ASCII, with Latin-1's no-break space, and characters of no width. */
const UNUSUAL_SPACE = /[\udca0\xa0\u1680\u2000-\u200b\u2028\u2029\u202f\u205f\u2060\u3000\ufeff]/u;

/** A map that was read from a file. */
export interface FileMap extends MapSource {
  readonly rows: Map<string, string>;
  /** The name of that file. */
  readonly file: string;
}

/** Which files to serve that would otherwise be skipped. */
export interface Selection {
  /** Files that the user has named. */
  readonly named: readonly string[];
  /** Whether to serve files that are not a known source and not world-readable. */
  readonly servesPrivate: boolean;
}

/** The maps that the files of `directory` make, in the order of the files' names. */
export function readMapFiles(
  files: Files,
  directory: PathLike,
  { named, servesPrivate }: Selection,
  warnings: string[],
): FileMap[] {
  const folder = toPath(directory), names = sortedNames(files, folder);
  return names.flatMap((name: string): FileMap[] => {
    const path = joinPath(folder, name), isNamed = named.includes(name);
    const skip = (why: string): FileMap[] => {
      warnings.push(`${path}: skipped: ${why}; to serve it, name it with --include`);
      return [];
    };
    const original = isNamed ? undefined : originalOf(name, names);
    if (original) return skip(`it looks like a copy of ${original}`);
    if (!isNamed && (isIgnored(name) || SECURENETS.test(name))) return [];
    const { type, mtimeNs, mode } = files.stat(CWD, path, true);
    if (type !== "file") return [];
    const isUnknown = !isNamed && !isKnownSource(name);
    if (isUnknown && !servesPrivate && !((mode ?? 0) & WORLD_READABLE)) {
      return skip(`it is ${mode === undefined ? "not known to be" : "not"} world-readable`);
    }
    const lines = readLines(files, path, MAX_FILE_SIZE);
    if (isUnknown && containsAccounts(name, lines)) return skip("it looks like a file of accounts");
    const order = Number((mtimeNs ?? 0n) / 1_000_000_000n);
    const maps = parseMapFile(name, path, lines, warnings);
    return Array.from(maps, ([map, rows]): FileMap => ({ name: map, rows, order, file: name }));
  });
}

/** The maps of one file, by name. Errors and warnings start with `path` and the line's number. */
export function parseMapFile(
  name: string,
  path: string,
  lines: string[],
  warnings: string[],
): Map<string, Map<string, string>> {
  if (lines.some((line: string): boolean => line.includes("\0"))) {
    const detail = `${path}: not a text file; a database can be written out with makedbm -u`;
    throw new YpBadDatabaseError({ detail });
  }
  const usual = formatOf(name);
  const isDump = !usual.strict && lines.some((line: string) => /^YP_LAST_MODIFIED\s/.test(line));
  const format = isDump ? MAKEDBM : usual, names = format.maps ?? [name];
  let lineNumber = 0, count = 0;
  const warn = (message: string, at: number = lineNumber): void => {
    if (++count <= MAX_WARNINGS_PER_FILE) warnings.push(`${path}:${at}: ${message}`);
  };
  const sink = { maps: names.map((): Map<string, string> => new CheckedRows()), warn };
  for (const [first, record] of recordsOf(lines, format, warn)) {
    lineNumber = first;
    try {
      format.read(record, sink);
    } catch (error) {
      if (!(error instanceof YpBadDatabaseError)) throw error;
      if (format.strict || error.key !== undefined) {
        throw new YpBadDatabaseError({ detail: `${path}:${first}: ${error.detail}` });
      }
      warn(`skipped: ${error.detail}`);
    }
  }
  const more = count - MAX_WARNINGS_PER_FILE;
  if (more > 0) warnings.push(`${path}: and ${more} more`);
  return new Map(names.map((map: string, index: number) => [map, sink.maps[index]]));
}

/** Refuses a key that cannot be served while its line is still known. */
class CheckedRows extends Map<string, string> {
  override set(key: string, value: string): this {
    if (key !== "" && fits(key, MAX_BYTES.key)) return super.set(key, value);
    throw new YpBadDatabaseError({ key, detail: `a key has 1 to ${MAX_BYTES.key} bytes` });
  }
}

function sortedNames(files: Files, folder: string): string[] {
  return closing(files, files.openDir(CWD, folder, true), (dir: Dir): string[] => {
    for (const names: string[] = [];;) {
      const batch = files.readDir(dir);
      if (batch.types.includes("unnamed")) {
        throw new SysError("EILSEQ", "readdir", folder, "A file's name is not valid UTF-8");
      }
      names.push(...batch.names);
      if (batch.last) return names.sort();
    }
  });
}

/** Each record, without comments and the indent of its first line, and that line's number. */
function* recordsOf(
  lines: string[],
  format: Format,
  warn: (message: string, lineNumber: number) => void,
): Generator<[number, string]> {
  const { continuation } = format;
  const byBackslash = continuation === "backslash" || continuation === "either";
  const byIndent = continuation === "indent" || continuation === "either";
  let parts: string[] = [], first = 0, indent = Infinity, continues = false, isSkipped = false;
  for (let number = 1; number <= lines.length + 1; number++) {
    const whole = lines[number - 1] ?? "", line = withoutComment(whole, format);
    const isBlank = whole.trim() === "", depth = /^[ \t]*/.exec(line)![0].length;
    const isComment = whole.trimStart().startsWith("#");
    if (isComment && !(continues && format === MAKEDBM)) continue;
    const odd = UNUSUAL_SPACE.exec(line)?.[0];
    if (odd) warn(`${describeSpace(odd)} is not a space to NIS clients`, number);
    if (byBackslash && /\\[ \t]+$/.test(line)) {
      warn("blanks after the backslash keep it from continuing the line", number);
    }
    const endsInComma = continuation === "indent" && parts.at(-1)?.trimEnd().endsWith(",");
    const belongs = continues || (parts.length > 0 && !isBlank &&
      (byIndent && depth > indent || endsInComma && !line.includes(":")));
    if (!belongs || number > lines.length) {
      if (parts.length > 0 && !isSkipped) yield [first, parts.join("\n")];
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
    continues = byBackslash && line.endsWith("\\");
    parts.push(line.slice(belongs ? 0 : depth, continues ? -1 : undefined));
  }
}

function withoutComment(line: string, { comments, keepsBlanks }: Format): string {
  const at = comments ? line.indexOf("#") : -1;
  return at < 0 ? line : keepsBlanks ? line.slice(0, at) : line.slice(0, at).trimEnd();
}

function describeSpace(character: string): string {
  const code = character.charCodeAt(0);
  if (code % 0x100 === 0xa0) return "a no-break space";
  return `the character U+${code.toString(16).toUpperCase()}`;
}
