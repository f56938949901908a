import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { CWD, type Dir, type Files, pathIn } from "../sys/files.ts";
import { baseName, endsInName, type PathLike, toPath, trimSeparators } from "../sys/path.ts";
import { run, runHere, type Steps, WaitGroup } from "../sys/steps.ts";
import {
  byInode,
  ENTER_TO_REMOVE,
  MAX_FILES,
  type Remains,
  REMOVE_EMPTIED,
  REMOVE_FILES,
  REMOVE_NAME,
  type RemoveRules,
} from "./remove-tasks.ts";
import { type Entries, type Frame, READ_ENTRIES, Traversal } from "./traversal.ts";

/** Options of `remove`. */
export interface RemoveOptions {
  /** Remove a directory with everything in it, as `rm -r`. Default false. */
  readonly recursive?: boolean;
  /** Do nothing if the path does not exist, as `rm -f`. Default false. */
  readonly force?: boolean;
  /** Stops the removal, which then throws the signal's reason. */
  readonly signal?: AbortSignal;
}

/** A directory that is being emptied. */
interface Emptying extends Frame {
  readonly name: string;
  /** Those that were read when it was opened, if it has more than a few. */
  entries?: Entries;
  /** Whether it shrank between two reads. */
  hasShrunk?: boolean;
}

/** How many entries are read before any is removed, so that they can go in the order of inodes. */
const MAX_GATHERED = 50_000;
/**
 * Some hosts skip entries if a directory shrinks between two reads, so such a one is read
 * again. The limit ends a race with a process that keeps adding files.
 */
const MAX_REREADS = 32;

/** As `removeSteps`, on this thread alone. */
export function remove(
  backend: Backend,
  file: PathLike,
  options?: RemoveOptions,
  rules?: RemoveRules,
): void {
  runHere(backend, removeSteps(backend.files, CWD, toPath(file), options, rules));
}

/** Removes a file, a link or a directory. Of a tree it removes all it can before it throws. */
export function* removeSteps(
  files: Files,
  at: Dir,
  given: string,
  { recursive = false, force = false, signal }: RemoveOptions = {},
  rules: RemoveRules = {},
): Steps<void> {
  checkHasName("remove", given);
  signal?.throwIfAborted();
  if (yield* run(REMOVE_NAME, at, given, force, rules)) return;
  const path = trimSeparators(given);
  if (!recursive) throw new SysError("ENOTEMPTY", "rmdir", path);
  yield* new TreeRemoval(files, signal, rules).run(at, path);
}

/** Refuses `/`, `.` and `..`. */
export function checkHasName(verb: string, path: string): void {
  if (path === "" || endsInName(trimSeparators(path))) return;
  throw new SysError("EINVAL", verb, path, `Refusing to ${verb} "${baseName(path)}"`);
}

class TreeRemoval extends Traversal<Emptying> {
  readonly #rules: RemoveRules;
  /** How often each large directory was read again, by its path. */
  readonly #rereads = new Map<string, number>();
  #failure: unknown;

  constructor(files: Files, signal: AbortSignal | undefined, rules: RemoveRules) {
    super(files, signal);
    this.#rules = rules;
  }

  *run(at: Dir, path: string): Steps<void> {
    yield* this.complete(this.descend(frameOf(at, ""), path));
    if (this.#failure !== undefined) throw this.#failure;
  }

  protected *open(parent: Emptying, name: string): Steps<Emptying | undefined> {
    const remains = yield* run(ENTER_TO_REMOVE, parent.levels[0].dir!, name, this.#rules);
    this.#failure ??= remains.failure;
    if (remains.dir) return frameOf(remains.dir, name, remains);
  }

  protected fail(error: unknown, { levels: [{ dir }] }: Emptying, name: string): void {
    if (!(error instanceof SysError)) throw error;
    if (!hasCode(error, "ENOENT")) this.#failure ??= withPath(error, pathIn(dir!, name));
  }

  protected *fill(frame: Emptying): Steps<void> {
    const dir = frame.levels[0].dir!;
    for (let gathered = frame.entries; gathered;) {
      frame.entries = undefined;
      const hasMore = yield* this.#gather(dir, gathered), { names, types } = byInode(gathered);
      for (let start = 0; start < names.length; start += MAX_FILES) {
        this.check();
        const end = start + MAX_FILES,
          part = [names.slice(start, end), types.slice(start, end)] as const;
        const { subdirectories, failure } = yield* run(REMOVE_FILES, dir, ...part, this.#rules);
        frame.subdirectories.push(...subdirectories);
        this.#failure ??= failure;
      }
      frame.hasShrunk ||= hasMore;
      gathered = hasMore ? { names: [], types: [], inodes: [], last: false } : undefined;
    }
    frame.subdirectories.reverse();
  }

  protected *leave(
    parent: Emptying,
    { name, hasShrunk }: Emptying,
    close: () => void,
  ): Steps<boolean> {
    const at = parent.levels[0].dir!;
    close();
    try {
      if (yield* run(REMOVE_EMPTIED, at, name)) return false;
      const path = pathIn(at, name), rereads = this.#rereads.get(path) ?? 0;
      // After a failure, reading again would only repeat it.
      if (!hasShrunk || this.#failure || rereads === MAX_REREADS) {
        throw new SysError("ENOTEMPTY", "rmdir");
      }
      this.#rereads.set(path, rereads + 1);
      return true;
    } catch (error) {
      // Entering it again removes a file that has taken its place.
      if (hasCode(error, "ENOTDIR")) return true;
      this.fail(error, parent, name);
      return false;
    }
  }

  /** Reads more into `entries`. True if there are still more. */
  *#gather(dir: Dir, entries: Entries): Steps<boolean> {
    try {
      while (!entries.last && entries.names.length < MAX_GATHERED) {
        const { names, types, inodes, last } = yield* run(READ_ENTRIES, dir);
        names.forEach((name: string, index: number): void => {
          entries.names.push(name);
          entries.types.push(types[index]);
          entries.inodes.push(inodes[index]);
        });
        entries.last = last;
      }
      return !entries.last;
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      if (error.code !== "ENOENT") this.#failure ??= withPath(error, trimSeparators(dir.prefix));
      return false;
    }
  }
}

function frameOf(dir: Dir, name: string, remains?: Remains): Emptying {
  const { subdirectories = [], entries } = remains ?? {};
  return { levels: [{ dir }], subdirectories, forks: new WaitGroup(), name, entries };
}
