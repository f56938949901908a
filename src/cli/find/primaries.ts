// Gives each primary its meaning, and makes one predicate of a whole expression. The parts that
// few command lines need are loaded when one does.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { compileNamePattern } from "../../pattern/name-pattern.ts";
import { SysError } from "../../sys/errors.ts";
import { closing, CWD, type Dir, type Files } from "../../sys/files.ts";
import { toPath } from "../../sys/path.ts";
import type { Expression, Primary } from "./expression.ts";
import type { Scope } from "./scope.ts";
import { type Part, PRIMARIES } from "./table.ts";
import { fieldReader, parseNumber, parseTypes, printer } from "./values.ts";

type Compiler = (primary: Primary, scope: Scope) => Predicate | Promise<Predicate>;

const COMPILERS: Readonly<Record<Part, () => Compiler | Promise<Compiler>>> = {
  basic: () => compileBasic,
  times: async () => (await import("./times.ts")).compileTimeTest,
  regex: async () => (await import("./regex.ts")).compileRegexTest,
  ownership: async () => (await import("./ownership.ts")).compileOwnershipTest,
  lookups: async () => (await import("./lookups.ts")).compileLookup,
  reports: async () => (await import("./reports.ts")).compileReport,
  exec: async () => (await import("./exec.ts")).compileExec,
  delete: async () => (await import("./delete.ts")).compileDelete,
};
const COUNTS = { "-links": "nlink", "-inum": "ino", "-uid": "uid", "-gid": "gid" } as const;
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

/** Thrown by `-quit`, to leave the expression and the walk at once. */
export class Quit extends Error {}

/** Evaluates `expression` from left to right, as far as is needed for its answer. */
export async function compile(expression: Expression, scope: Scope): Promise<Predicate> {
  if (expression.kind === "primary") {
    if (scope.compiled.has(expression)) return scope.compiled.get(expression)!;
    const compiler = await COMPILERS[PRIMARIES.get(expression.name)!.part]();
    const test = reportingErrors(await compiler(expression, scope), scope);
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

function compileBasic(primary: Primary, scope: Scope): Predicate {
  const { backend: { files }, output, query } = scope, { name, args: [value] } = primary;
  switch (name) {
    case "-name":
    case "-iname":
    case "-path":
    case "-ipath": {
      const byName = name.endsWith("name");
      const matches = compileNamePattern(byName ? value : toPath(value), name[1] === "i");
      return (entry: Entry): boolean => matches(byName ? entry.name : entry.path);
    }
    case "-type": {
      const types = parseTypes(value);
      return (entry: Entry): boolean => types.includes(entry.type);
    }
    case "-size": {
      const [sign, digits, unit] = parseNumber(primary, /^\+?(\d+)([bcwkKMG]?)$/, "+10M or 100c");
      const sizeOf = fieldReader(primary, "size", scope), count = Number(digits);
      return (entry: Entry): boolean =>
        Math.sign(Math.ceil(sizeOf(entry) / SIZE_UNITS[unit]) - count) === sign;
    }
    case "-links":
    case "-inum":
    case "-uid":
    case "-gid": {
      const [sign, digits] = parseNumber(primary, /^\+?(\d+)$/, "2 or +1");
      const valueOf = fieldReader(primary, COUNTS[name], scope);
      const count = name === "-inum" ? BigInt(digits) : Number(digits);
      return (entry: Entry): boolean => {
        const actual = valueOf(entry);
        return (actual > count ? 1 : actual < count ? -1 : 0) === sign;
      };
    }
    case "-empty":
      return (entry: Entry): boolean =>
        entry.type === "directory"
          ? isEmptyDirectory(files, entry.path)
          : entry.type === "file" && entry.info().size === 0;
    case "-false":
      return (): boolean => false;
    case "-quit":
      return (): never => {
        throw new Quit();
      };
    case "-prune":
      return (entry: Entry): boolean => {
        if (entry.type === "directory" && query.options.order === "pre") {
          scope.pruned.add(entry.path);
        }
        return true;
      };
    default:
      return printer(output, name === "-print0" ? "\0" : query.format);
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

function isEmptyDirectory(files: Files, path: string): boolean {
  return closing(files, files.openDir(CWD, path, true), (dir: Dir): boolean => {
    for (;;) {
      const { names, last } = files.readDir(dir);
      if (names.length > 0 || last) return names.length === 0;
    }
  });
}
