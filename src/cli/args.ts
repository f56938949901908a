import { toPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";

/** The command line is wrong; the exit status is 2. */
export class UsageError extends Error {}

/** Thrown on `--help`. */
export class HelpRequest extends Error {}

interface Option {
  /** `values` may repeat. An `optional` value comes only after `=`, so never with a letter. */
  readonly takes: "flag" | "value" | "values" | "optional";
  /** Each of these letters stands for the option. */
  readonly short?: string;
}

/** A command's options by long name. */
export type OptionTable = Readonly<Record<string, Option>>;

/** The options that were given, in the order of their last use, and the rest of the line. */
export interface Parsed<Table extends OptionTable> {
  readonly options: {
    readonly [Name in keyof Table]?: Table[Name]["takes"] extends "flag" ? true
      : Table[Name]["takes"] extends "value" ? string
      : Table[Name]["takes"] extends "optional" ? true | string
      : string[];
  };
  /** Each use of an option, for one whose values add up. */
  readonly uses: readonly (readonly [name: keyof Table, value: true | string])[];
  /** All that is not an option, also what follows `--`. */
  readonly operands: string[];
  /** How many operands stand before `--`, if there is one. */
  readonly beforeDashes: number | undefined;
}

/** Parses a command line as getopt_long does: `-abc`, `-d1`, `--name=x`, options anywhere. */
export function parseArgs<const Table extends OptionTable>(
  args: readonly string[],
  table: Table,
): Parsed<Table> {
  const options: Record<string, true | string | string[]> = {};
  const operands: string[] = [], uses: [string, true | string][] = [];
  let index = 0, beforeDashes: number | undefined;

  const set = (name: string, written: string, attached: string | undefined): void => {
    const { takes } = table[name], before = options[name];
    if (takes === "flag" && attached !== undefined) {
      throw new UsageError(`${written} takes no value`);
    }
    const value = attached ?? (needsValue(table[name]) ? args[index++] : true);
    if (value === undefined) throw new UsageError(`${written} needs a value`);
    uses.push([name, value]);
    delete options[name];
    options[name] = takes === "values" ? [...before as string[] ?? [], value as string] : value;
  };

  const setShort = (letters: string): void => {
    for (let at = 0; at < letters.length; at++) {
      const name = Object.keys(table).find((long) => table[long].short?.includes(letters[at]));
      if (name === undefined && letters === "h") throw new HelpRequest();
      if (name === undefined) {
        const hint = Object.hasOwn(table, letters) ? `; did you mean --${letters}?` : "";
        throw new UsageError(`unknown option -${hint ? letters : letters[at]}${hint}`);
      }
      if (!needsValue(table[name])) set(name, `-${letters[at]}`, undefined);
      else return set(name, `-${letters[at]}`, letters.slice(at + 1) || undefined);
    }
  };

  while (index < args.length) {
    const arg = args[index++];
    if (beforeDashes !== undefined || !/^-./s.test(arg)) operands.push(arg);
    else if (arg === "--") beforeDashes = operands.length;
    else if (arg === "--help") throw new HelpRequest();
    else if (!arg.startsWith("--")) setShort(arg.slice(1));
    else {
      const [, name, attached] = /^--([^=]*)(?:=(.*))?$/s.exec(arg)!;
      if (!Object.hasOwn(table, name)) throw new UsageError(`unknown option --${name}`);
      set(name, `--${name}`, attached);
    }
  }
  return { options: options as Parsed<Table>["options"], uses, operands, beforeDashes };
}

function needsValue({ takes }: Option): boolean {
  return takes === "value" || takes === "values";
}

/** An option's value as a whole number. */
export function parseCount(option: string, value: string): number {
  if (/^\d+$/.test(value)) return Number(value);
  throw new UsageError(`${option} needs a whole number, not '${value}'`);
}

/** An option's value in seconds, as milliseconds. */
export function parseSeconds(option: string, value: string | undefined): number | undefined {
  if (value === undefined) return undefined;
  if (/^(\d+\.?\d*|\.\d+)$/.test(value)) return Number(value) * 1000;
  throw new UsageError(`${option} needs a number of seconds, not '${value}'`);
}

/** The value of `--threads`. */
export function parseThreads(value: string | undefined): number | "auto" {
  const count = value === undefined ? "auto" : parseCount("--threads", value);
  if (count === 0) throw new UsageError("--threads needs at least 1");
  return count;
}

/** An argument that is a path. On Windows, where no name has a colon, it may be a `file:` URL. */
export function parsePath(text: string): string {
  return toPath(IS_WINDOWS && /^file:\/\//i.test(text) ? new URL(text) : text);
}

/** An option's glob. As in an ignore file, one with no slash before its end matches at any depth. */
export function parseGlob(text: string): string {
  const pattern = toPath(text);
  return pattern === "" || /\/[^/]/.test(pattern) ? pattern : `**/${pattern}`;
}
