// In ../find/, command-line.ts and expression.ts parse, primaries.ts evaluates, and plan.ts hands
// the walk the tests that it can do faster.

import type { Entry } from "../../dir/entry.ts";
import { pathChunks } from "../../dir/list-paths.ts";
import type { Predicate } from "../../dir/predicates.ts";
import type { WalkOptions } from "../../dir/walk-options.ts";
import { walk } from "../../dir/walk.ts";
import type { Command, Context } from "../context.ts";
import { parseCommandLine } from "../find/command-line.ts";
import { mentions } from "../find/expression.ts";
import { planSearch } from "../find/plan.ts";
import { compile } from "../find/primaries.ts";
import type { Scope } from "../find/scope.ts";
import { fromTotals } from "../output.ts";

/** `underfoot find` */
export const command: Command = {
  help: `Usage: underfoot find [OPTIONS] [PATH...] [EXPRESSION]

Searches each PATH (default .) as GNU find does. A directory comes before its contents; other
than that, the order varies unless you give --sort or --threads 1.

Tests. N may be +N (more than) or -N (less than).
  -name PATTERN      the name matches a shell pattern
  -iname PATTERN     the same, ignoring case
  -path PATTERN      the whole path matches; * also matches /
  -ipath PATTERN     the same, ignoring case
  -regex REGEX       the whole path matches an Emacs-style regular expression
  -type T[,T]        f, d, l, b, c, p or s; or file, directory, symlink...
  -size N[U]         in units of c (bytes), k, M, G or 512 bytes (default), rounded up
  -empty             an empty file or directory
  -mtime N           modified N days ago
  -mmin N            modified N minutes ago
  -newer FILE        modified later than FILE
  -perm MODE         exactly these permissions; -MODE is all of them, /MODE any
  -user NAME         owned by this user (name or id)
  -group NAME        owned by this group (name or id)
  -links N           has N hard links
Actions. The default is -print.
  -print             print the path
  -print0            print the path and a NUL
  -prune             do not enter this directory
  -delete            delete the file or empty directory; implies -depth
  -exec CMD ;        run CMD with {} replaced by the path; true if it succeeds
  -exec CMD {} +     run CMD on many paths at once
Operators, in order of precedence: ( EXPR ), ! or -not, -a (may be left out), -o.
Options.
  -mindepth N        skip the first N levels; PATH is level 0
  -maxdepth N        go at most N levels down
  -depth             visit a directory after its contents
  -xdev              do not enter other file systems
  -L, --follow       follow symbolic links
  --exclude GLOB     skip matches and all below them; without a /, at any depth. Repeatable
  --gitignore        skip .git and what git ignores
  --keep-tracked     with --gitignore, keep the files that git tracks
  --sort             sort each directory by name
  --threads N        number of threads (default: automatic)
  -0, --null         end each path with NUL instead of a newline
  --json             print one object per line: path, name, depth and type
Long forms. Their tests come before the expression.
  --type T[,T]       -type; repeat it to match any
  --name PATTERN     -name; repeat it to match any
  --size N[U]        -size; repeat it to match all
  --newer FILE       -newer
  --min-depth N      -mindepth
  --max-depth N      -maxdepth
`,

  async run(args: readonly string[], context: Context): Promise<void> {
    const query = parseCommandLine(args), backend = await context.host.walkBackend();
    const scope: Scope = {
      ...context,
      backend,
      query,
      root: "",
      compiled: new Map(),
      pruned: new Set(),
      atEnd: [],
    };
    // Compiling checks every value, so a mistake is found before any action runs.
    const evaluate = await compile(query.expression, scope);
    const tick = context.output.progress(backend.clock, "entries");
    for (const root of query.roots) {
      scope.root = root;
      scope.pruned.clear();
      await search(scope, evaluate, tick);
    }
    for (const finish of scope.atEnd) finish();
  },
};

type Tick = (entries: number) => void;

/** The plan does not apply to the root itself, so the whole expression is evaluated for that. */
async function search(scope: Scope, evaluate: Predicate, tick: Tick): Promise<void> {
  const { backend, root, query: { options: { minDepth, maxDepth, order, followSymlinks } } } =
    scope;
  const onError = (error: Error): void => scope.output.fail(error);
  const only = { minDepth: 0, maxDepth: 0, followSymlinks, followRoots: false, onError };
  const [top] = walk(backend, root, only);
  if (top === undefined) return;
  if (minDepth === 0 && order === "pre") evaluate(top);
  if (top.type === "directory" && !scope.pruned.delete(top.path) && maxDepth !== 0) {
    await searchBelow(scope, tick);
  }
  if (minDepth === 0 && order === "post") evaluate(top);
}

async function searchBelow(scope: Scope, tick: Tick): Promise<void> {
  const { backend, output, query, root, pruned } = scope;
  const { options: planned, rest } = planSearch(query, root);
  const options: WalkOptions = {
    ...query.options,
    ...planned,
    minDepth: Math.max(query.options.minDepth, 1),
    prune: mentions(rest, ["-prune"]) ? ({ path }: Entry) => pruned.delete(path) : undefined,
    onProgress: fromTotals(tick),
    onError: (error: Error): void => output.fail(error),
  };

  const action = rest.kind === "primary" && rest.name;
  const terminator = action === "-print0" ? "\0" : action === "-print" && query.format;
  if (terminator && terminator !== "json" && !output.isTerminal) {
    for (const chunk of pathChunks(backend, root, { ...options, terminator })) {
      output.writeBytes(chunk);
    }
    return;
  }
  const evaluate = await compile(rest, scope);
  for (const entry of walk(backend, root, options)) evaluate(entry);
}
