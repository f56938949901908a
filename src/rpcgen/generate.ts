// Turns `.x` files into a TypeScript module. The Preprocessor makes tokens of each file, and the
// parser a Specification. Constants and Types give its names their meaning. The CodecWriter writes
// each type, and this file the constants and the programs around them.

import { baseName } from "../sys/path.ts";
import { builtIns } from "./built-ins.ts";
import { braces, CodecWriter, type Scope } from "./codecs.ts";
import { Constants } from "./constants.ts";
import { Identifiers } from "./identifiers.ts";
import { fullName } from "./namespaces.ts";
import { parse } from "./parser.ts";
import { Preprocessor, type Sources } from "./preprocessor.ts";
import type { Constant, Program, Specification } from "./syntax.ts";
import { formatPosition, RpcgenError, type Token, UnknownNameError, type Warn } from "./tokens.ts";
import { Types } from "./types.ts";
import { unknownNames } from "./unknown-names.ts";

/** What to read, and how to write it. */
interface GenerateOptions extends Sources {
  /** What the module imports. Default `"underfoot/rpc"`. */
  readonly specifier?: string;
  /** Let values that an enum does not list through, as numbers. */
  readonly openEnums?: boolean;
  /** Takes each warning, as `file:line: warning: cause`. */
  readonly onWarning?: (line: string) => void;
}

/** One module for all of `paths`, which may use each other's names. Throws an `RpcgenError`. */
export function generate(paths: readonly string[], options: GenerateOptions): string {
  const warnings = new Set<string>();
  const warn: Warn = (at, cause): void => {
    const line = `${formatPosition(at)}: warning: ${cause}`;
    if (!warnings.has(line)) options.onWarning?.(line);
    warnings.add(line);
  };
  // rpcgen reads a file once for the codecs and once for the header that they include.
  // The passes share what is read, since a pipe can be read only once.
  const lines = new Map<string, Token[][]>();
  const codecPass = new Preprocessor(options, "RPC_XDR", lines, warn);
  const headerPass = new Preprocessor(options, "RPC_HDR", lines, warn);
  const own = merge(
    paths.map((file: string) => parse(codecPass.run(file), { file, line: 1 }, warn)),
  );
  // Beside other files, one may give only macros, or have been included already.
  const isEmpty = own.constants.length + own.types.length + own.programs.length === 0;
  const empty = paths.find((path: string) => isEmpty || lines.get(path)!.length === 0);
  if (empty !== undefined) {
    const where = lines.get(empty)!.length > 0
      ? "outside % lines and what #if leaves out"
      : "outside comments";
    throw new RpcgenError(
      { file: empty, line: 1 },
      `the file defines nothing: it has no constant, type or program ${where}`,
    );
  }
  for (const path of paths) headerPass.run(path);
  const macros = [...codecPass.macros.values(), ...codecPass.cMacros, ...headerPass.cMacros];

  const builtIn = builtIns(), constants = new Constants(own, builtIn, macros);
  try {
    return writeModule(paths, own, builtIn, constants, options);
  } catch (error) {
    if (!(error instanceof UnknownNameError)) throw error;
    // Not checked beforehand, since a name that `&&`, `||` or `?` passes over needs no definition.
    const [first, ...others] = unknownNames(own, builtIn, constants, [...lines.keys()]);
    throw first ? new RpcgenError(first.at, first.cause, others) : error;
  }
}

function writeModule(
  paths: readonly string[],
  own: Specification,
  builtIn: Specification,
  constants: Constants,
  options: GenerateOptions,
): string {
  const exported = exportedConstants(own, constants);
  const scope: Scope = {
    constants,
    types: new Types(own.types, builtIn.types, constants),
    identifiers: new Identifiers([...exported.keys(), ...own.types.map(({ name }) => name.text)]),
    exported: new Set(exported.keys()),
    openEnums: options.openEnums ?? false,
  };
  const writer = new CodecWriter(scope);
  for (const definition of own.types) writer.define(definition);
  const programs = own.programs.flatMap((program: Program) => writeProgram(program, scope, writer));
  const values = Array.from(
    exported,
    ([name, value]) => `export const ${scope.identifiers.of(name)} = ${literal(value)};`,
  );
  const imports = ["type Codec", "defineProgram", "type ListCodec", "xdr"]
    .filter((name: string) => writer.imports.has(name)).join(", ");
  const sources = paths.map((path: string) => literal(baseName(path))).join(", ");
  return [
    `// Made by underfoot rpcgen from ${sources}. Do not edit.`,
    imports && `import { ${imports} } from ${literal(options.specifier ?? "underfoot/rpc")};`,
    values.join("\n"),
    ...writer.statements,
    ...programs,
  ].filter(Boolean).join("\n\n") + "\n";
}

/** A definition may come twice, as from a file that is both named and included, if it is the same. */
function merge(parts: readonly Specification[]): Specification {
  const seen = new Map<string, { name: Token }>();
  const spelling = (definition: object): string =>
    JSON.stringify(definition, (_, value) => value?.text ?? value);
  const isNew = (definition: { name: Token }): boolean => {
    const { name } = definition, earlier = seen.get(name.text);
    if (!earlier) return Boolean(seen.set(name.text, definition));
    if (spelling(earlier) === spelling(definition)) return false;
    throw new RpcgenError(name, `${name.text} is also defined at ${formatPosition(earlier.name)}`);
  };
  return {
    constants: parts.flatMap(({ constants }) => constants).filter(isNew),
    types: parts.flatMap(({ types }) => types).filter(isNew),
    programs: parts.flatMap(({ programs }) => programs).filter(isNew),
  };
}

/** The constants, and the numbers of programs and of those versions whose name has one meaning. */
function exportedConstants(own: Specification, constants: Constants): Map<string, bigint | string> {
  const entry = ({ name, value }: Constant) => [fullName(name), constants.valueOf(value)] as const;
  const exported = new Map([...own.constants, ...own.programs].map(entry));
  const taken = new Set([...exported.keys(), ...own.types.map(({ name }) => name.text)]);
  for (const [name, value] of own.programs.flatMap(({ versions }) => versions).map(entry)) {
    if (taken.has(name)) continue;
    if ((exported.get(name) ?? value) === value) exported.set(name, value);
    else if (exported.delete(name)) taken.add(name);
  }
  return exported;
}

function writeProgram(program: Program, scope: Scope, writer: CodecWriter): string[] {
  const { constants, identifiers } = scope, name = program.name.text;
  constants.uintOf(program.value);
  writer.imports.add("defineProgram");
  return numbered(program.versions, constants).map(([version, { procedures }]): string => {
    const rows = numbered(procedures, constants).map(([number, { name, args, result }]): string => {
      const [takes, gives] = [args, result].map((type) => writer.codeOf(type, name).codec);
      const parts = [`number: ${number}`, `args: ${takes}`, `result: ${gives}`];
      return `${name.text}: ${braces(parts, ",", 88 - name.text.length)}`;
    });
    const fields = [
      `number: ${identifiers.of(name)}`,
      `version: ${version}`,
      `procedures: ${braces(rows, ",")}`,
    ];
    return `export const ${identifiers.of(name, `_V${version}`)} = defineProgram(${
      braces(fields, ",")
    });`;
  });
}

/** Versions or procedures with their numbers, which have to differ. */
function numbered<T extends Constant>(items: readonly T[], constants: Constants): [number, T][] {
  const byNumber = new Map<number, T>();
  for (const item of items) {
    const { name, value } = item, number = constants.uintOf(value), other = byNumber.get(number);
    if (other) {
      throw new RpcgenError(name, `${other.name.text} and ${name.text} are both number ${number}`);
    }
    byNumber.set(number, item);
  }
  return [...byNumber];
}

/** Strings are written in ASCII, so that nothing in them can act on a terminal or end a comment. */
function literal(value: bigint | string): string {
  if (typeof value === "bigint") {
    return Number.isSafeInteger(Number(value)) ? `${value}` : `${value}n`;
  }
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[^ -~]/g, escape);
}
