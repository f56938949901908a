import { rootFilters } from "../../dir/filter.ts";
import { type RemoveHooks, removeTree } from "../../files/remove-tree.ts";
import { checkHasName, removeSteps } from "../../files/remove.ts";
import { ignoring, SysError } from "../../sys/errors.ts";
import { CWD, namesAt } from "../../sys/files.ts";
import { dirName, endsInSeparator, trimSeparators } from "../../sys/path.ts";
import { runBlocking } from "../../sys/scheduler.ts";
import { runHere } from "../../sys/steps.ts";
import { parseArgs, type Parsed, parsePath, UsageError } from "../args.ts";
import { type Confirm, loadConfirm } from "../confirm.ts";
import type { Command, Context } from "../context.ts";
import { excludePatterns, isBelowExcluded, isExcluded } from "../exclusions.ts";
import { OutputError } from "../output.ts";

const OPTIONS = {
  recursive: { takes: "flag", short: "rR" },
  dir: { takes: "flag", short: "d" },
  force: { takes: "flag", short: "f" },
  interactive: { takes: "flag", short: "i" },
  "ask-once": { takes: "flag", short: "I" },
  verbose: { takes: "flag", short: "v" },
  "one-file-system": { takes: "flag" },
  "preserve-root": { takes: "flag" },
  exclude: { takes: "values" },
  gitignore: { takes: "flag" },
  "dry-run": { takes: "flag" },
} as const;

type Options = Parsed<typeof OPTIONS>["options"];

/** Of these, the last one given counts. */
const MODES = ["force", "interactive", "ask-once"];
/** How many operands `-I` takes without a question. */
const FEW = 3;

/** `underfoot rm` */
export const command: Command = {
  help: `Usage: underfoot rm [OPTIONS] PATH...

Removes each PATH, as GNU rm does. It follows no link, and refuses /, . and ..

  -r, -R, --recursive  remove directories with all in them
  -d, --dir            remove empty directories
  -f, --force          accept a missing PATH, and never ask
  -i, --interactive    ask about each entry; a directory stays if anything in it does
  -I, --ask-once       ask once, before -r or more than three PATHs
  -v, --verbose        print each entry that is removed
  --exclude GLOB       keep matches and all below them. Repeatable
  --gitignore          keep .git, .gitignore files and what git ignores; remove the rest
  --dry-run            print what would be removed, and change nothing

A GLOB without a / matches at any depth, PATH included; one with a / starts at each PATH, and
also at the working directory. One that starts with / is an absolute path. Write \\[ for a [.

Unlike GNU rm it never enters a mount point, does not empty a directory that it may not remove,
and does not ask about a write-protected file. --one-file-system and --preserve-root are accepted.
`,

  async run(args: readonly string[], context: Context): Promise<void> {
    const { options, operands } = parseArgs(args, OPTIONS), paths = operands.map(parsePath);
    const mode = Object.keys(options).findLast((name: string) => MODES.includes(name));
    if (paths.length === 0 && mode !== "force") throw new UsageError("missing PATH");
    const confirm = mode && mode !== "force" ? await loadConfirm(context) : undefined;
    const remove = await remover(
      options,
      mode === "force",
      mode === "interactive" && confirm!,
      context,
    );
    if (mode === "ask-once" && (options.recursive || paths.length > FEW)) {
      const what = paths.length === 1 ? `'${paths[0]}'` : `${paths.length} paths`;
      if (!confirm!(`remove ${what}${options.recursive ? " recursively" : ""}`)) return;
    }
    for (const path of paths) {
      try {
        remove(path);
      } catch (error) {
        if (error instanceof OutputError) throw error;
        context.output.fail(error);
      }
    }
  },
};

/** What removes one operand. */
async function remover(
  options: Options,
  force: boolean,
  confirm: Confirm | false,
  { host, output }: Context,
): Promise<(path: string) => void> {
  const backend = await host.threadedBackend(), { files } = backend;
  const { gitignore, "dry-run": dryRun } = options, tells = options.verbose || dryRun;
  // Without its .gitignore files, a second run would remove what the first one kept.
  const kept = [...options.exclude ?? [], ...gitignore ? [".gitignore"] : []];
  const exclusions = kept.length > 0 ? { exclude: excludePatterns(backend, kept), gitignore } : {};
  const filterFor = kept.length > 0 ? rootFilters(backend, exclusions) : undefined;
  // The operands from a wildcard share their directory.
  const known = new Map<string, boolean>();
  const isInKept = (directory: string): boolean => {
    if (!known.has(directory)) {
      known.set(directory, isBelowExcluded(backend, directory, exclusions));
    }
    return known.get(directory)!;
  };
  const nameOf = (path: string, isDirectory: boolean): string =>
    `${isDirectory ? "directory " : ""}'${path}'`;
  const hooks: RemoveHooks = {
    accepts: confirm ? (...entry) => confirm(`remove ${nameOf(...entry)}`) : undefined,
    onRemoved: tells
      ? (...entry) => output.report(`${dryRun ? "would remove" : "removed"} ${nameOf(...entry)}`)
      : undefined,
    onProgress: confirm ? undefined : output.progress(backend.clock, "entries"),
    onError: (error: unknown): void => output.fail(error),
  };

  return (given: string): void => {
    checkHasName("remove", given);
    const path = trimSeparators(given), missing = force ? ["ENOENT", "ENOTDIR"] : [];
    const type = ignoring(missing, () => files.stat(CWD, path, false).type);
    if (type === undefined) return;
    const isDirectory = type === "directory";
    const isKept = isExcluded(backend, path, type, exclusions) || isInKept(dirName(path));
    if (isKept) return output.warn(`kept '${path}'`);
    if (!isDirectory && endsInSeparator(given)) {
      if (force) return;
      throw new SysError("ENOTDIR", "remove", given);
    }
    if (isDirectory && !options.recursive && !options.dir) {
      throw new SysError("EISDIR", "remove", path, "Is a directory; use -r");
    }
    if (hooks.accepts && !hooks.accepts(path, isDirectory)) return;
    if (isDirectory && options.recursive) {
      const steps = removeTree(files, CWD, path, { dryRun }, {
        ...hooks,
        filter: filterFor?.(path),
      });
      // Threads would mix up the lines and the questions of different directories.
      return (confirm || tells ? runHere : runBlocking)(backend, steps);
    }
    if (!dryRun) runHere(backend, removeSteps(files, CWD, path, { force }));
    else if (isDirectory && namesAt(files, path).length > 0) {
      throw new SysError("ENOTEMPTY", "rmdir", path);
    }
    hooks.onRemoved?.(path, isDirectory);
    hooks.onProgress?.(1);
  };
}
