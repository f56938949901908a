import type { Entry } from "../../dir/entry.ts";
import { parseArgs, parseCount, parseThreads, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";
import { humanSize, measureUsage } from "../disk-usage.ts";
import { usageBars } from "../usage-bars.ts";

const TREE_DEPTH = 2;

/** `underfoot du` */
export const command: Command = {
  help: `Usage: underfoot du [OPTIONS] [PATH...]

Prints the disk space of each directory under PATH (default .) in KiB, as GNU du does.
A file with several hard links counts once.

  -s, --summarize       only each PATH's total
  -h, --human-readable  sizes like 4.0K and 23M
  -d, --max-depth N     only directories at most N levels down
  --tree                draw the largest directories as bars (${TREE_DEPTH} levels without -d)
  --threads N           with -s: how many threads read directories (default: one a core)
`,

  async run(args: readonly string[], context: Context): Promise<void> {
    const { options, operands } = parseArgs(args, {
      summarize: { takes: "flag", short: "s" },
      "human-readable": { takes: "flag", short: "h" },
      "max-depth": { takes: "value", short: "d" },
      tree: { takes: "flag" },
      threads: { takes: "value" },
    });
    const given = options["max-depth"];
    const depth = given === undefined ? undefined : parseCount("--max-depth", given);
    if (options.summarize && depth) throw new UsageError("-s and --max-depth exclude each other");
    const maxDepth = options.summarize ? 0 : depth ?? (options.tree ? TREE_DEPTH : Infinity);

    const { output } = context, backend = await context.host.walkBackend();
    if (!backend.capabilities.ownership) {
      output.warn("this backend cannot tell disk blocks, so these are the files' lengths");
    }
    const print = options.tree ? usageBars(output) : ({ path }: Entry, bytes: number): void => {
      const size = options["human-readable"] ? humanSize(bytes) : Math.ceil(bytes / 1024);
      output.write(`${size}\t${output.safe(path)}\n`);
    };
    const roots = operands.length > 0 ? operands.map(withoutDoubledEnd) : ["."];
    const threads = parseThreads(options.threads);
    measureUsage(
      context,
      roots,
      maxDepth === 0 ? threads : 1,
      (entry: Entry, bytes: number): void => {
        if (entry.depth <= maxDepth) print(entry, bytes);
      },
    );
  },
};

/** GNU du, unlike find, writes `a//` as `a/`. */
function withoutDoubledEnd(path: string): string {
  return path.length > 2 ? path.replace(/\/+$/, "/") : path;
}
