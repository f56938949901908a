import type { Source } from "../sys/cursor.ts";
import { type Entry, rootEntry } from "../dir/entry.ts";
import type { Guide } from "../dir/guide.ts";
import { Rules } from "../dir/rules.ts";
import { sharing } from "../dir/sharing.ts";
import type { WalkOptions } from "../dir/walk-options.ts";
import { type Share, Walker } from "../dir/walker.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError } from "../sys/errors.ts";
import { type FileInfo, identityOf } from "../sys/file-info.ts";
import { CWD, type Files } from "../sys/files.ts";
import { compareNames } from "../sys/names.ts";
import { joinPath } from "../sys/path.ts";
import { Found } from "./found.ts";
import { type Position, rankOf, Step } from "./pattern-tree.ts";
import { descend, endingsOf, hasWildcard, type Progress } from "./progress.ts";

/** A directory to search. The empty path is the working directory. */
export interface Start extends Progress {
  readonly path: string;
  readonly depth: number;
  /** It is the caller's root, so its absence is an error. */
  readonly required?: boolean;
}

/** The options of a walk that a search takes too. */
export type SearchOptions = Pick<
  WalkOptions,
  "followSymlinks" | "onError" | "sort" | "threads" | "types"
>;

/** Errors that say only that a pattern has no match there. */
const NO_MATCH = ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"];

/**
 * Finds what patterns match. Plain names are joined on without opening anything, as a shell does it,
 * so they may be `..` or pass through a directory that cannot be listed; wildcards take a walk.
 */
export class GlobSearch implements Source<Entry> {
  finished = false;
  readonly #files: Files;
  readonly #rules: Rules;
  readonly #selection: Rules;
  readonly #share: Share | undefined;
  /** The walk that has the threads. Those it starts on its way do without. */
  #threaded: Walker | undefined;
  /** Work to do, last first. A task puts what it finds to do above itself. */
  readonly #tasks: Source<Entry>[] = [];
  /** Searches that found nothing. Links and `..` can lead to one by exponentially many paths. */
  readonly #fruitless = new Set<string>();
  #found = 0;

  constructor(backend: Backend, starts: readonly Start[], options: SearchOptions) {
    const { followSymlinks, sort, types } = options;
    const selection = this.#selection = new Rules({ types, minDepth: 0, onError: options.onError });
    const onError = (error: SysError): void => {
      const isRoot = starts.some(({ path, required }: Start) => required && path === error.path);
      if (isRoot || !hasCode(error, ...NO_MATCH)) selection.report(error);
    };
    this.#files = backend.files;
    this.#rules = new Rules({ followSymlinks, sort, onError });
    this.#share = sharing(backend, this.#rules, { threads: options.threads });
    for (const start of starts.toReversed()) this.#later(() => this.#search(start));
  }

  step(isAsync?: boolean): Entry | undefined {
    const task = this.#tasks[this.#tasks.length - 1];
    if (task === undefined) return void (this.finished = true);
    if (task.finished) return void this.#tasks.pop()!.close();
    const entry = task.step(isAsync);
    if (entry === undefined || !this.#selection.select(entry, undefined)) return undefined;
    this.#found++;
    return entry;
  }

  waiting(): Promise<void> | undefined {
    return this.#threaded?.waiting();
  }

  settle(): Promise<void> | undefined {
    return this.#threaded?.settle();
  }

  close(): void {
    for (const task of this.#tasks.splice(0)) task.close();
  }

  #later(work: () => Entry | void): void {
    const task = {
      finished: false,
      step: (): Entry | undefined => {
        task.finished = true;
        try {
          return work() ?? undefined;
        } catch (error) {
          this.#rules.report(error);
        }
      },
      close: (): void => {},
    };
    this.#tasks.push(task);
  }

  #search(start: Start): void {
    if (start.required && this.#files.stat(CWD, start.path, true).type !== "directory") {
      throw new SysError("ENOTDIR", "glob", start.path);
    }
    if (hasWildcard(start.wanted)) this.#walk(start);
    else this.#lookUp(start, start.wanted.flatMap((step: Step) => [...step.named.keys()]));
  }

  #walk(start: Start): void {
    const root = start.path || ".", info = this.#files.stat(CWD, root, true);
    if (info.type !== "directory") return;
    const identity = identityOf(info);
    const ids = [...start.wanted, ...start.excluded].map((step: Step): number => step.id);
    const key = `${identity} ${ids.sort()}`, foundBefore = this.#found;
    if (this.#fruitless.has(key)) return;
    if (identity !== undefined) {
      this.#later(() => void (this.#found === foundBefore && this.#fruitless.add(key)));
    }
    const isDeep = start.wanted.some((step: Step): boolean => step.repeats !== undefined);
    const share = isDeep && this.#threaded?.finished !== false ? this.#share : undefined;
    const guideFor = (): Guide => this.#guide(start, start);
    const walker = new Walker(this.#files, [root], this.#rules, guideFor, share);
    if (share !== undefined) this.#threaded = walker;
    this.#tasks.push({
      get finished(): boolean {
        return walker.finished;
      },
      step(isAsync?: boolean): Entry | undefined {
        const entry = walker.step(isAsync);
        return entry && new Found(entry, pathOf(entry, start), start.depth + entry.depth);
      },
      close: (): void => walker.close(),
    });
    this.#lookUpDots(start);
  }

  /** The guide for a directory in the walk from `start`. */
  #guide(start: Start, progress: Progress): Guide {
    const startIn = (entry: Entry, inside: Progress): Start => {
      return { ...inside, path: pathOf(entry, start), depth: start.depth + entry.depth };
    };
    const guide: Guide = {
      endings: endingsOf(progress.wanted),
      wants: (entry: Entry): boolean => {
        const inside = entry.type === "symlink" ? descend(progress, entry.name, false) : undefined;
        if (inside !== undefined) this.#later(() => this.#search(startIn(entry, inside)));
        return this.#matches(progress, entry);
      },
      enter: (directory: Entry): Guide | undefined => {
        const inside = descend(progress, directory.name, true);
        if (inside === undefined) return undefined;
        if (!hasWildcard(inside.wanted)) return void this.#search(startIn(directory, inside));
        if (inside.wanted.some(hasDots)) this.#lookUpDots(startIn(directory, inside));
        return inside === progress ? guide : this.#guide(start, inside);
      },
    };
    return guide;
  }

  /** No listing has `.` or `..`, and no wildcard matches them. */
  #lookUpDots(start: Start): void {
    for (const name of ["..", "."]) {
      const wanted = start.wanted.flatMap((step: Step) =>
        step.named.has(name) ? only(step, name) : []
      );
      if (wanted.length > 0) this.#lookUp({ ...start, wanted }, [name]);
    }
  }

  #lookUp(start: Start, names: string[]): void {
    const unique = [...new Set(names)], depth = start.depth + 1;
    if (this.#rules.sort) unique.sort(compareNames);
    for (const name of unique.reverse()) {
      const path = joinPath(start.path, name), inside = descend(start, name, false);
      if (inside !== undefined) this.#later(() => this.#search({ ...inside, path, depth }));
      if (rankOf(start.wanted, name, true) === 0) continue;
      this.#later((): Entry | undefined => {
        const entry = rootEntry(this.#files, path);
        const follows = entry.type === "symlink" && this.#rules.followSymlinks;
        const target = follows ? this.#targetOf(path) : undefined;
        if (target !== undefined) entry.become(target);
        return this.#matches(start, entry) ? new Found(entry, path, depth) : undefined;
      });
    }
  }

  #matches({ wanted, excluded }: Progress, entry: Entry): boolean {
    return this.#fits(wanted, entry) && !this.#fits(excluded, entry);
  }

  /** Where only a directory will do, so does a link to one. */
  #fits(position: Position, { name, path, type }: Entry): boolean {
    if (rankOf(position, name, type === "directory") !== 0) return true;
    if (type !== "symlink" || rankOf(position, name, true) === 0) return false;
    return this.#targetOf(path)?.type === "directory";
  }

  #targetOf(link: string): FileInfo | undefined {
    try {
      return this.#files.stat(CWD, link, true);
    } catch (error) {
      if (!hasCode(error, ...NO_MATCH)) throw error;
    }
  }
}

function hasDots({ named }: Step): boolean {
  return named.has(".") || named.has("..");
}

/** `step` with no way on but `name`. */
function only(step: Step, name: string): Step {
  const narrowed = new Step();
  narrowed.named.set(name, step.named.get(name)!);
  return narrowed;
}

/** A walk of the working directory starts at ".", which the paths are not to show. */
function pathOf(entry: Entry, start: Start): string {
  return start.path === "" ? entry.path.slice(2) : entry.path;
}
