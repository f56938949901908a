// The order in which a tree is removed. All I/O that changes it is in remove-tasks.ts.

import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { type Dir, type Files, type ListedType, pathIn } from "../sys/files.ts";
import { trimSeparators } from "../sys/path.ts";
import { run, type Steps, WaitGroup } from "../sys/steps.ts";
import { typeAt } from "./info.ts";
import {
  byInode,
  ENTER_TO_REMOVE,
  MAX_FILES,
  type Remains,
  REMOVE_EMPTIED,
  REMOVE_FILES,
  type RemoveRules,
} from "./remove-tasks.ts";
import { type Entries, type Frame, READ_ENTRIES, Traversal } from "./traversal.ts";

/** What is to stay in one directory. A walk's `DirFilter` is one. */
export interface KeepRules {
  drops(name: string, isDirectory: boolean): boolean;
  inside(name: string, globstars: boolean): KeepRules | undefined;
  opened(source: { files: Files; dir: Dir; path: string; report(error: unknown): void }): KeepRules;
}

/** How a caller follows a removal, and limits it. What is kept keeps the directories above it. */
export interface RemoveHooks {
  readonly signal?: AbortSignal;
  readonly filter?: KeepRules;
  /** Asked about each entry below the top, and about a directory before those in it. */
  readonly accepts?: (path: string, isDirectory: boolean) => boolean;
  readonly onRemoved?: (path: string, isDirectory: boolean) => void;
  /** Takes how many more entries are gone. */
  readonly onProgress?: (entries: number) => void;
  readonly onError: (error: unknown) => void;
}

/** A directory that is being emptied. */
interface Emptying extends Frame {
  readonly name: string;
  /** Those that were read when it was opened, if it has more than a few. */
  entries?: Entries;
  filter?: KeepRules;
  /** Whether it shrank between two reads. */
  hasShrunk?: boolean;
  /** Whether something in it was kept, or could not be removed. */
  stays?: boolean;
}

/** How many entries are read before any is removed, so that they can go in the order of inodes. */
const MAX_GATHERED = 50_000;
/**
 * Some hosts skip entries if a directory shrinks between two reads, so such a one is read
 * again. The limit ends a race with a process that keeps adding files.
 */
const MAX_REREADS = 32;

/** Removes all that it can of the directory `path`. */
export function removeTree(
  files: Files,
  at: Dir,
  path: string,
  rules: RemoveRules,
  hooks: RemoveHooks,
): Steps<void> {
  const isStepwise = !!(hooks.filter || hooks.accepts || hooks.onRemoved);
  return new TreeRemoval(files, { ...rules, isStepwise }, hooks).run(at, path);
}

class TreeRemoval extends Traversal<Emptying> {
  readonly #files: Files;
  readonly #rules: RemoveRules;
  readonly #hooks: RemoveHooks;
  /** How often each large directory was read again, by its path. */
  readonly #rereads = new Map<string, number>();
  /** Not yet reported, since `open` may not throw once it has opened a directory. */
  readonly #failures: unknown[] = [];

  constructor(files: Files, rules: RemoveRules, hooks: RemoveHooks) {
    super(files, hooks.signal);
    this.#files = files;
    this.#rules = rules;
    this.#hooks = hooks;
  }

  *run(at: Dir, path: string): Steps<void> {
    yield* this.complete(this.descend(frameOf(at, ""), path));
    for (const failure of this.#failures) this.#hooks.onError(failure);
  }

  protected override check(): void {
    super.check();
    for (const failure of this.#failures.splice(0)) this.#hooks.onError(failure);
  }

  protected *open(parent: Emptying, name: string): Steps<Emptying | undefined> {
    const at = parent.levels[0].dir!;
    const filter = parent.name ? parent.filter?.inside(name, true) : this.#hooks.filter;
    // A directory has taken the place of a file that the rules let go.
    if (parent.filter && !filter) return void (parent.stays = true);
    const remains = yield* run(ENTER_TO_REMOVE, at, name, this.#rules);
    const frame = remains.dir && { ...frameOf(remains.dir, name, remains), filter };
    this.#take(frame ?? parent, remains, pathIn(at, name), true);
    return frame;
  }

  protected fail(error: unknown, frame: Emptying, name: string): void {
    if (!(error instanceof SysError)) throw error;
    if (error.code === "ENOENT") return;
    frame.stays = true;
    this.#failures.push(withPath(error, trimSeparators(pathIn(frame.levels[0].dir!, name))));
  }

  protected *fill(frame: Emptying): Steps<void> {
    const dir = frame.levels[0].dir!,
      size = this.#hooks.onRemoved || this.#hooks.accepts ? 1 : MAX_FILES;
    if (!this.#readRules(frame)) return;
    for (let gathered = frame.entries; gathered;) {
      frame.entries = undefined;
      const hasMore = yield* this.#gather(frame, gathered), { names, types } = byInode(gathered);
      for (let start = 0; start < names.length; start += size) {
        this.check();
        const end = start + size;
        const part = this.#select(frame, names.slice(start, end), types.slice(start, end));
        const remains = yield* run(REMOVE_FILES, dir, ...part, this.#rules);
        frame.subdirectories.push(...remains.subdirectories);
        this.#take(frame, remains, pathIn(dir, names[start]), false);
      }
      frame.hasShrunk ||= hasMore;
      gathered = hasMore ? { names: [], types: [], inodes: [], last: false } : undefined;
    }
    frame.subdirectories.reverse();
  }

  protected *leave(
    parent: Emptying,
    { name, hasShrunk, stays }: Emptying,
    close: () => void,
  ): Steps<boolean> {
    const at = parent.levels[0].dir!, path = pathIn(at, name);
    close();
    if (stays) return !(parent.stays = true);
    try {
      if (this.#rules.dryRun || (yield* run(REMOVE_EMPTIED, at, name))) {
        this.#take(parent, { removed: 1, failures: [] }, path, true);
        return false;
      }
      const rereads = this.#rereads.get(path) ?? 0;
      if (!hasShrunk || rereads === MAX_REREADS) throw new SysError("ENOTEMPTY", "rmdir");
      this.#rereads.set(path, rereads + 1);
      return true;
    } catch (error) {
      // Entering it again removes a file that has taken its place.
      if (hasCode(error, "ENOTDIR")) return true;
      this.fail(error, parent, name);
      return false;
    }
  }

  /** Notes what a task did in `frame`. Where each entry is told, it has dealt only with `path`. */
  #take(
    frame: Emptying,
    { removed, failures }: Pick<Remains, "removed" | "failures">,
    path: string,
    isDirectory: boolean,
  ): void {
    frame.stays ||= failures.length > 0;
    this.#failures.push(...failures);
    if (removed > 0) this.#hooks.onRemoved?.(path, isDirectory);
    this.#hooks.onProgress?.(removed);
  }

  /** False if an ignore file cannot be read: then it is not known what has to stay. */
  #readRules(frame: Emptying): boolean {
    const dir = frame.levels[0].dir!, path = trimSeparators(dir.prefix);
    let isRead = true;
    const report = (error: unknown): void => {
      isRead = false;
      frame.stays = true;
      this.#failures.push(error);
    };
    frame.filter &&= frame.filter.opened({ files: this.#files, dir, path, report });
    return isRead;
  }

  /** Those of some entries that are to go. */
  #select(frame: Emptying, names: string[], types: ListedType[]): [string[], ListedType[]] {
    if (!this.#rules.isStepwise) return [names, types];
    const dir = frame.levels[0].dir!, { accepts } = this.#hooks;
    const going: [string[], ListedType[]] = [[], []];
    names.forEach((name: string, index: number): void => {
      const listed = types[index];
      const type = listed === "unknown" ? typeAt(this.#files, dir, name, false) ?? listed : listed;
      const isDirectory = type === "directory";
      if (
        frame.filter?.drops(name, isDirectory) ||
        accepts?.(pathIn(dir, name), isDirectory) === false
      ) {
        frame.stays = true;
      } else going[0].push(name), going[1].push(type);
    });
    return going;
  }

  /** Reads more into `entries`. True if there are still more. */
  *#gather(frame: Emptying, entries: Entries): Steps<boolean> {
    // A directory in which something is kept cannot be read again until it is empty.
    const limit = this.#rules.isStepwise ? Infinity : MAX_GATHERED;
    try {
      while (!entries.last && entries.names.length < limit) {
        const { names, types, inodes, last } = yield* run(READ_ENTRIES, frame.levels[0].dir!);
        names.forEach((name: string, index: number): void => {
          entries.names.push(name);
          entries.types.push(types[index]);
          entries.inodes.push(inodes[index]);
        });
        entries.last = last;
      }
      return !entries.last;
    } catch (error) {
      this.fail(error, frame, "");
      return false;
    }
  }
}

function frameOf(dir: Dir, name: string, remains?: Remains): Emptying {
  const { subdirectories = [], entries } = remains ?? {};
  return { levels: [{ dir }], subdirectories, forks: new WaitGroup(), name, entries };
}
