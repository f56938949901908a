import type { Entry } from "../../dir/entry.ts";
import { and, modifiedWithin, or, type Predicate } from "../../dir/predicates.ts";
import { walk } from "../../dir/walk.ts";
import { compileNamePattern } from "../../pattern/name-pattern.ts";
import { UnsupportedError } from "../../sys/errors.ts";
import type { EntryType } from "../../sys/file-info.ts";
import { CWD, type Files } from "../../sys/files.ts";
import { parseArgs, parseCount, parseThreads, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";

const TYPES: Readonly<Record<string, EntryType>> = {
  f: "file",
  d: "directory",
  l: "symlink",
  b: "block",
  c: "char",
  p: "fifo",
  s: "socket",
};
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

/** `underfoot find` */
export const command: Command = {
  help: `Usage: underfoot find [OPTIONS] [PATH...]

Prints each PATH (default .) and all below it, as GNU find does. A directory comes before its
contents; the order is otherwise unspecified, unless --threads is 1.

  --type T[,T]    f, d, l, b, c, p or s; or file, directory, symlink...
  --name PATTERN  the name matches a shell pattern; given again, any of them
  --size [+-]N[U] more than, less than or exactly N units, rounded up; given again, all of them.
                  U is c (bytes), k, M or G; without it, blocks of 512 bytes
  --newer FILE    modified later than FILE
  --max-depth N   go at most N levels down
  --gitignore     leave out .git and what git would ignore
  --threads N     how many threads read directories (default: one a core)
  -L, --follow    follow links
  -0, --null      end each path with NUL, not a newline
  --json          one object a line: path, name, depth and type
`,

  async run(args: readonly string[], { host, output }: Context): Promise<void> {
    const backend = await host.walkBackend();
    const { options, operands } = parseArgs(args, {
      type: { takes: "values" },
      name: { takes: "values" },
      size: { takes: "values" },
      newer: { takes: "value" },
      "max-depth": { takes: "value" },
      gitignore: { takes: "flag" },
      threads: { takes: "value" },
      follow: { takes: "flag", short: "L" },
      null: { takes: "flag", short: "0" },
      json: { takes: "flag" },
    });
    if (options.null && options.json) throw new UsageError("-0 and --json exclude each other");
    const follow = options.follow ?? false, depth = options["max-depth"];
    const types = options.type?.flatMap((list: string) => list.split(",")).map(parseType);
    const tests = [
      ...options.name ? [or(...options.name.map(nameTest))] : [],
      ...options.size?.map(sizeTest) ?? [],
      ...options.newer === undefined ? [] : [newerTest(backend.files, options.newer, follow)],
    ];
    const passes = and(...tests), tick = output.progress(backend.clock, "entries");
    const end = options.null ? "\0" : "\n";
    const entries = walk(backend, operands.length > 0 ? operands : ".", {
      minDepth: 0,
      maxDepth: depth === undefined ? undefined : parseCount("--max-depth", depth),
      followSymlinks: follow,
      followRoots: false,
      threads: parseThreads(options.threads),
      // Spares each test a stat on this thread; with --name most entries need none.
      stat: !options.name && (options.size ?? options.newer) !== undefined,
      gitignore: options.gitignore,
      filter(entry: Entry): boolean {
        tick(1);
        if (types && !types.includes(entry.type)) return false;
        return tests.length === 0 || passes(entry);
      },
      onError: (error: Error): void => output.fail(error),
    });
    for (const { path, name, depth, type } of entries) {
      if (options.json) output.json({ path, name, depth, type });
      else output.write(output.safe(path) + end);
    }
  },
};

function parseType(word: string): EntryType {
  const type = Object.entries(TYPES).find((spellings) => spellings.includes(word))?.[1];
  if (type) return type;
  throw new UsageError(`--type is one of ${Object.keys(TYPES).join(", ")}, not '${word}'`);
}

function nameTest(pattern: string): Predicate {
  const matches = compileNamePattern(pattern);
  return (entry: Entry): boolean => matches(entry.name);
}

function sizeTest(text: string): Predicate {
  const [, sign, digits, letter] = /^([+-]?)(\d+)([bcwkKMG]?)$/.exec(text) ?? [];
  if (!digits) throw new UsageError(`--size is like +10M, -4k or 100c, not '${text}'`);
  const wanted = Number(digits), unit = SIZE_UNITS[letter];
  return (entry: Entry): boolean => {
    const units = Math.ceil(entry.info().size / unit);
    return sign === "+" ? units > wanted : sign === "-" ? units < wanted : units === wanted;
  };
}

function newerTest(files: Files, reference: string, follow: boolean): Predicate {
  const { mtimeNs } = files.stat(CWD, reference, follow);
  if (mtimeNs !== undefined) return modifiedWithin(mtimeNs + 1n);
  throw new UnsupportedError("--newer", "It takes a host that tells modification times.");
}
