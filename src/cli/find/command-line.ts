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

/** What a command line asks for. */
export interface Query {
  readonly roots: readonly string[];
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

/** The primaries that do something besides giving an answer, apart from `-prune`. */
export const ACTIONS: readonly string[] = ["-print", "-print0", "-delete", "-exec"];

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
  follow: { takes: "flag", short: "L" },
  null: { takes: "flag", short: "0" },
  json: { takes: "flag" },
} as const satisfies OptionTable;

/** Primaries that set an option of the whole walk, wherever they stand, and are always true. */
const SETTINGS = ["-mindepth", "-maxdepth", "-xdev", "-depth"];

/** Parses the arguments of `underfoot find`. The primaries' own values are checked later. */
export function parseCommandLine(args: readonly string[]): Query {
  const { tokens, rest } = separate(args);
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
  const changesFiles = deletes || mentions(written, ["-exec"]);

  return {
    roots: operands.length > 0 ? operands.map(parsePath) : ["."],
    expression: allOf([
      ...options.type ? [primary("-type", options.type.join(","))] : [],
      ...options.name ? [anyOf(options.name.map((name: string) => primary("-name", name)))] : [],
      ...options.size?.map((size: string) => primary("-size", size)) ?? [],
      ...options.newer === undefined ? [] : [primary("-newer", options.newer)],
      written,
      ...mentions(written, ACTIONS) ? [] : [primary("-print")],
    ]),
    options: {
      minDepth: depth("min-depth", "-mindepth") ?? 0,
      maxDepth: depth("max-depth", "-maxdepth"),
      order: deletes || settings.has("-depth") ? "post" : "pre",
      sameFileSystem: settings.has("-xdev"),
      followSymlinks: options.follow ?? false,
      followRoots: false,
      detectLoops: true,
      exclude: options.exclude?.map(parseGlob) ?? [],
      dot: true,
      gitignore: options.gitignore,
      keepTracked: options["keep-tracked"],
      sort: options.sort,
      // An action may change what is still to be read, so nothing is read ahead of it.
      threads: parseThreads(options.threads ?? (changesFiles ? "1" : undefined)),
    },
    format: options.json ? "json" : options.null ? "\0" : "\n",
  };
}

/** Takes the expression out of `args`. The rest is options and paths. */
function separate(args: readonly string[]): { tokens: Token[]; rest: string[] } {
  const tokens: Token[] = [], rest: string[] = [];
  for (let at = 0; at < args.length;) {
    const word = args[at];
    // Only paths follow, so that a file named -delete is safe in `find -- *`.
    if (word === "--") return { tokens, rest: rest.concat(args.slice(at)) };
    const [token, length = takesValue(word) ? 2 : 1] = tokenAt(args, at) ?? [];
    if (token !== undefined) tokens.push(token);
    else {
      checkOutsideExpression(word, tokens.length > 0);
      rest.push(...args.slice(at, at + length));
    }
    at += length;
  }
  return { tokens, rest };
}

function takesValue(word: string): boolean {
  const table: OptionTable = OPTIONS, name = word.slice(2);
  return word.startsWith("--") && Object.hasOwn(table, name) && table[name].takes !== "flag";
}

function checkOutsideExpression(word: string, expressionHasBegun: boolean): void {
  if (/^-(-|[L0]+$|h$)/.test(word)) return;
  if (/^-./s.test(word) || (word === "," && expressionHasBegun)) {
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
  if (!SETTINGS.includes(expression.name)) return expression;
  settings.set(expression.name, expression.args[0]);
  return allOf([]);
}
