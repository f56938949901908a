// In ../find/, table.ts lists the primaries, command-line.ts and expression.ts parse, primaries.ts
// evaluates, and plan.ts hands the walk the tests that it can do faster.

import type { Entry } from "../../dir/entry.ts";
import { pathChunks } from "../../dir/list-paths.ts";
import type { Predicate } from "../../dir/predicates.ts";
import type { WalkOptions } from "../../dir/walk-options.ts";
import { createWalker, walk } from "../../dir/walk.ts";
import { SourceCursor } from "../../sys/cursor.ts";
import { UnsupportedError } from "../../sys/errors.ts";
import { parsePath } from "../args.ts";
import type { Command, Context } from "../context.ts";
import { parseCommandLine } from "../find/command-line.ts";
import { mentions } from "../find/expression.ts";
import { planSearch } from "../find/plan.ts";
import { compile, Quit } from "../find/primaries.ts";
import { flushAll, newScope, type Scope } from "../find/scope.ts";
import { firstRoot } from "../find/values.ts";
import { fromTotals } from "../output.ts";

/** `underfoot find` */
export const command: Command = {
  help: `Usage: underfoot find [-H | -L | -P] [OPTIONS] [PATH...] [EXPRESSION]

Searches each PATH (default .) as GNU find does. A directory comes before its contents; other
than that, the order varies unless you give --sort or --threads 1. Fastest are -type, -name,
-iname, simple -path patterns and a leading ... -prune -o, which are tested as a directory is read.

Tests. N may be +N (more than) or -N (less than).
  -name PATTERN      the name matches a shell pattern
  -path PATTERN      the whole path matches; * also matches /. Also -wholename
  -lname PATTERN     a symbolic link whose target matches
  -regex REGEX       the whole path matches; see -regextype. No back-references
  -iname, -ipath, -iwholename, -ilname, -iregex: the same, ignoring case
  -type T[,T]        f, d, l, b, c, p or s; or file, directory, symlink...
  -xtype T[,T]       the type of a link's target, or l if it is broken; with -L, of the link
  -size N[U]         in units of c (bytes), k, M, G or 512 bytes (default), rounded up
  -empty             an empty file or directory
  -mtime N           modified N days ago; -atime for accessed, -ctime for status changed
  -mmin N            modified N minutes ago; likewise -amin and -cmin
  -newer FILE        modified later than FILE was; likewise -anewer and -cnewer
  -newerXY FILE      time X is later than FILE's time Y: a, c, m or B (birth)
  -newerXt DATE      time X is later than DATE: 2030-01-31, '2030-01-31 14:00:05 +01:00',
                     'Jan 31 2030', 14:00, @SECONDS, yesterday, '2 hours ago'
  -used N            accessed N days after its status changed
  -perm MODE         exactly these permissions; -MODE is all of them, /MODE any
  -readable, -writable, -executable: you may use it so
  -user NAME         owned by this user (name or id); -uid N compares the id
  -group NAME        owned by this group (name or id); -gid N compares the id
  -nouser, -nogroup  no account has its id
  -links N           has N hard links
  -inum N            has this inode number
  -samefile FILE     is FILE, or a hard link to it
  -fstype TYPE       is on a file system of this type, such as ext4
  -true, -false
Actions. The default, also with -prune and -quit, is -print.
  -print             print the path
  -print0            print the path and a NUL
  -printf FORMAT     print FORMAT (see below), with no newline added
  -ls                print a line as ls -dils does, with ? for what is not known
  -fprint FILE, -fprint0 FILE, -fprintf FILE FORMAT, -fls FILE: the same, replacing FILE
  -prune             do not enter this directory
  -quit              stop the search; it runs on one thread
  -delete            delete the file or empty directory; implies -depth
  -exec CMD ;        run CMD with {} replaced by the path; true if it succeeds
  -exec CMD {} +     run CMD on many paths at once
  -execdir ...       as -exec, but in the file's directory, on ./NAME
  -ok CMD ;          as -exec, but ask first; likewise -okdir
Operators, in order of precedence: ( EXPR ), ! or -not, -a (may be left out), -o, and a comma,
which evaluates both sides and gives the second's answer.
FORMAT. A directive may have printf's flags, width and precision, as in %-10s.
  %p path    %P path below PATH   %H PATH      %h directory   %f name     %l link's target
  %y type    %Y target's type     %d depth     %m octal mode  %M mode as in ls
  %s bytes   %k KiB on disk       %b blocks    %S sparseness  %n links    %i inode
  %u user    %U its id            %g group     %G its id      %D device   %F file system type
  %t, %a, %c         when it was modified, accessed, changed
  %Tx, %Ax, %Cx, %Bx those times and its birth, as strftime's %x; @ is seconds since 1970,
                     and + is date and time
  %% \\n \\t \\0 \\\\ \\a \\b \\f \\r \\v, \\NNN (an octal byte), \\c (print no more)
Options.
  -P                 follow no symbolic link (default)
  -H                 follow only a PATH or a test's FILE that is a link
  -L, --follow       follow every link. So does -follow, but not for a FILE before it
  -mindepth N        skip the first N levels; PATH is level 0
  -maxdepth N        go at most N levels down
  -depth, -d         visit a directory after its contents
  -xdev, -mount      do not enter other file systems
  -files0-from FILE  read the PATHs from FILE, or - for standard input; NUL ends each
  -daystart          the tests after it count days and minutes back from the end of today
  -regextype TYPE    for the tests after it: emacs (default), findutils-default, posix-basic,
                     posix-minimal-basic, ed, sed, grep, posix-extended, posix-egrep, egrep,
                     awk, posix-awk or gnu-awk
  -noleaf, -ignore_readdir_race, -warn, -nowarn: accepted, and change nothing
  --exclude GLOB     skip matches and all below them; without a /, at any depth. Repeatable
  --gitignore        skip .git and what git ignores
  --keep-tracked     with --gitignore, keep the files that git tracks
  --sort             sort each directory by name
  --threads N        number of threads (default: automatic, or 1 with -exec or -delete)
  -0, --null         make -print end each path with NUL instead of a newline
  --json             make -print write one object per line: path, name, depth and type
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
    const roots = query.rootsFile === undefined
      ? query.roots
      : (await (await import("../lists.ts")).readPathList(query.rootsFile, context)).map(parsePath);
    const scope = newScope({ ...context, backend, query, roots });
    // Compiling checks every value, so a mistake is found before any action runs.
    const evaluate = await compile(query.expression, scope);
    const sample = query.options.sameFileSystem && firstRoot(scope)?.info;
    if (sample && sample.dev === undefined) {
      if (mentions(query.expression, ["-delete"])) {
        throw new UnsupportedError(
          "-xdev with -delete",
          "This backend cannot tell file systems apart.",
        );
      }
      scope.output.warn("this backend cannot tell file systems apart, so -xdev has no effect");
    }
    for (const start of scope.atStart) start();
    try {
      await searchAll(scope, evaluate);
      for (const finish of scope.atEnd) finish();
    } catch (error) {
      // Even if only the reader has gone, the work is half done.
      if (mentions(query.expression, ["-delete"])) scope.output.failed = true;
      throw error;
    } finally {
      flushAll(scope);
    }
  },
};

async function searchAll(scope: Scope, evaluate: Predicate): Promise<void> {
  const tick = scope.output.progress(scope.backend.clock, "entries");
  try {
    for (const root of scope.roots) {
      scope.root = root;
      scope.pruned.clear();
      await search(scope, evaluate, tick);
    }
  } catch (error) {
    if (!(error instanceof Quit)) throw error;
  }
}

type Tick = (entries: number) => void;

/** The plan does not apply to the root itself, so the whole expression is evaluated for that. */
async function search(scope: Scope, evaluate: Predicate, tick: Tick): Promise<void> {
  const { backend, root, query } = scope;
  const { minDepth, maxDepth, order, followSymlinks, followRoots } = query.options;
  const onError = (error: Error): void => scope.output.fail(error);
  const only = { minDepth: 0, maxDepth: 0, followSymlinks, followRoots, onError };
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
  const { options: planned, prefetchesInfo, rest } = planSearch(query, root, scope.readingInfo);
  const options: WalkOptions = {
    ...query.options,
    ...planned,
    threads: scope.needsOneThread ? 1 : query.options.threads,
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
  const walker = createWalker(backend, root, options, undefined, { prefetchesInfo });
  for (const entry of new SourceCursor(walker, backend.clock)) evaluate(entry);
}
