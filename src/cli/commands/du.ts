import { diskUsage } from "../../dir/disk-usage.ts";
import type { DiskUsage } from "../../dir/tally.ts";
import { endsInSeparator, prefixOf, toPath, trimSeparators } from "../../sys/path.ts";
import { parseArgs, parseCount, parsePath, parseThreads, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";
import { usageBars } from "../du/bars.ts";
import { exclusions } from "../du/exclude.ts";
import { humanSize } from "../du/human-size.ts";
import { fromTotals } from "../output.ts";

const TREE_DEPTH = 2;
/** The bytes in a unit, by the option that chooses it. */
const UNITS: Readonly<Record<string, number>> = { bytes: 1, kib: 2 ** 10, mib: 2 ** 20 };

/** `underfoot du` */
export const command: Command = {
  help: `Usage: underfoot du [OPTIONS] [PATH...]

Prints the disk space used by each directory under PATH (default .) in KiB, as GNU du does.
A file with several hard links counts once.

  -s, --summarize        print only each PATH's total
  -d, --max-depth N      print only directories at most N levels down
  -a, --all              print files too
  -c, --total            print a grand total
  -h, --human-readable   print sizes like 4.0K and 23M
  -k, --kib              print sizes in KiB
  -m, --mib              print sizes in MiB
  -b, --bytes            print apparent sizes in bytes
  --apparent-size        add up file lengths instead of disk space
  --inodes               count files instead of disk space
  --exclude PATTERN      skip paths that match a shell pattern, such as '*.o'. Repeatable
  -x, --one-file-system  skip other file systems
  -L, --dereference      follow symbolic links
  -0, --null             end each line with NUL instead of a newline
  --json                 print one object per line: path, depth, type, bytes, size and inodes
  --tree                 draw the largest directories as bars (${TREE_DEPTH} levels without -d)
  --threads N            number of threads (default: automatic)
`,

  async run(args: readonly string[], { host, output }: Context): Promise<void> {
    const { options, operands } = parseArgs(args, {
      summarize: { takes: "flag", short: "s" },
      "max-depth": { takes: "value", short: "d" },
      all: { takes: "flag", short: "a" },
      total: { takes: "flag", short: "c" },
      "human-readable": { takes: "flag", short: "h" },
      kib: { takes: "flag", short: "k" },
      mib: { takes: "flag", short: "m" },
      bytes: { takes: "flag", short: "b" },
      "apparent-size": { takes: "flag" },
      inodes: { takes: "flag" },
      exclude: { takes: "values" },
      "one-file-system": { takes: "flag", short: "x" },
      dereference: { takes: "flag", short: "L" },
      null: { takes: "flag", short: "0" },
      json: { takes: "flag" },
      tree: { takes: "flag" },
      threads: { takes: "value" },
    });
    const given = options["max-depth"];
    const depth = given === undefined ? undefined : parseCount("--max-depth", given);
    rejectCombination({ "-s": options.summarize, "--max-depth": depth });
    rejectCombination({ "-s": options.summarize, "-a": options.all });
    rejectCombination({ "-0": options.null, "--json": options.json, "--tree": options.tree });

    const apparent = options["apparent-size"] ?? options.bytes;
    const field = options.inodes ? "inodes" : apparent ? "size" : "bytes";
    // Of -h, -k, -m and -b, the last one counts.
    const unit = Object.keys(options).findLast((key) => key in UNITS || key === "human-readable");
    const divisor = options.inodes ? 1 : UNITS[unit ?? "kib"];
    const isHuman = unit === "human-readable" || options.tree;
    const printLine = (path: string, amount: number): void => {
      const figure = isHuman ? humanSize(amount) : Math.ceil(amount / divisor);
      output.write(`${figure}\t${output.safe(path)}${options.null ? "\0" : "\n"}`);
    };

    const backend = await host.walkBackend();
    if (field === "bytes" && !backend.capabilities.ownership) {
      output.warn("this backend does not report disk blocks, so these are file lengths");
    }
    const paths = operands.length > 0 ? operands.map(parsePath).map(trimDoubledSlash) : ["."];
    const { roots, exclude, filter } = exclusions(options.exclude?.map(toPath) ?? [], paths);
    const rows = diskUsage(backend, roots, {
      depth: options.summarize ? 0 : depth ?? (options.tree ? TREE_DEPTH : Infinity),
      all: options.all,
      exclude,
      filter,
      followSymlinks: options.dereference,
      followRoots: false,
      sameFileSystem: options["one-file-system"],
      threads: parseThreads(options.threads),
      onError: (error: Error): void => output.fail(error),
      onProgress: fromTotals(output.progress(backend.clock, "entries")),
    });

    const draw = options.tree ? usageBars(output) : undefined;
    for (const row of rows) {
      if (options.json) output.json(row);
      else if (draw) draw(row, row[field]);
      else printLine(row.path, row[field]);
    }
    if (!options.total) return;
    const total = totalOf(rows);
    if (options.json) output.json({ total: true, ...total });
    else printLine("total", total[field]);
  },
};

function rejectCombination(options: Record<string, unknown>): void {
  const [first, second] = Object.keys(options).filter((name: string) => options[name]);
  if (second) throw new UsageError(`${first} and ${second} cannot be used together`);
}

function totalOf(rows: readonly DiskUsage[]): Pick<DiskUsage, "bytes" | "size" | "inodes"> {
  const total = { bytes: 0, size: 0, inodes: 0 };
  for (const row of rows) {
    if (row.depth > 0) continue;
    total.bytes += row.bytes;
    total.size += row.size;
    total.inodes += row.inodes;
  }
  return total;
}

/** GNU du, unlike find, writes `a//` as `a/`. */
function trimDoubledSlash(path: string): string {
  return path.length > 2 && endsInSeparator(path) ? prefixOf(trimSeparators(path)) : path;
}
