// -exec, -execdir, -ok and -okdir.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import type { Cmd } from "../../process/command.ts";
import { NotPermittedError, SysError, UnsupportedError } from "../../sys/errors.ts";
import { encodeName } from "../../sys/names.ts";
import { toNativePath } from "../../sys/path.ts";
import { IS_WINDOWS } from "../../sys/platform.ts";
import { UsageError } from "../args.ts";
import { loadConfirm } from "../confirm.ts";
import { checkSearchPath, localPath, WorkingDirectory } from "./execdir.ts";
import type { Primary } from "./expression.ts";
import { flushAll, type Scope } from "./scope.ts";

/**
 * The bytes of arguments for one run of `-exec ... +`. GNU's default, which every Unix allows. A batch
 * file takes 8,191 characters, its own path and the quotes included.
 */
const BATCH_SIZE = IS_WINDOWS ? 4000 : 128 * 1024;

/** One of those four, whose `args` end with `;` or with `{}` and `+`. */
export async function compileExec({ name, args }: Primary, scope: Scope): Promise<Predicate> {
  const { host, output, atEnd } = scope, words = args.slice(0, -1), batched = args.at(-1) === "+";
  if (batched && (words.pop() !== "{}" || words.some((word: string) => word.includes("{}")))) {
    throw new UsageError(
      `with ${name} ... +, '{}' must stand alone, and only once, before the '+'`,
    );
  }
  if (!host.loadCmd) throw new UnsupportedError(name, "Run it on Deno, Bun or Node.");
  const cmd = await host.loadCmd(),
    confirm = name.startsWith("-ok") ? await asker(scope) : undefined;
  if (name.endsWith("dir")) checkSearchPath(name, scope);
  const directory = name.endsWith("dir") ? new WorkingDirectory(scope) : undefined;
  const pathOf = (entry: Entry): string => toNativePath(directory ? localPath(entry) : entry.path);
  const succeeds = (argv: readonly string[]): boolean => run(cmd, argv, scope, directory, !confirm);

  // As in GNU find, a failure makes `;` false, and makes `+` change the exit status.
  if (!batched) {
    atEnd.push(() => directory?.close());
    return (entry: Entry): boolean => {
      if (confirm && !confirm(words[0], entry.path)) return false;
      if (directory && !directory.holds(entry) && !directory.enter(entry)) return false;
      return succeeds(words.map((word: string) => word.split("{}").join(pathOf(entry))));
    };
  }

  const sizeOf = (word: string): number => encodeName(word).length + 1;
  const room = BATCH_SIZE - sizeOf(words.join(" "));
  let batch: string[] = [], size = 0;
  const runBatch = (): void => {
    if (batch.length > 0 && !succeeds(words.concat(batch))) output.failed = true;
    batch = [];
    size = 0;
  };
  atEnd.push(runBatch, () => directory?.close());
  return (entry: Entry): boolean => {
    const path = pathOf(entry), needed = sizeOf(path), moves = directory && !directory.holds(entry);
    if (moves || size + needed > room) runBatch();
    if (moves && !directory.enter(entry)) return false;
    batch.push(path);
    size += needed;
    return true;
  };
}

function run(
  cmd: Cmd,
  [program, ...rest]: readonly string[],
  scope: Scope,
  directory: WorkingDirectory | undefined,
  hasInput: boolean,
): boolean {
  const { output } = scope;
  flushAll(scope);
  try {
    let command = cmd(program, rest);
    if (directory) command = command.with({ cwd: directory.path() });
    if (!hasInput) command = command.redirect({ 0: "null" });
    const { ok, stages: [{ signal }] } = command.runSync({ check: false });
    if (signal) output.warn(`'${program}' was killed by ${signal}`);
    return ok;
  } catch (error) {
    if (!(error instanceof SysError)) throw error;
    if (error instanceof NotPermittedError) output.failed = true;
    if (error.syscall === "chdir") output.fail(error);
    else output.warn(`'${program}': ${error.reason}`);
    return false;
  }
}

async function asker(scope: Scope): Promise<(program: string, path: string) => boolean> {
  const confirm = await loadConfirm(scope, "");
  return (program: string, path: string): boolean => {
    flushAll(scope);
    return confirm(`< ${program} ... ${path} > `);
  };
}
