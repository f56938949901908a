import { glob } from "../../glob/glob.ts";
import { parseArgs, parsePath, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";

/** `underfoot glob` */
export const command: Command = {
  help: `Usage: underfoot glob [OPTIONS] PATTERN...

Prints each path that matches a PATTERN, once. Quote the patterns, or the shell expands them.
They have * ? [a-z] {a,b} ** and bash's ?() *() +() @() !(); a closing / keeps directories only,
and a leading ! excludes. As in bash, braces need a comma or a range: {txt} is plain text.
The exit status is 1 if nothing matches, or if an error was reported.

  --root DIR         where relative patterns start; DIR is not a pattern
  --exclude PATTERN  leave out what it matches, and all below; may be given again
  --dot              let wildcards match names that start with a dot
  -i, --ignore-case  match without regard to case
  --sort             order each directory by the bytes of its names
  -L, --follow       let ** go through links
  -0, --null         end each path with NUL, not a newline
  --json             one object a line: path, name, depth and type
`,

  async run(args: readonly string[], { host, output }: Context): Promise<number> {
    const backend = await host.walkBackend();
    const { options, operands } = parseArgs(args, {
      root: { takes: "value" },
      exclude: { takes: "values" },
      dot: { takes: "flag" },
      "ignore-case": { takes: "flag", short: "i" },
      sort: { takes: "flag" },
      follow: { takes: "flag", short: "L" },
      null: { takes: "flag", short: "0" },
      json: { takes: "flag" },
    });
    if (operands.length === 0) throw new UsageError("a pattern is needed");
    if (options.null && options.json) throw new UsageError("-0 and --json exclude each other");
    const entries = glob(backend, operands, {
      root: options.root && parsePath(options.root),
      exclude: options.exclude,
      dot: options.dot,
      caseInsensitive: options["ignore-case"],
      sort: options.sort,
      followSymlinks: options.follow,
      onError: (error: Error): void => output.fail(error),
    });
    const tick = output.progress(backend.clock, "matches"), end = options.null ? "\0" : "\n";
    let matched = false;
    for (const { path, name, depth, type } of entries) {
      matched = true;
      tick(1);
      if (options.json) output.json({ path, name, depth, type });
      else output.write(output.safe(path) + end);
    }
    return matched && !output.failed ? 0 : 1;
  },
};
