// In ../cp/, operands.ts pairs each source with its new name, plan.ts decides what happens to each
// entry, and progress.ts draws the bar. The copying is `copy`'s.

import { copySteps } from "../../copy/copy.ts";
import { checkOptions, type CopyAttribute, type Unpreserved } from "../../copy/options.ts";
import type { WalkBackend } from "../../dir/backend.ts";
import { SysError } from "../../sys/errors.ts";
import type { Dir } from "../../sys/files.ts";
import { IS_WINDOWS } from "../../sys/platform.ts";
import { runAsync, type ThreadedBackend } from "../../sys/scheduler.ts";
import { parseArgs, UsageError } from "../args.ts";
import { loadConfirm } from "../confirm.ts";
import type { Command, Context } from "../context.ts";
import { type Pair, pairOperands } from "../cp/operands.ts";
import { OPTIONS, parseAttributes } from "../cp/options.ts";
import { Plan, type PlanOptions } from "../cp/plan.ts";
import { measure, ProgressBar } from "../cp/progress.ts";
import { excludePatterns } from "../exclusions.ts";
import { OutputError } from "../output.ts";

const LOST: Readonly<Record<CopyAttribute, string>> = {
  mode: "mode",
  owner: "owner",
  times: "times",
  hardLinks: "hard links",
  xattrs: "extended attributes",
};

/** `underfoot cp` */
export const command: Command = {
  help: `Usage: underfoot cp [OPTIONS] SOURCE DESTINATION
       underfoot cp [OPTIONS] SOURCE... DIRECTORY

Copies as GNU cp does. Ctrl-C leaves no part of a file, but SIGKILL or a crash can.

  -r, -R, --recursive         copy directories, with links as links
  -a, --archive               -r, and keep all that can be kept
  -p, --preserve[=LIST]       keep mode, ownership and timestamps, or those of LIST, which may also
                              have links, xattr and all. mode includes ACLs and other xattrs
  -n, --no-clobber            replace no file
  -u, --update                replace only older files
  -i, --interactive           ask about each file that would be replaced, before any is
  -f, --force                 also replace write-protected files
  -P, -d, --no-dereference    copy a SOURCE that is a link as a link; the default with -r
  -H, --dereference-args      copy what such a link leads to; the default without -r
  -L, --dereference           the same; refused with -r
  -x, --one-file-system       leave mount points empty
  -t, --target-directory DIR  copy each operand into DIR
  -T, --no-target-directory   DESTINATION is the new name, even if it is a directory
  -v, --verbose               print each entry that is copied
  --exclude GLOB              skip matches and all below them. Repeatable
  --gitignore                 skip .git and what git ignores
  --keep-tracked              with --gitignore, keep the files that git tracks
  --dry-run                   print what would be copied, and change nothing

A GLOB without a / matches at any depth, SOURCE included; one with a / starts at each SOURCE, and
also at the working directory. One that starts with / is an absolute path. Write \\[ for a [.

Unlike GNU cp:
  - It replaces a file by a rename. That takes write access to the directory, and other hard links
    keep the old contents. Without -p or -a, the file keeps its mode, owner and ACL.
  - Inside a tree, a link in a file's way is replaced, and not written through.
  - Hard links are kept only inside one SOURCE. Without -p, a new directory is writable by you.
  - It does not read from or write into devices and pipes.
  - An attribute that cannot be kept gives a warning. The status is 1 only if LIST names it.
`,

  async run(args: readonly string[], context: Context): Promise<number | void> {
    const { host, output } = context, { options, uses, operands } = parseArgs(args, OPTIONS);
    const { gitignore, "keep-tracked": keepTracked, "dry-run": dryRun } = options;
    if (keepTracked && !gitignore) throw new UsageError("--keep-tracked needs --gitignore");
    const lists = uses.flatMap(([name, value]) => name === "preserve" ? [value] : []);
    const named = lists.filter((list) => list !== true).flatMap(parseAttributes);
    const implied = options.archive ? "all" : lists.includes(true) && "mode,ownership,timestamps";
    const preserve = implied ? [...named, ...parseAttributes(implied)] : named;
    const mode = Object.keys(options).findLast((name) => /^(interactive|no-clobber)$/.test(name));
    const keepsFiles = mode === "no-clobber";
    const settings = { ...checkOptions("copy", { overwrite: true, preserve }), keepsFiles };

    const backend = { ...await host.threadedBackend(), ...await host.walkBackend() };
    const exclude = options.exclude && excludePatterns(backend, options.exclude);
    const exclusions = { exclude, gitignore, keepTracked };
    const pairs = pairOperands(backend, operands, options, exclusions, output);
    const onCopy = options.verbose || dryRun
      ? (source: string, target: string): void => output.report(`'${source}' -> '${target}'`)
      : undefined;
    const onError = (error: unknown): void => output.fail(error);
    let planned: PlanOptions = { ...options, settings, exclusions, onCopy, onError };
    if (dryRun) return new Plan(backend, planned).dryRun(pairs);
    if (mode === "interactive") planned = await withAnswers(backend, pairs, planned, context);
    if (!IS_WINDOWS && !backend.capabilities.ownership && pairs.length > 0) {
      output.warn("this host shows no modes, so each copy gets its default mode");
    }
    const onLoss = ({ attribute, reason, count, paths: [first] }: Unpreserved): void => {
      const others = count > 1 ? ` and ${count - 1} more` : "";
      output.warn(`could not keep the ${LOST[attribute]} of '${first}'${others}: ${reason}`);
      if (named.includes(attribute)) output.failed = true;
    };
    return await copyAll(backend, pairs, planned, onLoss, context);
  },
};

/** Asks all questions first: once Ctrl-C is caught, it could not end the wait for an answer. */
async function withAnswers(
  backend: ThreadedBackend & WalkBackend,
  pairs: readonly Pair[],
  planned: PlanOptions,
  context: Context,
): Promise<PlanOptions> {
  const confirm = await loadConfirm(context), answers = new Map<string, boolean>();
  const ask = (target: string): boolean =>
    answers.set(target, confirm(`overwrite '${target}'`)).get(target)!;
  const quiet = { onCopy: undefined, onError(): void {} };
  new Plan(backend, { ...planned, ...quiet, mayReplace: ask }).dryRun(pairs);
  const mayReplace = (target: string): boolean => {
    if (answers.has(target)) return answers.get(target)!;
    throw new SysError("EEXIST", "copy", target, "It was not there when the questions were asked");
  };
  return { ...planned, mayReplace };
}

/** Gives a status if a signal ended it. */
async function copyAll(
  backend: ThreadedBackend & WalkBackend,
  pairs: readonly Pair[],
  planned: PlanOptions,
  onLoss: (loss: Unpreserved) => void,
  { host, output }: Context,
): Promise<number | void> {
  const { settings, exclusions, onError, "one-file-system": sameFileSystem } = planned;
  const plan = new Plan(backend, planned), roots = pairs.map(({ from }: Pair) => from);
  const bar = new ProgressBar(
    backend,
    output,
    plan.skipped,
    (signal: AbortSignal) =>
      measure(
        backend,
        roots,
        { ...exclusions, sameFileSystem, signal },
        !!settings.preserve.hardLinks,
      ),
  );
  const stop = new AbortController(), { signal } = stop;
  host.interrupted?.().then((status: number) => stop.abort(status));
  try {
    for (const pair of pairs) {
      const job = signal.aborted ? undefined : plan.begin(pair);
      if (!job) continue;
      const { from } = pair, { to, filter } = job;
      const given = { ...exclusions, filter, onError, onProgress: bar.next(), signal };
      const body = (at: Dir) => copySteps(backend, at, from, to, given, settings);
      try {
        // Without the signal it waits for slow storage, and so for the clean-up.
        (await runAsync(backend, [from, to], body)).unpreserved.forEach(onLoss);
      } catch (error) {
        if (error instanceof OutputError) throw error;
        if (error !== signal.reason) onError(error);
      }
    }
  } finally {
    bar.close();
  }
  if (!signal.aborted) return;
  output.flush();
  await host.endBySignal?.(signal.reason);
  return signal.reason as number;
}
