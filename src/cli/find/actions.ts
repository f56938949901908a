// The actions that can change files: -exec and -delete.

import type { Entry } from "../../dir/entry.ts";
import type { Predicate } from "../../dir/predicates.ts";
import { NotPermittedError, SysError, UnsupportedError, withPath } from "../../sys/errors.ts";
import { CWD, type Fd, type Files } from "../../sys/files.ts";
import { encodeName } from "../../sys/names.ts";
import { UsageError } from "../args.ts";
import type { Scope } from "./scope.ts";

/** The bytes of arguments for one run of `-exec ... +`. GNU's default, which every Unix allows. */
const BATCH_SIZE = 128 * 1024;
/** How many directories `-delete` keeps open. */
const MAX_OPEN = 32;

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
      succeeds(words.map((word: string) => word.split("{}").join(path)));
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
    batch.push(path);
    size += needed;
    return true;
  };
}

/** `-delete` */
export function deleteAction(scope: Scope): Predicate {
  const { backend: { files, capabilities }, query, atEnd } = scope;
  let permitted: string | undefined;
  const parents = new OpenParents(files, query.options.followSymlinks ?? false);
  atEnd.push(() => parents.closeFrom(0));
  return (entry: Entry): boolean => {
    const { path, name, depth } = entry, isDirectory = entry.type === "directory";
    try {
      if (depth > 0 && capabilities.backend === "deno-ffi" && entry.parent !== permitted) {
        checkDenoPermission(files, entry.parent);
        permitted = entry.parent;
      }
      if (depth > 0) {
        const removed = files.unlinkAt(parents.of(entry, scope.root), name, isDirectory);
        if (!removed) throw new SysError("ENOTEMPTY", "unlinkat", path);
      } else if (!isDirectory) files.unlink(path);
      else if (path !== ".") files.rmdir(path);
    } catch (error) {
      scope.output.fail(withPath(error, path));
      return false;
    }
    return true;
  };
}

/** unlinkAt does not ask Deno. rmdir does, for the whole tree, and the kernel never removes ".". */
function checkDenoPermission(files: Files, directory: string): void {
  try {
    files.rmdir(`${directory}/.`);
  } catch (error) {
    if (!(error instanceof SysError) || error instanceof NotPermittedError) throw error;
  }
}

/**
 * Opens an entry's directory name by name from the root. Deleting by the whole path would follow a
 * link that someone put in a directory's place after the walk had entered it.
 */
class OpenParents {
  readonly #files: Files;
  readonly #follow: boolean;
  /** The root, then each name down to the last directory. Only the deepest are open. */
  #names: string[] = [];
  #open: Fd[] = [];
  #path: string | undefined;

  constructor(files: Files, follow: boolean) {
    this.#files = files;
    this.#follow = follow;
  }

  /** The open directory that `entry`, which is below `root`, is in. */
  of({ parent }: Entry, root: string): Fd {
    if (parent === this.#path) return this.#open.at(-1)!;
    this.#path = undefined;
    const names = [root, ...parent.slice(root.length).split("/").filter(Boolean)];
    let shared = 0;
    while (shared < names.length && names[shared] === this.#names[shared]) shared++;
    this.closeFrom(shared);
    for (const name of names.slice(this.#names.length)) {
      const at = this.#open.at(-1) ?? CWD;
      this.#open.push(this.#files.openDir(at, name, this.#follow || name.endsWith("/")));
      this.#names.push(name);
      if (this.#open.length > MAX_OPEN) this.#files.close(this.#open.shift()!);
    }
    this.#path = parent;
    return this.#open.at(-1)!;
  }

  /** Closes the directories from `depth` down. If none is left open, the next starts at the root. */
  closeFrom(depth: number): void {
    while (this.#names.length > depth && this.#open.length > 0) {
      this.#names.pop();
      this.#files.close(this.#open.pop()!);
    }
    if (this.#open.length === 0) this.#names = [];
  }
}
