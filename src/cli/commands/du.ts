import { diskUsage } from "../../dir/disk-usage.ts";
import { latest, type TimedUsage } from "../../dir/tally.ts";
import { endsInSeparator, prefixOf, toPath, trimSeparators } from "../../sys/path.ts";
import { parsePath } from "../args.ts";
import type { Command, Context } from "../context.ts";
import { type Labels, usageBars } from "../du/bars.ts";
import { type Exclusions, exclusions } from "../du/exclude.ts";
import { parseRequest, type Request, TREE_DEPTH } from "../du/options.ts";
import { formatAmount } from "../du/sizes.ts";
import type { Times } from "../du/times.ts";
import { fromTotals, type Output } from "../output.ts";

type Figures = Omit<TimedUsage, "path" | "depth" | "type">;

/** `underfoot du` */
export const command: Command = {
  help: `Usage: underfoot du [OPTIONS] [PATH...]

Prints the disk space used by each directory under PATH (default .) in KiB, as GNU du does.
A file with several hard links counts once.

Which lines:
  -s, --summarize          print only each PATH's total
  -d, --max-depth N        print only directories at most N levels down
  -a, --all                print files too
  -c, --total              print a grand total
  -t, --threshold SIZE     print only what has at least SIZE; with -SIZE, at most

What is measured:
  --apparent-size          add up file lengths instead of disk space
  --inodes                 count files instead of disk space
  -S, --separate-dirs      leave subdirectories out of a directory's line
  --time[=WORD]            also print the latest time of what a line counts: mtime (default),
                           atime (or access, use) or ctime (or status)
  --time-style STYLE       long-iso (default), full-iso, iso, or +FORMAT as for date(1)

The unit (the last one counts):
  -h, --human-readable     sizes like 4.0K and 23M, in powers of 1024
  --si                     sizes like 4.1k and 25M, in powers of 1000
  -k, --kib                KiB
  -m, --mib                MiB
  -b, --bytes              bytes, and --apparent-size
  -B, --block-size SIZE    blocks of SIZE. A unit alone, as in -BM, is printed after each size

What is counted:
  --files0-from FILE       take the PATHs from FILE, each ended by NUL
  --exclude PATTERN        skip paths that match a shell pattern, such as '*.o'. Repeatable
  -X, --exclude-from FILE  skip what matches a pattern in FILE, one a line. Repeatable
  -x, --one-file-system    skip other file systems
  -l, --count-links        count a file each time it is met
  -L, --dereference        follow all symbolic links
  -D, -H, --dereference-args
                           follow only the links that are PATHs
  -P, --no-dereference     follow no link (default). Of -L, -D and -P, the last one counts

Output:
  -0, --null               end each line with NUL instead of a newline
  --json                   print one object per line: path, depth, type, bytes, size and inodes,
                           whatever the unit; with --time, also timeNs and time (UTC)
  --tree                   draw the largest directories as bars (${TREE_DEPTH} levels without -d). The unit
                           is -h, unless --si or -B is given. Not with -S or -t -SIZE
  --threads N              number of threads (default: automatic)

A SIZE is a number of bytes (with --inodes, -t takes a number of files), a unit, or both: K, M, G,
T, P, E or KiB, MiB... for powers of 1024, and KB, MB... for powers of 1000.
The FILE - is standard input. In wasmtime, that is the only pipe that can be read.
`,

  async run(args: readonly string[], context: Context): Promise<void> {
    const request = parseRequest(args), { options, follows } = request, { host, output } = context;
    const times = options.time === undefined
      ? undefined
      : (await import("../du/times.ts")).parseTimes(options.time, options["time-style"]);
    const { roots, exclude, filter } = await selection(request, context);

    const backend = await host.walkBackend();
    if (request.field === "bytes" && !backend.capabilities.ownership) {
      output.warn("this backend does not report disk blocks, so these are file lengths");
    }
    if (options.inodes && (options["apparent-size"] || options.bytes)) {
      output.warn("--apparent-size and -b are ineffective with --inodes");
    }
    if (times && (options.json || times.hasFraction) && !backend.capabilities.exactTimes) {
      output.warn("this backend does not report nanoseconds, so these times are rounded");
    }
    const separate = options["separate-dirs"];
    const rows = diskUsage(backend, roots, {
      // What lies below the last printed level needs rows of its own, to be kept apart.
      depth: request.depth + (separate ? 1 : 0),
      all: options.all,
      exclude,
      filter,
      followSymlinks: follows === "all",
      followRoots: follows !== "none",
      sameFileSystem: options["one-file-system"],
      threads: request.threads,
      onError: (error: Error): void => output.fail(error),
      onProgress: fromTotals(output.progress(backend.clock, "entries")),
    }, {
      separate,
      timeOf: times?.of,
      countsRepeats: options["count-links"],
      needsRootTargets: follows !== "none",
    });
    print(rows, request, times, output);
  },
};

/** The paths to measure and what to skip, from the command line and the lists that it names. */
async function selection({ options, operands }: Request, context: Context): Promise<Exclusions> {
  const list = options["files0-from"];
  let patterns = options.exclude ?? [], paths = operands.length > 0 ? operands : ["."];
  for (const file of options["exclude-from"] ?? []) {
    patterns = patterns.concat(await (await import("../lists.ts")).readPatternList(file, context));
  }
  if (list !== undefined) paths = await (await import("../lists.ts")).readPathList(list, context);
  return exclusions(patterns.map(toPath), paths.map(parsePath).map(trimDoubledSlash));
}

function print(
  rows: readonly TimedUsage[],
  { options, depth, field, unit, threshold }: Request,
  times: Times | undefined,
  output: Output,
): void {
  const labels: Labels = {
    amount: (amount: number): string => formatAmount(amount, unit),
    time: times && ((timeNs: bigint): string => output.safe(times.text(timeNs))),
  };
  const printLine = (path: string, { [field]: amount, timeNs }: Figures): void => {
    // A total of nothing has no time.
    const time = labels.time ? `${timeNs === undefined ? "-" : labels.time(timeNs)}\t` : "";
    const end = options.null ? "\0" : "\n";
    output.write(`${labels.amount(amount)}\t${time}${output.safe(path)}${end}`);
  };
  const printJson = (row: Figures & { total?: true }): void => {
    output.json(row.timeNs === undefined ? row : { ...row, ...times!.json(row.timeNs) });
  };

  const draw = options.tree ? usageBars(output, labels) : undefined;
  for (const row of rows) {
    const amount = row[field];
    if (row.depth > depth || (threshold < 0 ? amount > -threshold : amount < threshold)) continue;
    if (options.json) printJson(row);
    else if (draw) draw(row, amount);
    else printLine(row.path, row);
  }
  if (!options.total) return;
  const total = totalOf(rows, options["separate-dirs"]);
  if (options.json) printJson({ total: true, ...total });
  else printLine("total", total);
}

function totalOf(rows: readonly TimedUsage[], separate: boolean = false): Figures {
  const total = { bytes: 0, size: 0, inodes: 0, timeNs: undefined as bigint | undefined };
  for (const row of rows) {
    if (row.depth > 0 && !(separate && row.type === "directory")) continue;
    total.bytes += row.bytes;
    total.size += row.size;
    total.inodes += row.inodes;
    total.timeNs = latest(total.timeNs, row.timeNs);
  }
  return total;
}

/** GNU du, unlike find, writes `a//` as `a/`. */
function trimDoubledSlash(path: string): string {
  return path.length > 2 && endsInSeparator(path) ? prefixOf(trimSeparators(path)) : path;
}
