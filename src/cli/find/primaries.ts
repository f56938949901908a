// Gives each primary its meaning, and makes one predicate of a whole expression. The parts that
// few command lines need are loaded when one does.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { compileNamePattern } from "../../pattern/name-pattern.ts";
import { hasCode, SysError, UnsupportedError } from "../../sys/errors.ts";
import type { EntryType, FileInfo } from "../../sys/file-info.ts";
import { closing, CWD, type Dir, type Files } from "../../sys/files.ts";
import { toPath } from "../../sys/path.ts";
import { IS_WINDOWS } from "../../sys/platform.ts";
import { parsePath, UsageError } from "../args.ts";
import type { Expression, Primary } from "./expression.ts";
import type { Scope } from "./scope.ts";

/** The types by their letters. */
export const TYPES: Readonly<Record<string, EntryType>> = {
  f: "file",
  d: "directory",
  l: "symlink",
  b: "block",
  c: "char",
  p: "fifo",
  s: "socket",
};
const SIZE_UNITS: Readonly<Record<string, number>> = {
  "": 512,
  b: 512,
  c: 1,
  w: 2,
  k: 2 ** 10,
  K: 2 ** 10,
  M: 2 ** 20,
  G: 2 ** 30,
};
const MINUTE = 60_000, DAY = 24 * 60 * MINUTE;

/** Evaluates `expression` from left to right, as far as is needed for its answer. */
export async function compile(expression: Expression, scope: Scope): Promise<Predicate> {
  if (expression.kind === "primary") {
    const test = scope.compiled.get(expression) ??
      reportingErrors(await compilePrimary(expression, scope), scope);
    scope.compiled.set(expression, test);
    return test;
  }
  if (expression.kind === "not") {
    const operand = await compile(expression.operand, scope);
    return (entry: Entry): boolean => !operand(entry);
  }
  const operands: Predicate[] = [], stopsAt = expression.kind === "or";
  for (const operand of expression.operands) operands.push(await compile(operand, scope));
  return (entry: Entry): boolean => {
    for (let i = 0; i < operands.length; i++) if (operands[i](entry) === stopsAt) return stopsAt;
    return !stopsAt;
  };
}

/** The types in the value of `-type`. */
export function parseTypes(list: string): EntryType[] {
  return list.split(",").map((word: string): EntryType => {
    const type = Object.entries(TYPES).find((spellings) => spellings.includes(word))?.[1];
    if (type) return type;
    throw new UsageError(`a type is one of ${Object.keys(TYPES).join(", ")}, not '${word}'`);
  });
}

async function compilePrimary({ name, args }: Primary, scope: Scope): Promise<Predicate> {
  const { backend: { files, clock }, output, query } = scope, [value] = args;
  if (IS_WINDOWS && ["-perm", "-user", "-group"].includes(name)) {
    throw new UnsupportedError(name, "Windows has no Unix owners or modes.");
  }
  switch (name) {
    case "-name":
    case "-iname":
    case "-path":
    case "-ipath": {
      const byName = name.endsWith("name");
      const matches = compileNamePattern(byName ? value : toPath(value), name[1] === "i");
      return (entry: Entry): boolean => matches(byName ? entry.name : entry.path);
    }
    case "-regex": {
      const matches = (await import("./regex.ts")).compileRegex(value);
      return (entry: Entry): boolean => matches(entry.path);
    }
    case "-type": {
      const types = parseTypes(value);
      return (entry: Entry): boolean => types.includes(entry.type);
    }
    case "-size": {
      const [sign, count, unit] = parseNumber(name, value, /^(\d+)([bcwkKMG]?)$/, "+10M or 100c");
      return (entry: Entry): boolean =>
        Math.sign(Math.ceil(entry.info().size / SIZE_UNITS[unit]) - count) === sign;
    }
    case "-links": {
      const [sign, count] = parseNumber(name, value, /^(\d+)$/, "2 or +1");
      return (entry: Entry): boolean =>
        Math.sign(required(entry.info(), "nlink", name) - count) === sign;
    }
    case "-empty":
      return (entry: Entry): boolean =>
        entry.type === "directory"
          ? isEmptyDirectory(files, entry.path)
          : entry.type === "file" && entry.info().size === 0;
    case "-mtime":
    case "-mmin":
      return ageTest(name, value, clock.now());
    case "-newer": {
      const info = infoOf(files, parsePath(value), query.options.followSymlinks);
      const reference = required(info, "mtimeNs", name);
      return (entry: Entry): boolean => required(entry.info(), "mtimeNs", name) > reference;
    }
    case "-perm": {
      const matches = (await import("./ownership.ts")).compileMode(value);
      return (entry: Entry): boolean =>
        matches(required(entry.info(), "mode", name), entry.type === "directory");
    }
    case "-user":
    case "-group": {
      const id = await (await import("./ownership.ts")).lookUpId(name, value, scope);
      const field = name === "-user" ? "uid" : "gid";
      return (entry: Entry): boolean => required(entry.info(), field, name) === id;
    }
    case "-prune":
      return (entry: Entry): boolean => {
        if (entry.type === "directory" && query.options.order === "pre") {
          scope.pruned.add(entry.path);
        }
        return true;
      };
    case "-delete":
      return (await import("./actions.ts")).deleteAction(scope);
    case "-exec":
      return (await import("./actions.ts")).execAction(args, scope);
    default: {
      const end = name === "-print0" ? "\0" : query.format;
      return ({ path, name, depth, type }: Entry): boolean => {
        if (end === "json") output.json({ path, name, depth, type });
        else output.write(output.safe(path) + end);
        return true;
      };
    }
  }
}

/** A primary that fails is false, and the walk goes on. An entry that has vanished is no error. */
function reportingErrors(test: Predicate, { output }: Scope): Predicate {
  return (entry: Entry): boolean => {
    try {
      return test(entry);
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      if (error.code !== "ENOENT") output.fail(error);
      return false;
    }
  };
}

/** `+N`, `-N` or `N` as the sign that a comparison with N must have, N, and its unit. */
function parseNumber(
  name: string,
  text: string,
  form: RegExp,
  examples: string,
): [sign: number, count: number, unit: string] {
  const sign = text[0] === "+" ? 1 : text[0] === "-" ? -1 : 0;
  const [, digits, unit] = form.exec(text.slice(Math.abs(sign))) ?? [];
  if (digits) return [sign, Number(digits), unit];
  throw new UsageError(`${name} takes a number like ${examples}, not '${text}'`);
}

/** GNU rounds an age down to whole days, but up to whole minutes. */
function ageTest(name: string, text: string, now: number): Predicate {
  const [sign, count] = parseNumber(name, text, /^(\d+(?:\.\d*)?|\.\d+)$/, "-7 or +30");
  const unit = name === "-mtime" ? DAY : MINUTE;
  const oldest = (name === "-mtime" ? count + 1 : count) * unit;
  return (entry: Entry): boolean => {
    // `now` is in whole milliseconds, so a file of this same millisecond is not from the future.
    const age = now - required(entry.info(), "mtime", name).getTime();
    if (sign === 0) return age >= oldest - unit && age < oldest;
    return sign > 0 ? age >= oldest : age < count * unit;
  };
}

function required<Field extends keyof FileInfo>(
  info: FileInfo,
  field: Field,
  test: string,
): NonNullable<FileInfo[Field]> {
  const value = info[field];
  if (value !== undefined) return value;
  throw new UnsupportedError(test, `This backend does not report ${field}; the FFI backends do.`);
}

/** A broken link gives its own info, even if links are followed. */
function infoOf(files: Files, path: string, follow: boolean = false): FileInfo {
  try {
    return files.stat(CWD, path, follow);
  } catch (error) {
    if (follow && hasCode(error, "ENOENT")) return files.stat(CWD, path, false);
    throw error;
  }
}

function isEmptyDirectory(files: Files, path: string): boolean {
  return closing(files, files.openDir(CWD, path, true), (dir: Dir): boolean => {
    for (;;) {
      const { names, last } = files.readDir(dir);
      if (names.length > 0 || last) return names.length === 0;
    }
  });
}
