// The formats of -printf.

import type { Entry } from "../../dir/entry.ts";
import { hasCode, SysError } from "../../sys/errors.ts";
import type { EntryType, FileInfo } from "../../sys/file-info.ts";
import { CWD } from "../../sys/files.ts";
import { decodeName, encodeName } from "../../sys/names.ts";
import { baseName, endsInSeparator, isRoot, trimSeparators } from "../../sys/path.ts";
import { UsageError } from "../args.ts";
import { modeText } from "../mode-text.ts";
import type { Output } from "../output.ts";
import { formatTime } from "../time-format.ts";
import { nameFinder } from "./accounts.ts";
import type { Primary } from "./expression.ts";
import { fileSystemTypeReader } from "./lookups.ts";
import type { Scope } from "./scope.ts";
import { fieldReader, TYPES } from "./values.ts";

type Piece = (entry: Entry, output: Output) => string;
type Reader = (entry: Entry) => string | number | bigint;

/** One directive of a format, such as `%-10.3p`. */
interface Directive {
  readonly written: string;
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  /** The letter after `%T` and its kin. */
  readonly timeKey: string;
  readonly primary: Primary;
  readonly scope: Scope;
}

const TOKEN = /[^%\\]+|\\(?:[0-7]{1,3}|.?)|%([-+ #0]*)(\d*)(?:\.(\d*))?([ABCT].?|.?)/gsu;
const MAX_WIDTH = 100_000;
const ESCAPES: Readonly<Record<string, string>> = {
  "\\a": "\x07",
  "\\b": "\b",
  "\\f": "\f",
  "\\n": "\n",
  "\\r": "\r",
  "\\t": "\t",
  "\\v": "\v",
  "\\\\": "\\",
  "%%": "%",
};
const LETTERS = new Map(Object.entries(TYPES).map(([letter, type]) => [type, letter]));

/** GNU find gives seconds ten decimals. */
const TIME_FORMATS: Readonly<Record<string, string>> = {
  "": "%a %b %e %T.%N0 %Y",
  "@": "%s.%N0",
  "+": "%F+%T.%N0",
  S: "%S.%N0",
  T: "%T.%N0",
  X: "%T.%N0",
};
const TIME_KEYS = /^[aAbBcCdDeFgGhHIjklmMnpPrRstuUVwWxyYzZ]$/;

const DIRECTIVES: Readonly<Record<string, (directive: Directive) => Reader | Promise<Reader>>> = {
  p: () => ({ path }) => path,
  P: () => (entry) => entry.depth === 0 ? "" : entry.relativePath,
  H: ({ scope }) => () => scope.root,
  h: () => ({ path }) => headOf(path),
  f: () => ({ name, path }) => endsInSeparator(path) && !isRoot(path) ? `${name}/` : name,
  l: ({ scope }) => ({ type, path }) =>
    type === "symlink" ? scope.backend.files.readLink(CWD, path) : "",
  y: () => ({ type }) => LETTERS.get(type)!,
  Y: ({ scope }) => ({ type, path }) => targetLetter(type, path, scope),
  d: (directive) => ({ depth }) => integer(depth, 10, directive),
  m: (directive) => field(directive, "mode", (mode) => integer(mode & 0o7777, 8, directive)),
  M: (directive) => field(directive, "mode", (mode, { type }) => modeText(type, mode)),
  s: (directive) => field(directive, "size", String),
  b: (directive) => field(directive, "blocks", String),
  k: (directive) => field(directive, "blocks", (blocks) => Math.ceil(blocks / 2)),
  S: (directive) =>
    field(directive, "blocks", (blocks, entry) => sparseness(blocks, entry.info().size, directive)),
  n: (directive) => field(directive, "nlink", String),
  i: (directive) => field(directive, "ino", String),
  D: (directive) => field(directive, "dev", String),
  F: ({ primary, scope, written }) =>
    fileSystemTypeReader(primary, scope, `${primary.name} ${written}`),
  U: (directive) => field(directive, "uid", String),
  G: (directive) => field(directive, "gid", String),
  u: (directive) => owner(directive, "uid"),
  g: (directive) => owner(directive, "gid"),
  a: (directive) => time(directive, "atimeNs"),
  A: (directive) => time(directive, "atimeNs"),
  B: (directive) => time(directive, "birthtimeNs"),
  c: (directive) => time(directive, "ctimeNs"),
  C: (directive) => time(directive, "ctimeNs"),
  t: (directive) => time(directive, "mtimeNs"),
  T: (directive) => time(directive, "mtimeNs"),
};

/** What `-printf` or `-fprintf` prints for an entry. GNU find only warns of what this refuses. */
export async function compileFormat(primary: Primary, scope: Scope): Promise<Piece> {
  const pieces: Piece[] = [];
  for (const [written, flags, width, digits, key] of primary.args.at(-1)!.matchAll(TOKEN)) {
    if (written === "\\c") break;
    const text = literalOf(written);
    if (text !== undefined) {
      pieces.push((): string => text);
      continue;
    }
    const [letter = "", timeKey = ""] = key ?? "",
      precision = digits === undefined ? undefined : +digits;
    const isTime = timeKey !== "" && (timeKey in TIME_FORMATS || TIME_KEYS.test(timeKey));
    if (!(letter in DIRECTIVES) || "ABCT".includes(letter) !== isTime) {
      throw new UsageError(`${primary.name}: '${written}' is not supported`);
    }
    if (Math.max(+width, precision ?? 0) > MAX_WIDTH) {
      throw new UsageError(`${primary.name}: '${written}' is wider than ${MAX_WIDTH}`);
    }
    const directive = { written, flags, width: +width, precision, timeKey, primary, scope };
    pieces.push(fitted(await DIRECTIVES[letter](directive), directive, "dmS".includes(letter)));
  }
  return (entry: Entry, output: Output): string => {
    let text = "";
    for (const piece of pieces) text += piece(entry, output);
    return text;
  };
}

function literalOf(written: string): string | undefined {
  if (!/^[%\\]/.test(written)) return written;
  if (!/^\\[0-7]/.test(written)) return ESCAPES[written];
  return decodeName(Uint8Array.of(parseInt(written.slice(1), 8)));
}

/** Cuts and pads a value, by bytes as C does. A number has used the precision itself. */
function fitted(read: Reader, { flags, width, precision }: Directive, isNumber: boolean): Piece {
  const limit = isNumber ? undefined : precision;
  return (entry: Entry, output: Output): string => {
    const whole = `${read(entry)}`;
    const text = output.safe(
      limit === undefined ? whole : decodeName(encodeName(whole).subarray(0, limit)),
    );
    if (width === 0) return text;
    const padding = " ".repeat(Math.max(width - encodeName(text).length, 0));
    return flags.includes("-") ? text + padding : padding + text;
  };
}

function field<Field extends keyof FileInfo>(
  { primary, scope, written }: Directive,
  name: Field,
  show: (value: NonNullable<FileInfo[Field]>, entry: Entry) => string | number,
): Reader {
  const valueOf = fieldReader(primary, name, scope, `${primary.name} ${written}`);
  return (entry: Entry) => show(valueOf(entry), entry);
}

async function owner(directive: Directive, name: "uid" | "gid"): Promise<Reader> {
  const nameOf = await nameFinder(name, directive.scope);
  return field(directive, name, (id: number) => nameOf(id) ?? id);
}

function time(directive: Directive, name: `${"a" | "birth" | "c" | "m"}timeNs`): Reader {
  const format = TIME_FORMATS[directive.timeKey] ?? `%${directive.timeKey}`;
  return field(directive, name, (nanoseconds: bigint) => formatTime(format, nanoseconds));
}

/** As C's `%d` or `%o`. */
function integer(value: number, radix: 8 | 10, directive: Directive): string {
  const { flags, precision } = directive;
  let digits = value === 0 && precision === 0
    ? ""
    : value.toString(radix).padStart(precision ?? 0, "0");
  if (radix === 8 && flags.includes("#") && digits[0] !== "0") digits = `0${digits}`;
  return signed(digits, radix === 10, precision === undefined, directive);
}

/** The share of a file's length that is on disk, as C's `%g`. */
function sparseness(blocks: number, size: number, directive: Directive): string {
  if (size === 0 && blocks > 0) return signed("inf", true, false, directive);
  const ratio = size === 0 ? 1 : blocks * 512 / size;
  const digits = Math.min(Math.max(directive.precision ?? 6, 1), 90);
  const [mantissa, power] = ratio.toExponential(digits - 1).split("e"), exponent = Number(power);
  const isPlain = exponent >= -4 && exponent < digits;
  let text = isPlain ? ratio.toFixed(digits - 1 - exponent) : mantissa;
  if (!text.includes(".")) text += ".";
  if (!directive.flags.includes("#")) text = text.replace(/\.?0*$/, "");
  if (!isPlain) text += `e${power[0]}${power.slice(1).padStart(2, "0")}`;
  return signed(text, true, true, directive);
}

/** `digits` with what the flags `+`, space and `0` put before them. */
function signed(
  digits: string,
  hasSign: boolean,
  mayFill: boolean,
  { flags, width }: Directive,
): string {
  const sign = !hasSign ? "" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  const fills = mayFill && flags.includes("0") && !flags.includes("-");
  return sign + digits.padStart(fills ? width - sign.length : 0, "0");
}

/** What stands before the last name and its separator, so that `%h/%f` is the path again. */
function headOf(path: string): string {
  const head = isRoot(path) ? path : trimSeparators(path).slice(0, -baseName(path).length);
  return endsInSeparator(head) ? head.slice(0, -1) : head || ".";
}

function targetLetter(type: EntryType, path: string, { backend, output }: Scope): string {
  try {
    return LETTERS.get(type === "symlink" ? backend.files.stat(CWD, path, true).type : type)!;
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
    if (hasCode(error, "ENOENT", "ENOTDIR")) return "N";
    if (hasCode(error, "ELOOP")) return "L";
    output.fail(error);
    return "?";
  }
}
