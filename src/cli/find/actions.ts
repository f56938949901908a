// The actions that can change files: -exec and -delete.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { DirStack, type Level } from "../../sys/dir-stack.ts";
import { NotPermittedError, SysError, UnsupportedError, withPath } from "../../sys/errors.ts";
import { CWD, type Dir } from "../../sys/files.ts";
import { encodeName } from "../../sys/names.ts";
import { endsInName, namesOf, prefixOf, toNativePath } from "../../sys/path.ts";
import { IS_WINDOWS } from "../../sys/platform.ts";
import { UsageError } from "../args.ts";
import type { Scope } from "./scope.ts";

/**
 * The bytes of arguments for one run of `-exec ... +`. GNU's default, which every Unix allows. A batch
 * file takes 8,191 characters, its own path and the quotes included.
 */
const BATCH_SIZE = IS_WINDOWS ? 4000 : 128 * 1024;

/** `-exec`, whose `args` end with `;` or with `{}` and `+`. */
export async function execAction(
  args: readonly string[],
  { host, output, atEnd }: Scope,
): Promise<Predicate> {
  const words = args.slice(0, -1), batched = args.at(-1) === "+";
  if (batched && (words.pop() !== "{}" || words.some((word: string) => word.includes("{}")))) {
    throw new UsageError("with -exec ... +, '{}' must stand alone, and only once, before the '+'");
  }
  if (!host.loadCmd) throw new UnsupportedError("-exec", "Run it on Deno, Bun or Node.");
  const cmd = await host.loadCmd();

  const succeeds = ([program, ...rest]: readonly string[]): boolean => {
    output.flush();
    try {
      const { ok, stages: [{ signal }] } = cmd(program, rest).runSync({ check: false });
      if (signal) output.warn(`'${program}' was killed by ${signal}`);
      return ok;
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      if (error instanceof NotPermittedError) output.failed = true;
      output.warn(`'${program}': ${error.reason}`);
      return false;
    }
  };
  // As in GNU find, a failure makes `;` false, and makes `+` change the exit status.
  if (!batched) {
    return ({ path }: Entry): boolean =>
      succeeds(words.map((word: string) => word.split("{}").join(toNativePath(path))));
  }

  const sizeOf = (word: string): number => encodeName(word).length + 1;
  const room = BATCH_SIZE - sizeOf(words.join(" "));
  let batch: string[] = [], size = 0;
  const runBatch = (): void => {
    if (batch.length > 0 && !succeeds(words.concat(batch))) output.failed = true;
    batch = [];
    size = 0;
  };
  atEnd.push(runBatch);
  return ({ path }: Entry): boolean => {
    const needed = sizeOf(path);
    if (size + needed > room) runBatch();
    batch.push(toNativePath(path));
    size += needed;
    return true;
  };
}

/**
 * `-delete`. It opens an entry's directory name by name from the root. Deleting by the whole path
 * would follow a link that someone put in a directory's place after the walk had entered it.
 */
export function deleteAction(scope: Scope): Predicate {
  const { backend: { files }, query: { options: { followSymlinks = false } }, atEnd } = scope;
  const stack = new DirStack<Level & { readonly prefix: string }>(files);
  let root: string | undefined;
  atEnd.push(() => stack.close());

  const enter = (name: string, follow: boolean): void => {
    const dir = stack.openDir(name, follow);
    stack.push({ dir, prefix: dir.prefix });
  };
  const openParent = ({ parent }: Entry): Dir => {
    const prefix = prefixOf(parent);
    while (stack.top && !prefix.startsWith(stack.top.prefix)) stack.pop();
    if (root !== scope.root || !stack.top?.dir) {
      stack.close();
      enter(root = scope.root, followSymlinks || !endsInName(root));
    }
    for (const name of namesOf(prefix.slice(stack.top!.prefix.length))) enter(name, followSymlinks);
    return stack.top!.dir!;
  };

  return (entry: Entry): boolean => {
    const { path, name, depth, type } = entry;
    if (depth === 0 && path === ".") return true;
    try {
      const at = depth === 0 ? CWD : openParent(entry);
      if (files.unlink(at, depth === 0 ? path : name, type === "directory")) return true;
      throw new SysError("ENOTEMPTY", "unlinkat");
    } catch (error) {
      scope.output.fail(withPath(error, path));
      return false;
    }
  };
}
