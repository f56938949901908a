import { parseArgs, parseCount, type Parsed, parseThreads, UsageError } from "../args.ts";
import { parseBlockSize, parseThreshold, type Unit } from "./sizes.ts";

/** How many levels `--tree` draws without `-d`. */
export const TREE_DEPTH = 2;

const OPTIONS = {
  summarize: { takes: "flag", short: "s" },
  "max-depth": { takes: "value", short: "d" },
  all: { takes: "flag", short: "a" },
  total: { takes: "flag", short: "c" },
  threshold: { takes: "value", short: "t" },
  "apparent-size": { takes: "flag" },
  inodes: { takes: "flag" },
  "separate-dirs": { takes: "flag", short: "S" },
  time: { takes: "optional" },
  "time-style": { takes: "value" },
  "human-readable": { takes: "flag", short: "h" },
  si: { takes: "flag" },
  kib: { takes: "flag", short: "k" },
  mib: { takes: "flag", short: "m" },
  bytes: { takes: "flag", short: "b" },
  "block-size": { takes: "value", short: "B" },
  "files0-from": { takes: "value" },
  exclude: { takes: "values" },
  "exclude-from": { takes: "values", short: "X" },
  "one-file-system": { takes: "flag", short: "x" },
  "count-links": { takes: "flag", short: "l" },
  dereference: { takes: "flag", short: "L" },
  "dereference-args": { takes: "flag", short: "DH" },
  "no-dereference": { takes: "flag", short: "P" },
  null: { takes: "flag", short: "0" },
  json: { takes: "flag" },
  tree: { takes: "flag" },
  threads: { takes: "value" },
} as const;

const UNITS = {
  "human-readable": { base: 1024 },
  si: { base: 1000 },
  kib: { block: 2 ** 10 },
  mib: { block: 2 ** 20 },
  bytes: { block: 1 },
} as const;

const FOLLOWS = {
  dereference: "all",
  "dereference-args": "roots",
  "no-dereference": "none",
} as const;

/** du's command line, with what its options mean together. */
export interface Request extends Parsed<typeof OPTIONS> {
  readonly depth: number;
  /** The measure that is printed, and that `threshold` applies to. */
  readonly field: "bytes" | "size" | "inodes";
  readonly unit: Unit;
  readonly threshold: number;
  /** Which symbolic links are followed. */
  readonly follows: "all" | "roots" | "none";
  readonly threads: number | "auto";
}

/** Parses and checks the command line. It reads no file. */
export function parseRequest(args: readonly string[]): Request {
  const parsed = parseArgs(args, OPTIONS), { options, operands } = parsed;
  const given = options["max-depth"], list = options["files0-from"];
  const depth = given === undefined ? undefined : parseCount("--max-depth", given);
  // `-tree` and `-time` parse as -t with a value.
  const slip = `t${options.threshold}`;
  if (Object.hasOwn(OPTIONS, slip)) {
    throw new UsageError(`unknown option -${slip}; did you mean --${slip}?`);
  }
  const threshold = parseThreshold(options.threshold ?? "0");
  rejectCombination({ "-s": options.summarize, "--max-depth": depth });
  rejectCombination({ "-s": options.summarize, "-a": options.all });
  rejectCombination({ "-0": options.null, "--json": options.json, "--tree": options.tree });
  // A bar is a share of the one above it, which must be there and include it.
  rejectCombination({ "--tree": options.tree, "-S": options["separate-dirs"] });
  rejectCombination({ "--tree": options.tree, "a negative --threshold": threshold < 0 });
  rejectCombination({ "--files0-from": list !== undefined, "a PATH": operands.length });
  rejectCombination({
    "--files0-from=-": list === "-",
    "-X -": options["exclude-from"]?.includes("-"),
  });

  const apparent = options["apparent-size"] ?? options.bytes;
  return {
    ...parsed,
    depth: options.summarize ? 0 : depth ?? (options.tree ? TREE_DEPTH : Infinity),
    field: options.inodes ? "inodes" : apparent ? "size" : "bytes",
    unit: unitOf(options),
    threshold,
    follows: lastOf(options, FOLLOWS) ?? "none",
    threads: parseThreads(options.threads),
  };
}

function unitOf(options: Request["options"]): Unit {
  const size = options["block-size"];
  const units = { ...UNITS, "block-size": size === undefined ? undefined : parseBlockSize(size) };
  const unit = lastOf<Unit | undefined>(options, units) ?? UNITS.kib;
  if ("base" in unit) return unit;
  if (options.tree && unit !== units["block-size"]) return UNITS["human-readable"];
  return options.inodes ? UNITS.bytes : unit;
}

/** What `table` has for the last of its options that was given. */
function lastOf<T>(options: object, table: Readonly<Record<string, T>>): T | undefined {
  const name = Object.keys(options).findLast((key: string) => key in table);
  return name === undefined ? undefined : table[name];
}

function rejectCombination(options: Record<string, unknown>): void {
  const [first, second] = Object.keys(options).filter((name: string) => options[name]);
  if (second) throw new UsageError(`${first} and ${second} cannot be used together`);
}
