// `copy`. This file decides what is copied, and calls the user's functions. All I/O is in the tasks
// of subtree.ts, directories.ts and entries.ts, which may run on other threads.

import { DirEntry, type Place } from "../dir/entry.ts";
import { type DirFilter, rootFilters } from "../dir/filter.ts";
import { Reporter } from "../dir/reporter.ts";
import { attempt } from "../files/transfer.ts";
import { type Entries, type Frame, Traversal } from "../files/traversal.ts";
import { UNSUPPORTED } from "../files/write-in-place.ts";
import type { Backend } from "../sys/backend.ts";
import type { Level } from "../sys/dir-stack.ts";
import { hasCode, type SysError } from "../sys/errors.ts";
import type { EntryType } from "../sys/file-info.ts";
import { type Dir, type ListedType, pathIn } from "../sys/files.ts";
import { trimSeparators } from "../sys/path.ts";
import { withFixedCwd } from "../sys/real-path.ts";
import { call, run, type Steps, WaitGroup } from "../sys/steps.ts";
import { type Batch, MAX_BATCH, type Report } from "./batch.ts";
import { type Begun, DROP_DIRECTORY, FINISH_DIRECTORY, LIST_TYPED } from "./directories.ts";
import { COPY_ENTRIES, DROP_TRANSFER } from "./entries.ts";
import { CHECK_COPY } from "./existing.ts";
import { claim, HardLinks, type SharedName } from "./hard-links.ts";
import { checkOptions, type CopyOptions, type CopyResult, type Settings } from "./options.ts";
import type { Attributes } from "./preserve.ts";
import { ENTER_TO_COPY } from "./subtree.ts";
import { Tally } from "./tally.ts";

/** A directory that is being copied, or the place where the two paths start from. */
interface Copying extends Frame {
  readonly levels: readonly [from: Place, to: Level];
  readonly name: string;
  readonly isNew: boolean;
  readonly replacedLink?: string;
  /** Missing above the top directory. */
  readonly source?: Attributes;
  readonly below?: readonly Begun[];
  entries?: Entries;
  filter?: DirFilter;
  /** False while it was only entered because a pattern may match below it. */
  isWanted: boolean;
}

/** Copies a file, a link or a tree to the new name `to`. */
export function* copySteps(
  backend: Backend,
  at: Dir,
  from: string,
  to: string,
  options: CopyOptions = {},
  settings: Settings = checkOptions("copy", options),
): Steps<CopyResult> {
  const copy = new Copy(backend, at, to, options, settings);
  options.signal?.throwIfAborted();
  return yield* copy.run(from, yield* run(CHECK_COPY, at, from, at, to, settings));
}

class Copy extends Traversal<Copying> {
  readonly #backend: Backend;
  readonly #at: Dir;
  readonly #to: string;
  readonly #options: CopyOptions;
  readonly #settings: Settings;
  readonly #filterFor: ((root: string) => DirFilter) | undefined;
  readonly #report: (error: unknown) => void;
  readonly #tally: Tally;
  readonly #hardLinks = new HardLinks();
  /** Not yet reported, since `open` may not throw once it has opened a directory. */
  readonly #errors: unknown[] = [];

  constructor(backend: Backend, at: Dir, to: string, options: CopyOptions, settings: Settings) {
    super(backend.files, options.signal);
    const { glob, exclude, dot, caseInsensitive, gitignore, keepTracked, onError } = options;
    const rules = { glob, exclude, dot, caseInsensitive, gitignore, keepTracked };
    this.#backend = backend;
    this.#at = at;
    this.#to = to;
    this.#options = options;
    const hasRules = glob !== undefined || exclude !== undefined || gitignore;
    this.#settings = { ...settings, takesAll: !hasRules && !options.filter && !settings.syncs };
    this.#filterFor = hasRules
      ? rootFilters({ ...backend, process: withFixedCwd(backend.process) }, rules)
      : undefined;
    this.#report = new Reporter({ onError }).report;
    this.#tally = new Tally(options.onProgress);
  }

  *run(from: string, type: EntryType): Steps<CopyResult> {
    const dir = this.#at, place = { files: this.#backend.files, dir, path: "", depth: 0 };
    const top: Copying = {
      levels: [place, { dir }],
      subdirectories: [],
      forks: new WaitGroup(),
      name: "",
      isNew: false,
      isWanted: true,
    };
    const batch = { names: [""], types: [type], isNew: false };
    yield* this.complete(
      type === "directory" ? this.descend(top, from) : this.#copyBatch(top, batch, from, this.#to),
    );
    this.#tally.tell();
    return this.#tally.result;
  }

  protected override check(): void {
    super.check();
    while (this.#errors.length > 0) this.#report(this.#errors.shift());
    this.#tally.tell();
    // `onProgress` may have aborted.
    super.check();
  }

  protected *open(parent: Copying, name: string): Steps<Copying | undefined> {
    const [above, target] = parent.levels, isTop = !parent.source, settings = this.#settings;
    const filter = isTop ? this.#filterFor?.(name) : parent.filter?.inside(name, true);
    const begun = parent.below?.find((one: Begun): boolean => one.name === name);
    const paths = [above.dir!, name, target.dir!, isTop ? this.#to : name] as const;
    const entered = yield* run(ENTER_TO_COPY, ...paths, settings, begun);
    this.#tally.add(entered.progress, entered.losses, "");
    if (entered.error) this.#errors.push(entered.error);
    if (!entered.opened) return undefined;
    const { from, to, entries, roots, ...opened } = entered.opened;
    settings.roots = roots;
    const path = pathIn(above.dir!, name);
    return {
      levels: [{ files: above.files, dir: from, path, depth: above.depth + 1 }, { dir: to }],
      subdirectories: [],
      forks: new WaitGroup(),
      name,
      ...opened,
      // A pattern may match a directory and nothing in it.
      entries: parent.filter && !filter ? undefined : entries,
      filter,
      isWanted: parent.filter?.selects(entryOf(above, name, "directory")) ?? true,
    };
  }

  protected fail(error: unknown, { source, levels: [{ dir }] }: Copying, name: string): void {
    if (!source) throw error;
    const hasVanished = hasCode(error, "ENOENT") && (error as SysError).path === pathIn(dir!, name);
    if (!hasVanished) this.#report(error);
  }

  protected *fill(frame: Copying): Steps<void> {
    const { files, dir, path } = frame.levels[0], report = this.#report;
    let { entries } = frame;
    frame.entries = undefined;
    if (entries) {
      const names = entries.last ? entries.names : undefined;
      frame.filter &&= frame.filter.opened({ files, dir, path, names, report });
    }
    while (entries) {
      for (let start = 0; start < entries.names.length; start += MAX_BATCH) {
        this.check();
        const batch = this.#select(frame, entries, start);
        if (batch.names.length === 0) continue;
        frame.isWanted = true;
        const isLast = entries.last && start + MAX_BATCH >= entries.names.length;
        const steps = this.#copyBatch(frame, batch);
        yield* isLast && frame.subdirectories.length === 0 ? steps : this.share(frame, steps);
      }
      try {
        entries = entries.last ? undefined : yield* run(LIST_TYPED, dir!);
      } catch (error) {
        return report(error);
      }
    }
  }

  protected *leave(parent: Copying, frame: Copying, close: () => void): Steps<boolean> {
    const { levels: [from, to], isNew, source, name, replacedLink } = frame;
    let losses;
    try {
      if (isNew && !frame.isWanted) {
        close();
        yield* run(DROP_DIRECTORY, parent.levels[1].dir!, name, replacedLink);
        return false;
      }
      parent.isWanted = true;
      losses = yield* run(FINISH_DIRECTORY, from.dir!, to.dir!, source!, this.#settings);
    } catch (error) {
      this.#report(error);
      return false;
    }
    this.#tally.add(
      { copied: +isNew, unchanged: +!isNew, bytes: 0 },
      losses,
      trimSeparators(from.path),
    );
    return false;
  }

  /** The next entries to copy. Directories go to the frame's list instead. */
  #select(frame: Copying, entries: Entries, start: number): Batch {
    const names: string[] = [], types: ListedType[] = [];
    for (let i = start; i < Math.min(start + MAX_BATCH, entries.names.length); i++) {
      const name = entries.names[i], type = entries.types[i];
      if (!this.#accepts(frame, name, type)) continue;
      if (type === "directory") frame.subdirectories.push(name);
      else names.push(name), types.push(type);
    }
    return { names, types, isNew: frame.isNew };
  }

  #accepts({ filter, levels: [place] }: Copying, name: string, type: ListedType): boolean {
    const accepts = this.#options.filter;
    if ((!filter && !accepts) || type === "unnamed") return true;
    const entry = entryOf(place, name, type === "unknown" ? "file" : type);
    if (filter && !filter.selects(entry) && !(type === "directory" && filter.inside(name, true))) {
      return false;
    }
    try {
      const answer: unknown = !accepts || accepts(entry);
      if (!(answer instanceof Promise)) return !!answer;
      throw new TypeError("filter must return true or false, not a promise");
    } catch (error) {
      // It asked for the entry's info.
      if ((error as SysError)?.path !== entry.path) throw error;
      if (!hasCode(error, "ENOENT")) this.#report(error);
      return false;
    }
  }

  /** Copies each file once, and links its other names to that copy. */
  *#copyBatch(frame: Copying, batch: Batch, from: string = "", to: string = ""): Steps<void> {
    let left: SharedName[] = [];
    yield* this.#runBatch(frame, from, to, batch, ({ shared }: Report): void => {
      for (const one of shared) left.push(this.#hardLinks.meet(one));
    });
    while (left.length > 0) {
      const { now, later, release } = claim(left), at = this.#at, target = frame.levels[1].dir!;
      const names = now.map(({ name }) => name), links = now.map(({ file }) => file.original);
      const types = names.map((): ListedType => "unknown");
      try {
        yield* this.#runBatch(
          frame,
          "",
          "",
          { ...batch, names, types, links },
          ({ originals }): void => {
            for (const [name, identity] of originals) {
              now[names.indexOf(name)].file.original = { at, path: pathIn(target, name), identity };
            }
          },
        );
      } finally {
        release();
      }
      const copying = (left = later)[0]?.file.copying;
      if (copying) yield copying;
    }
  }

  *#runBatch(
    frame: Copying,
    from: string,
    to: string,
    batch: Batch,
    take: (report: Report) => void,
  ): Steps<void> {
    const [fromAt, toAt] = frame.levels.map(({ dir }: Level): Dir => dir!),
      settings = this.#settings;
    let transfer: Batch["transfer"];
    try {
      while (batch.names.length > 0) {
        this.check();
        if (transfer?.isWritten && settings.syncs) {
          yield* attempt(call("sync", transfer.contents.to), UNSUPPORTED);
        }
        // From here on the task is to close it.
        transfer = undefined;
        const report = yield* run(COPY_ENTRIES, fromAt, from, toAt, to, batch, settings);
        transfer = report.transfer;
        const isRetry = hasCode(report.error, "EMFILE", "ENFILE") && frame.freeDescriptor?.();
        const done = report.done - (isRetry ? 1 : 0), error = isRetry ? undefined : report.error;
        const { names, types, links, isNew } = batch;
        batch = {
          names: names.slice(done),
          types: types.slice(done),
          links: links?.slice(done),
          isNew,
          transfer,
        };
        take(report);
        this.#tally.add(report, report.losses, frame.source ? fromAt.prefix : from);
        if (error && !frame.source) throw error;
        if (error) this.#report(error);
      }
    } finally {
      if (transfer) yield* run(DROP_TRANSFER, toAt, transfer);
    }
  }
}

function entryOf(place: Place, name: string, type: EntryType): DirEntry {
  return new DirEntry(place, pathIn(place.dir!, name), name, type);
}
