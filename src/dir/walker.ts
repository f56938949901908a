import { SysError } from "../sys/errors.ts";
import { identityOf } from "../sys/file-info.ts";
import { CWD, type Files } from "../sys/files.ts";
import { compareNames } from "../sys/names.ts";
import type { Source } from "../sys/cursor.ts";
import { DirStack, type Frame } from "./dir-stack.ts";
import { type DirEntry, type Entry, rootEntry } from "./entry.ts";
import type { Guide } from "./guide.ts";
import { hasVanished, type Rules } from "./rules.ts";

/** Takes over the walk below a root, or leaves it to the `Walker` by returning nothing. */
export type Share = (root: DirEntry, guide: Guide | undefined) => Source<Entry> | undefined;

/** A depth-first walk on one thread, as a machine that takes a small step at a time. */
export class Walker implements Source<Entry> {
  finished = false;
  readonly #files: Files;
  readonly #rules: Rules;
  readonly #roots: Iterator<string, undefined>;
  readonly #guideFor: ((root: string) => Guide) | undefined;
  readonly #stack: DirStack;
  /** The identities of the directories on the stack, when links are followed. */
  readonly #ancestors = new Set<string | undefined>();
  readonly #isAncestor = (identity: string): boolean => this.#ancestors.has(identity);
  #rootDevice: bigint | undefined;
  readonly #share: Share | undefined;
  /** What walks the current root, if that was shared out. */
  #shared: Source<Entry> | undefined;
  /** A directory to open in the next step: not before it was yielded, so the walk stays lazy. */
  #entering: DirEntry | undefined;
  #enteringLink = false;

  constructor(
    files: Files,
    roots: string[],
    rules: Rules,
    guideFor?: (root: string) => Guide,
    share?: Share,
  ) {
    this.#share = share;
    this.#files = files;
    this.#rules = rules;
    this.#roots = roots.values();
    this.#guideFor = guideFor;
    this.#stack = new DirStack(files, rules);
  }

  step(isAsync?: boolean): Entry | undefined {
    if (this.#shared !== undefined) return this.#stepShared(this.#shared, isAsync);
    if (this.#entering !== undefined) return this.#enter(this.#entering);
    const frame = this.#stack.top;
    if (frame === undefined) return this.#startRoot();
    if (!frame.listing.finished) {
      const entry = this.#rules.next(frame.listing);
      if (entry === undefined) return undefined;
      if (frame.held === undefined) return this.#visit(entry, frame);
      return void frame.held.push(entry);
    }
    if (frame.held === undefined || frame.held.length === 0) return this.#leave(frame);
    if (!frame.sorted) return void this.#sort(frame, frame.held);
    return this.#visit(frame.held.pop()!, frame);
  }

  waiting(): Promise<void> | undefined {
    return this.#shared?.waiting?.();
  }

  settle(): Promise<void> | undefined {
    return this.#shared?.settle?.();
  }

  close(): void {
    this.#shared?.close();
    this.#shared = undefined;
    this.#stack.close();
  }

  #stepShared(shared: Source<Entry>, isAsync: boolean | undefined): Entry | undefined {
    if (!shared.finished) return shared.step(isAsync);
    this.#shared = undefined;
    shared.close();
  }

  #startRoot(): Entry | undefined {
    const { done, value: path } = this.#roots.next();
    if (done) return void (this.finished = true);
    let root: DirEntry;
    try {
      root = rootEntry(this.#files, path);
    } catch (error) {
      return void this.#rules.report(error);
    }
    const isLink = root.type === "symlink";
    if (isLink && this.#rules.followRoots) {
      if (!this.#rules.follow(root, { files: this.#files, fd: CWD, path, depth: 0 })) return;
    }
    this.#rootDevice = root.info().dev;
    if (root.type === "directory") return this.#visitDirectory(root, isLink);
    if (this.#rules.minDepth === 0) return this.#select(root);
    const dangles = root.type === "symlink" && this.#rules.followRoots;
    this.#rules.report(new SysError(dangles ? "ENOENT" : "ENOTDIR", "walk", path));
  }

  #visit(entry: DirEntry, frame: Frame): Entry | undefined {
    const isLink = entry.type === "symlink";
    if (isLink && this.#rules.followSymlinks) {
      if (!this.#rules.follow(entry, frame.listing.place)) return undefined;
    }
    return entry.type === "directory" ? this.#visitDirectory(entry, isLink) : this.#select(entry);
  }

  #visitDirectory(directory: DirEntry, isLink: boolean): Entry | undefined {
    if (this.#rules.followSymlinks && !this.#rules.isNoLoop(directory, this.#isAncestor)) return;
    this.#entering = directory;
    this.#enteringLink = isLink;
    return this.#rules.postOrder ? undefined : this.#select(directory);
  }

  #enter(directory: DirEntry): Entry | undefined {
    this.#entering = undefined;
    let frame: Frame | undefined;
    try {
      frame = this.#open(directory);
      if (frame !== undefined) frame.guide?.opened?.(frame.listing.place);
    } catch (error) {
      if (hasVanished(directory, error)) return undefined;
      this.#rules.report(error);
    }
    const entered = frame !== undefined || this.#shared !== undefined;
    return !entered && this.#rules.postOrder ? this.#select(directory) : undefined;
  }

  #open(directory: DirEntry): Frame | undefined {
    const above = this.#stack.top;
    const guide = above ? above.guide?.enter(directory) : this.#guideFor?.(directory.path);
    if (this.#guideFor !== undefined && guide === undefined) return undefined;
    if (!this.#rules.enters(directory, this.#rootDevice)) return undefined;
    if (above === undefined && (this.#shared = this.#share?.(directory, guide))) return undefined;
    const frame = this.#stack.push(directory, this.#enteringLink, guide);
    if (this.#rules.followSymlinks) this.#ancestors.add(identityOf(directory.info()));
    return frame;
  }

  #leave({ entry }: Frame): Entry | undefined {
    if (this.#rules.followSymlinks) this.#ancestors.delete(identityOf(entry.info()));
    this.#stack.pop();
    return this.#rules.postOrder ? this.#select(entry) : undefined;
  }

  /** `entry`, which is a root or in the top directory, if it is to be yielded. */
  #select(entry: Entry): Entry | undefined {
    return this.#rules.select(entry, this.#stack.top?.guide);
  }

  #sort(frame: Frame, entries: DirEntry[]): void {
    const { sort } = this.#rules;
    try {
      entries.sort(typeof sort === "function" ? sort : byName).reverse();
      frame.sorted = true;
    } catch (error) {
      // The comparator asked for info that cannot be had. The next step sorts without that entry.
      const index = entries.findIndex(({ path }) => path === (error as SysError)?.path);
      if (index < 0) throw error;
      this.#rules.reportUnlessVanished(entries.splice(index, 1)[0], error);
    }
  }
}

function byName(a: Entry, b: Entry): number {
  return compareNames(a.name, b.name);
}
