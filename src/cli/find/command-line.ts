// Reads find's command line, on which GNU's expression and our long options may be mixed.

import type { WalkOptions } from "../../dir/walk-options.ts";
import {
  type OptionTable,
  parseArgs,
  parseCount,
  parseGlob,
  parsePath,
  parseThreads,
  UsageError,
} from "../args.ts";
import {
  allOf,
  anyOf,
  type Expression,
  mentions,
  parseExpression,
  primary,
  type Token,
  tokenAt,
} from "./expression.ts";
import { namesWith, PRIMARIES } from "./table.ts";

/** What a command line asks for. */
export interface Query {
  readonly roots: readonly string[];
  /** The file that lists the roots, which then count in place of `roots`. */
  readonly rootsFile: string | undefined;
  /** Whether a link that is the value of a test, as in `-newer LINK`, stands for its target. */
  readonly followsValues: boolean;
  /** What to evaluate for each entry, with the `-print` that is implied if it has no action. */
  readonly expression: Expression;
  /** The options of the walk that do not depend on the expression's tests. */
  readonly options: WalkOptions & {
    readonly minDepth: number;
    readonly exclude: readonly string[];
  };
  /** How `-print` writes an entry. */
  readonly format: "\n" | "\0" | "json";
}

const OPTIONS = {
  type: { takes: "values" },
  name: { takes: "values" },
  size: { takes: "values" },
  newer: { takes: "value" },
  exclude: { takes: "values" },
  "min-depth": { takes: "value" },
  "max-depth": { takes: "value" },
  gitignore: { takes: "flag" },
  "keep-tracked": { takes: "flag" },
  sort: { takes: "flag" },
  threads: { takes: "value" },
  follow: { takes: "flag" },
  null: { takes: "flag", short: "0" },
  json: { takes: "flag" },
} as const satisfies OptionTable;

/** Parses the arguments of `underfoot find`. The primaries' own values are checked later. */
export function parseCommandLine(args: readonly string[]): Query {
  const { tokens, rest, links } = separate(args);
  const { options, operands } = parseArgs(rest, OPTIONS);
  if (options.null && options.json) throw new UsageError("-0 and --json cannot be used together");

  const settings = new Map<string, string | undefined>();
  const written = withoutSettings(parseExpression(tokens), settings);
  const depth = (long: "min-depth" | "max-depth", short: string): number | undefined => {
    const value = settings.get(short) ?? options[long];
    if (value !== undefined) return parseCount(settings.has(short) ? short : `--${long}`, value);
  };
  const deletes = mentions(written, ["-delete"]);
  if (deletes && !settings.has("-depth") && mentions(written, ["-prune"])) {
    throw new UsageError("-prune would protect nothing, as -delete implies -depth; use --exclude");
  }
  const changesFiles = mentions(written, namesWith("change"));
  // An action may change what is still to be read, so nothing is read ahead of it.
  const threads = parseThreads(options.threads ?? (changesFiles ? "1" : undefined));
  if ((options.null || options.json) && mentions(written, ["-printf", "-ls"])) {
    throw new UsageError(`${options.json ? "--json" : "-0"} does not apply to -printf or -ls`);
  }
  const rootsFile = settings.get("-files0-from");
  if (rootsFile !== undefined && operands.length > 0) {
    throw new UsageError(`-files0-from cannot be used with a path, such as '${operands[0]}'`);
  }
  if (rootsFile === "-" && mentions(written, ["-ok", "-okdir"])) {
    throw new UsageError("-files0-from - would take the input that -ok and -okdir need");
  }

  return {
    roots: operands.length > 0 ? operands.map(parsePath) : ["."],
    rootsFile,
    followsValues: links !== "P",
    expression: allOf([
      ...options.type ? [primary("-type", options.type.join(","))] : [],
      ...options.name ? [anyOf(options.name.map((name: string) => primary("-name", name)))] : [],
      ...options.size?.map((size: string) => primary("-size", size)) ?? [],
      ...options.newer === undefined ? [] : [primary("-newer", options.newer)],
      written,
      ...mentions(written, namesWith("print", "change")) ? [] : [primary("-print")],
    ]),
    options: {
      minDepth: depth("min-depth", "-mindepth") ?? 0,
      maxDepth: depth("max-depth", "-maxdepth"),
      order: deletes || settings.has("-depth") ? "post" : "pre",
      sameFileSystem: settings.has("-xdev"),
      followSymlinks: links === "L" || settings.has("-follow"),
      followRoots: links !== "P",
      detectLoops: true,
      exclude: options.exclude?.map(parseGlob) ?? [],
      dot: true,
      gitignore: options.gitignore,
      keepTracked: options["keep-tracked"],
      sort: options.sort,
      // What comes before -quit must not depend on which thread is first.
      threads: mentions(written, ["-quit"]) ? 1 : threads,
    },
    format: options.json ? "json" : options.null ? "\0" : "\n",
  };
}

/** Takes the expression out of `args`, and the last of -H, -L and -P. The rest is options and paths. */
function separate(args: readonly string[]): { tokens: Token[]; rest: string[]; links: string } {
  const tokens: Token[] = [], rest: string[] = [];
  let links = "P";
  for (let at = 0; at < args.length;) {
    const word = args[at];
    // Only paths follow, so that a file named -delete is safe in `find -- *`.
    if (word === "--") return { tokens, rest: rest.concat(args.slice(at)), links };
    // No expression begins with one of these.
    const isPath = tokens.length === 0 && (word === ")" || word === ",");
    const [token, length = takesValue(word) ? 2 : 1] = !isPath && tokenAt(args, at) || [];
    if (token !== undefined) tokens.push(token);
    else if (/^-[HLP0]+$/.test(word)) {
      links = word.match(/[HLP]/g)?.at(-1) ?? links;
      if (word.includes("0")) rest.push("-0");
    } else {
      checkOutsideExpression(word, tokens.length > 0);
      if (word === "--follow") links = "L";
      rest.push(...args.slice(at, at + length));
    }
    at += length;
  }
  return { tokens, rest, links };
}

function takesValue(word: string): boolean {
  const table: OptionTable = OPTIONS, name = word.slice(2);
  return word.startsWith("--") && Object.hasOwn(table, name) && table[name].takes !== "flag";
}

function checkOutsideExpression(word: string, expressionHasBegun: boolean): void {
  if (/^-(-|h$)/.test(word)) return;
  if (/^-./s.test(word)) {
    const hint = Object.hasOwn(OPTIONS, word.slice(1)) ? `; did you mean -${word}?` : "";
    throw new UsageError(`${word} is not supported${hint}`);
  }
  if (expressionHasBegun) {
    throw new UsageError(`paths must come before the expression: '${word}' (an unquoted pattern?)`);
  }
}

function withoutSettings(
  expression: Expression,
  settings: Map<string, string | undefined>,
): Expression {
  const without = (operand: Expression): Expression => withoutSettings(operand, settings);
  if (expression.kind === "not") return { kind: "not", operand: without(expression.operand) };
  if (expression.kind !== "primary") {
    return (expression.kind === "and" ? allOf : anyOf)(expression.operands.map(without));
  }
  const { role, part } = PRIMARIES.get(expression.name)!;
  if (role === "setting") settings.set(expression.name, expression.args[0]);
  if (role === "setting" && part === "basic") return allOf([]);
  return { ...expression, settings: new Map(settings) };
}
