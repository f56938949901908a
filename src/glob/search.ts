import { type Entry, rootEntry } from "../dir/entry.ts";
import type { DirFilter } from "../dir/filter.ts";
import { Identities } from "../dir/identities.ts";
import { Reporter } from "../dir/reporter.ts";
import { absoluteNames, RootNames } from "../dir/root-names.ts";
import { type Threads, threadsFor } from "../dir/scan-queue.ts";
import { checkOptions, type WalkOptions, type WalkSettings } from "../dir/walk-options.ts";
import { Walker } from "../dir/walker.ts";
import type { PathPattern } from "../pattern/path-patterns.ts";
import { advance, type Position, rankAt, rankOf, startAt, Step } from "../pattern/pattern-tree.ts";
import { Anchor } from "../sys/anchor.ts";
import type { ReadBackend } from "../sys/backend.ts";
import type { Source } from "../sys/cursor.ts";
import { hasCode, ifPossible, ignoring, SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Dir } from "../sys/files.ts";
import { compareNames } from "../sys/names.ts";
import { isAbsolute, isRoot, prefixOf, ROOT } from "../sys/path.ts";
import { withFixedCwd } from "../sys/real-path.ts";
import type { WalkBackend } from "../dir/backend.ts";
import { Exclusions } from "./exclusions.ts";
import { FoundEntry, type Spelling } from "./found-entry.ts";
import { hasWildcard, SearchFilter, type SearchHooks } from "./search-filter.ts";
import { SeenPaths, withListedNames } from "./spellings.ts";

/** What to find. */
export interface Query {
  /** The patterns as trees, by their `root`. */
  readonly trees: ReadonlyMap<string, Step>;
  readonly absolute: readonly PathPattern[];
  readonly excluded: readonly PathPattern[];
  /** Whether a file may be found under several spellings of its path. */
  readonly mayRepeat: boolean;
}

interface SearchOptions extends WalkOptions {
  readonly relative?: boolean;
}

/** A directory to search. The empty path is the working directory. */
interface Start extends Spelling {
  readonly wanted: Position;
}

/** Errors that say only that a pattern has no match there. */
const NO_MATCH = ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"];

/**
 * Finds what patterns match. Plain names are joined on without opening anything, as a shell does it,
 * so they may be `..` or pass through a directory that cannot be listed; wildcards take a walk.
 */
export class GlobSearch implements Source<Entry> {
  finished = false;
  readonly #backend: ReadBackend & Pick<WalkBackend, "scanners">;
  #root: Anchor | undefined;
  readonly #settings: WalkSettings;
  readonly #report: (error: unknown) => void;
  readonly #prepare: (() => Exclusions) | undefined;
  #exclusions: Exclusions | undefined;
  readonly #threads: Threads | undefined;
  /** The walk that has the threads. Walks that it starts use none. */
  #threaded: Walker | undefined;
  /** A stack of tasks. A task pushes the new work that it finds. */
  readonly #tasks: Source<Entry>[] = [];
  /** Searches that found nothing. Links and `..` can lead to one by exponentially many paths. */
  readonly #emptySearches = new Set<string>();
  readonly #stepIds = new Map<Step, number>();
  #found = 0;
  readonly #identities: Identities;
  #yielded: SeenPaths | undefined;
  readonly #isRelative: boolean;

  constructor(backend: WalkBackend, root: string, query: Query, options: SearchOptions) {
    const { followSymlinks, sort, types, gitignore, threads } = options;
    const onError = (error: SysError): void => {
      if (error.path !== root && hasCode(error, ...NO_MATCH)) return;
      if (options.onError === undefined) throw error;
      options.onError(error);
    };
    this.#backend = { ...backend };
    this.#settings = checkOptions({ followSymlinks, sort, types, onError });
    this.#report = new Reporter(this.#settings).report;
    this.#threads = threadsFor(backend, { threads, sort, followSymlinks });
    this.#identities = new Identities(this.#backend);
    this.#isRelative = options.relative ?? false;
    const excludes = query.excluded.length > 0 || gitignore;
    if (excludes || query.mayRepeat) {
      const rootNames = new RootNames(this.#backend, root);
      if (query.mayRepeat) this.#yielded = new SeenPaths(rootNames);
      // Not before the first step, since it may ask the disk.
      this.#prepare = excludes
        ? (): Exclusions => new Exclusions(rootNames, root, query, options, this.#report)
        : undefined;
    }

    for (const [path, tree] of [...query.trees].reverse()) {
      if (path === "") continue;
      const top: Start = { wanted: startAt(tree), path, depth: 0, prefix: "" };
      this.#schedule(() => this.#search(top));
      if (rankAt(tree, true) !== 0) this.#schedule(() => this.#match(top, true));
    }
    const wanted = startAt(query.trees.get("") ?? new Step());
    if (wanted.length === 0) return;
    this.#schedule((): void => {
      if (root !== "" && backend.files.stat(CWD, root, true).type !== "directory") {
        throw new SysError("ENOTDIR", "glob", root);
      }
      this.#pinRoot(backend, root);
      this.#search({ wanted, path: root, depth: 0, prefix: prefixOf(root) });
    });
  }

  step(isAsync?: boolean): Entry | undefined {
    this.#exclusions ??= this.#prepare?.();
    const task = this.#tasks[this.#tasks.length - 1];
    if (task === undefined) return void (this.finished = true);
    if (task.finished) return void this.#tasks.pop()!.close();
    const entry = task.step(isAsync);
    if (entry === undefined) return undefined;
    this.#found++;
    if (this.#yielded?.add(entry.path) === false) return undefined;
    if (!this.#isRelative) return entry;
    return new FoundEntry(entry, { path: entry.relativePath, depth: entry.depth, prefix: "" });
  }

  waiting(): Promise<void> | undefined {
    return this.#threaded?.waiting();
  }

  settle(): Promise<void> | undefined {
    return this.#threaded?.settle();
  }

  close(): void {
    for (const task of this.#tasks.splice(0)) task.close();
    this.#threads?.release();
    this.#root?.release();
  }

  /** From here on, a chdir or a rename of the root changes nothing. */
  #pinRoot({ files, process, capabilities }: WalkBackend, root: string): void {
    // Among preopens, a path below the root can lead into another of them. `openRoot` is pinned.
    if (!capabilities.processes) return;
    // "/" cannot move, so it needs no descriptor. A root that may not be listed can still be searched.
    const to = absoluteNames(this.#backend, root).length === 0
      ? ROOT
      : ifPossible((): Dir => files.openDir(CWD, root || ".", true));
    this.#root = new Anchor(files, root, to);
    Object.assign(this.#backend, { files: this.#root, process: withFixedCwd(process) });
  }

  #schedule(work: () => Entry | void): void {
    const task = {
      finished: false,
      step: (): Entry | undefined => {
        task.finished = true;
        try {
          return work() ?? undefined;
        } catch (error) {
          this.#report(error);
        }
      },
      close: (): void => {},
    };
    this.#tasks.push(task);
  }

  #search(start: Start): void {
    if (hasWildcard(start.wanted)) this.#walk(start);
    else this.#lookUp(start, start.wanted.flatMap((step: Step) => [...step.named?.keys() ?? []]));
  }

  #walk(start: Start): void {
    const { files, scanners } = this.#backend, root = start.path || ".", ids = this.#stepIds;
    const scope = this.#exclusions?.inside(root), excluded = scope?.excluded ?? [];
    if (this.#exclusions && !scope) return;
    const info = files.stat(CWD, root, true), identity = this.#identities.of(root, info);
    if (info.type !== "directory") return;
    const idOf = (step: Step): number => ids.get(step) ?? ids.set(step, ids.size).size - 1;
    const key = `${identity} ${[...start.wanted, ...excluded].map(idOf).sort()}`;
    const foundBefore = this.#found;
    if (this.#emptySearches.has(key)) return;
    if (identity !== undefined) {
      this.#schedule(() => void (this.#found === foundBefore && this.#emptySearches.add(key)));
    }
    const isDeep = start.wanted.some((step: Step): boolean => step.repeats !== undefined);
    const pool = isDeep && this.#threaded?.finished !== false ? this.#threads?.pool : undefined;
    const wanted = withListedNames(files, root, start.wanted);
    const filter = new SearchFilter(this.#hooksFor(start), wanted, excluded, scope?.ignored);
    const walker = new Walker(this.#backend, [root], this.#settings, {
      filterFor: (): DirFilter => filter,
      scanners,
      threads: pool && { pool, release(): void {} },
    });
    if (pool !== undefined) this.#threaded = walker;
    this.#tasks.push({
      get finished(): boolean {
        return walker.finished;
      },
      step(isAsync?: boolean): Entry | undefined {
        const entry = walker.step(isAsync);
        if (entry === undefined || (start.depth === 0 && start.prefix !== "")) return entry;
        return new FoundEntry(entry, spellingOf(entry, start));
      },
      close: (): void => walker.close(),
    });
    this.#lookUpDots(start);
  }

  #hooksFor(start: Start): SearchHooks {
    const startIn = (entry: Entry, wanted: Position): Start => {
      return { ...spellingOf(entry, start), wanted };
    };
    return {
      search: (entry, wanted) => this.#schedule(() => this.#search(startIn(entry, wanted))),
      lookUpDots: (entry, wanted) => this.#lookUpDots(startIn(entry, wanted)),
      respell: (entry, wanted) => withListedNames(this.#backend.files, entry.path, wanted),
      leadsToDirectory: (link: Entry) => this.#targetOf(link.path)?.type === "directory",
    };
  }

  /** No listing has `.` or `..`, and no wildcard matches them. */
  #lookUpDots(start: Start): void {
    for (const name of ["..", "."]) {
      const wanted = start.wanted.flatMap((step: Step) =>
        step.named?.has(name) ? only(step, name) : []
      );
      if (wanted.length > 0) this.#lookUp({ ...start, wanted }, [name]);
    }
  }

  #lookUp(start: Start, names: string[]): void {
    const unique = [...new Set(names)], depth = start.depth + 1;
    if (this.#settings.sort) unique.sort(compareNames);
    for (const name of unique.reverse()) {
      // On Windows, a name such as `D:` would lead to another drive.
      if (isAbsolute(name)) continue;
      const path = prefixOf(start.path) + name, wanted = advance(start.wanted, name, false);
      const next: Start = { wanted, path, depth, prefix: start.prefix };
      if (wanted.length > 0) this.#schedule(() => this.#search(next));
      if (rankOf(start.wanted, name, true) === 0) continue;
      this.#schedule(() => this.#match(next, rankOf(start.wanted, name, false) === 0));
    }
  }

  /** The entry at a path that a pattern spells, if it is to be yielded. */
  #match(spelling: Spelling, onlyDirectories: boolean): Entry | undefined {
    const { followSymlinks, types } = this.#settings, exclusions = this.#exclusions;
    const { path } = spelling;
    // An entry that is excluded anyway needs no system call, and must not report an error.
    if (exclusions?.drops(path, true) && (isRoot(path) || exclusions.drops(path, false))) return;
    const entry = rootEntry(this.#backend.files, path);
    const needsTarget = followSymlinks || onlyDirectories || exclusions !== undefined;
    const target = entry.type === "symlink" && needsTarget ? this.#targetOf(path) : undefined;
    if (target !== undefined && followSymlinks) entry.become(target);
    const isDirectory = (target ?? entry).type === "directory";
    if ((onlyDirectories && !isDirectory) || exclusions?.drops(path, isDirectory)) return;
    return types?.includes(entry.type) === false ? undefined : new FoundEntry(entry, spelling);
  }

  #targetOf(link: string): FileInfo | undefined {
    return ignoring(NO_MATCH, (): FileInfo => this.#backend.files.stat(CWD, link, true));
  }
}

/** A copy of `step` that continues only with `name`. */
function only(step: Step, name: string): Step {
  return Object.assign(new Step(), { named: new Map([[name, step.named!.get(name)!]]) });
}

/** A walk of the working directory starts at ".", which is removed from the paths. */
function spellingOf(entry: Entry, { path, depth, prefix }: Start): Spelling {
  return { path: entry.path.slice(path === "" ? 2 : 0), depth: depth + entry.depth, prefix };
}
