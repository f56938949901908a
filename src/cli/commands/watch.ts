import { UnsupportedError, withPath } from "../../sys/errors.ts";
import { CWD } from "../../sys/files.ts";
import type { Change, WatchOptions } from "../../watch/types.ts";
import { watch } from "../../watch/watcher.ts";
import { parseArgs, type Parsed, parseGlob, parsePath, parseSeconds, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";
import type { Output } from "../output.ts";
import { withoutOwnOutput } from "../watch/own-output.ts";
import { rerun } from "../watch/rerun.ts";

const OPTIONS = {
  glob: { takes: "values" },
  exclude: { takes: "values" },
  "no-gitignore": { takes: "flag" },
  debounce: { takes: "value" },
  poll: { takes: "value" },
  null: { takes: "flag", short: "0" },
  json: { takes: "flag" },
} as const;

type Options = Parsed<typeof OPTIONS>["options"];

/** `underfoot watch` */
export const command: Command = {
  help: `Usage: underfoot watch [OPTIONS] [PATH...] [-- COMMAND [ARGUMENT...]]

Watches each PATH (default .) and all below it, except .git and what git ignores. For each change
it prints create, modify or remove, a space and the path.

With COMMAND, it runs that instead: at the start, and again after each batch of changes. First
the previous run and all that it started get SIGTERM, and SIGKILL after 2 seconds. No shell is
used. If COMMAND writes below PATH, ignore or exclude those files, or it restarts itself for ever.

  --glob GLOB     watch only what matches, such as '*.ts'. Repeatable
  --exclude GLOB  skip matches and all below them. Repeatable
  --no-gitignore  also watch .git and what git ignores
  --debounce S    end a batch after S seconds of quiet (default 0.05)
  --poll S        scan every S seconds, in place of taking the system's events
  -0, --null      end each change with NUL instead of a newline
  --json          print one object per line: kind, path and type

A GLOB without a / matches at any depth; one with a / starts at each PATH.

It goes on if COMMAND fails. Exit status: 128 + N after signal N; 1 if a PATH is missing at the
start; 126 if COMMAND could not be run the first time; 127 if it was not found then.
`,

  async run(args: readonly string[], context: Context): Promise<number | void> {
    const { host, output } = context;
    const { options, operands, beforeDashes } = parseArgs(args, OPTIONS);
    const argv = beforeDashes === undefined ? undefined : operands.splice(beforeDashes);
    if (options.null && options.json) throw new UsageError("-0 and --json cannot be used together");
    if (argv && !argv[0]) throw new UsageError("expected a COMMAND after --");
    if (argv && (options.null || options.json)) {
      throw new UsageError("-0 and --json cannot be used with a COMMAND");
    }
    if (argv && !host.startProgram) {
      throw new UnsupportedError("running a command", "Use Deno, Bun or Node.");
    }
    const watchOptions = toWatchOptions(options, output), backend = await host.watchBackend();
    const roots = operands.length > 0 ? operands.map(parsePath) : ["."];
    // Given `onError`, the watcher would wait for a missing root.
    for (const root of roots) {
      try {
        backend.files.stat(CWD, root, true);
      } catch (error) {
        throw withPath(error, root);
      }
    }

    const watcher = await watch(backend, roots, watchOptions);
    try {
      const batches = withoutOwnOutput(backend.files, watcher);
      return await (argv ? rerun(argv, batches, context) : print(batches, options, output));
    } finally {
      await watcher.close();
    }
  },
};

function toWatchOptions(options: Options, output: Output): WatchOptions {
  if (options.glob?.includes("")) throw new UsageError("--glob cannot be empty");
  if (options.glob?.some((glob: string): boolean => /^!(?!\()/.test(glob))) {
    throw new UsageError("--glob cannot start with !; use --exclude");
  }
  return {
    glob: options.glob?.map(parseGlob),
    exclude: options.exclude?.map(parseGlob),
    dot: true,
    gitignore: !options["no-gitignore"],
    debounce: parseSeconds("--debounce", options.debounce),
    poll: parseSeconds("--poll", options.poll),
    onError: (error: Error): void => output.fail(error),
  };
}

async function print(
  batches: AsyncIterable<Change[]>,
  options: Options,
  output: Output,
): Promise<void> {
  const end = options.null ? "\0" : "\n";
  // A script can wait for this line, and then miss no change.
  output.warn("ready");
  for await (const changes of batches) {
    for (const { kind, path, type } of changes) {
      if (options.json) output.json({ kind, path, type });
      else output.write(`${kind} ${output.safe(path)}${end}`);
    }
    output.flush();
  }
}
