// Keeps what is known of one root's directories equal to the disk, and tells each difference.
//
// There are two operations: `look` at the names that events gave, and `scan` a directory with all
// below it. A scan sets each watch before it reads, so what it misses comes as an event. Directories
// are opened by path. If a path comes to mean another directory, the event of some directory above
// leads to a new scan.

import type { DirFilter } from "../dir/filter.ts";
import { hasCode, SysError, withPath } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Dir, type ListedType, namesIn, UNNAMED } from "../sys/files.ts";
import { folded } from "../sys/folding.ts";
import type { Hint } from "../sys/notifier.ts";
import { prefixOf, trimSeparators } from "../sys/path.ts";
import type { Context } from "./context.ts";
import { Directory } from "./directory.ts";
import { Failures } from "./failures.ts";
import { type Stamp, stampOfType } from "./stamp.ts";

/** Work that pauses now and then, so that the event loop can run. */
export type Work = Generator<void, void, void>;

/** What a tree tells its root. */
export interface TreeOwner {
  /** The root as it is reported, and as it is opened. */
  readonly path: string;
  readonly fullPath: string;
  onChange(path: string, before: Stamp | undefined, after: Stamp | undefined, hint: Hint): void;
  onIgnoreFile(path: string): void;
}

const VANISHED = ["ENOENT", "ENOTDIR", "ELOOP"];
/** How many entries are handled between two pauses. */
const STEP = 128;

/** See the top of this file. */
export class Tree {
  readonly #top: Directory;
  readonly #context: Context;
  readonly #owner: TreeOwner;
  readonly #hinted = new Set<Directory>();
  readonly #polled = new Set<Directory>();
  /** What the present pass has yet to do, with the next at the end. */
  #stack: Directory[] = [];

  constructor(context: Context, owner: TreeOwner, filter: DirFilter) {
    this.#context = context;
    this.#owner = owner;
    this.#top = new Directory(context, "", 0, filter);
  }

  get isPolled(): boolean {
    return this.#polled.size > 0;
  }

  get isHinted(): boolean {
    return this.#hinted.size > 0;
  }

  /** Has the next pass scan it all. `info` is that of the root. */
  rescan(info: FileInfo): void {
    this.#context.fileSystems.forget();
    this.#top.describe(this.#owner.fullPath, info);
    this.#hint(this.#top, undefined, "name");
  }

  /** Ends all watches. With `isRemoved`, reports all entries as removed. */
  clear(isRemoved: boolean): void {
    this.#drop(this.#top, isRemoved);
  }

  /** Acts on the hints so far. Upper directories go first, since they may make the rest needless. */
  *pass(isPoll: boolean): Work {
    for (const directory of isPoll ? this.#polled : []) this.#hint(directory, undefined, "name");
    this.#stack = [...this.#hinted].sort((a: Directory, b: Directory) => b.depth - a.depth);
    this.#hinted.clear();
    for (let directory; (directory = this.#stack.pop());) {
      const { hints } = directory;
      directory.hints = undefined;
      if (hints === "all") yield* this.#scan(directory);
      else if (hints) yield* this.#look(directory, hints);
    }
  }

  #drop(top: Directory, isRemoved: boolean): void {
    for (let left = [top], directory; (directory = left.pop());) {
      directory.watch.close();
      directory.hints = undefined;
      this.#polled.delete(directory);
      for (const name of isRemoved ? directory.entries.keys() : []) this.#set(directory, name);
      for (const inner of directory.subdirectories?.values() ?? []) left.push(inner);
      directory.subdirectories = undefined;
    }
  }

  *#scan(directory: Directory): Work {
    const { backend: { files }, watches } = this.#context, path = this.#fullPathOf(directory);
    const scope = directory === this.#top ? "root" : "directory";
    directory.watch.close();
    directory.watch = watches.add(path, directory.kind, scope, this.#listenerOf(directory));
    directory.filter = undefined;
    directory.failures?.restart();
    const known = directory.knownNames(), names: string[] = [], types: ListedType[] = [];
    let dir: Dir | undefined, isPolled = directory.watch.isPolled;
    try {
      try {
        dir = files.openDir(CWD, path, directory === this.#top);
        for (let isLast = false; !isLast; yield) {
          const batch = files.readDir(dir);
          names.push(...batch.names);
          types.push(...batch.types);
          isLast = batch.last;
        }
      } catch (error) {
        isPolled = true;
        if (!hasCode(error, ...VANISHED)) this.#fail(directory, error, "");
        // A walk would find nothing here. Other errors, such as EMFILE, say nothing of the entries.
        if (!hasCode(error, "EACCES", "EPERM", ...VANISHED)) return;
        names.length = 0;
      }
      if (names.length > 0) this.#readIgnoreFiles(directory, dir!, names);
      const listed = known.length > 0 ? new Set(names) : undefined;
      for (const name of known) if (!listed!.has(name)) this.#forget(directory, name);
      for (let i = 0; i < names.length; i++) {
        this.#visit(directory, dir!, names[i], types[i]);
        if (i % STEP === STEP - 1) yield;
      }
    } finally {
      if (dir) files.close(dir.fd);
      if (isPolled || directory.failures?.areInDoubt) this.#polled.add(directory);
      else this.#polled.delete(directory);
    }
  }

  *#look(directory: Directory, hints: Map<string, Hint>): Work {
    const { files } = this.#context.backend;
    let dir: Dir | undefined;
    try {
      if (!directory.filter) return this.#push(directory);
      dir = files.openDir(CWD, this.#fullPathOf(directory), directory === this.#top);
      for (const [name, hint] of this.#asListed(directory, dir, hints)) {
        this.#update(directory, name, this.#stat(directory, dir, name), hint);
        yield;
      }
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      // A scan knows what to make of it.
      this.#push(directory);
    } finally {
      if (dir) files.close(dir.fd);
    }
  }

  /** Where several spellings open one file, only the listing tells which of them exists. */
  #asListed(directory: Directory, dir: Dir, hints: Map<string, Hint>): Map<string, Hint> {
    const isSure = ([name, hint]: [string, Hint]) => hint !== "name" && directory.entries.has(name);
    if (directory.kind !== "folding" || [...hints].every(isSure)) return hints;
    const listed = new Set(namesIn(this.#context.backend.files, dir));
    const hinted = new Set([...hints.keys()].map(folded)), result = new Map<string, Hint>();
    const known = new Set(directory.knownNames());
    for (const name of known) if (!listed.has(name)) this.#forget(directory, name);
    for (const name of listed) {
      if (hints.has(name)) result.set(name, hints.get(name)!);
      else if (hinted.has(folded(name))) result.set(name, "name");
    }
    return result;
  }

  #visit(directory: Directory, dir: Dir, name: string, type: ListedType): void {
    const filter = directory.filter!, isTyped = type !== "unknown" && type !== "unnamed";
    if (isTyped && type !== "directory") {
      if (!filter.selects({ name, type })) return this.#forget(directory, name);
      if (this.#context.isStarting && directory.oldStamp !== undefined) {
        return void directory.entries.set(name, directory.oldStamp + stampOfType(type));
      }
    } else if (!directory.mayWant(name)) return this.#forget(directory, name);
    try {
      if (type === "unnamed") throw new SysError("EILSEQ", "readdir", name, UNNAMED);
      this.#update(directory, name, this.#stat(directory, dir, name));
    } catch (error) {
      this.#fail(directory, error, name);
      const isNew = isTyped && !directory.entries.has(name) && filter.selects({ name, type });
      if (isNew) this.#set(directory, name, stampOfType(type));
    }
  }

  /** A scan gives no `hint`. */
  #update(directory: Directory, name: string, info: FileInfo | undefined, hint?: Hint): void {
    if (!info) return this.#forget(directory, name);
    const filter = directory.filter!, { type } = info;
    const stamp = filter.selects({ name, type }) ? directory.stampOf(name, info, hint) : undefined;
    this.#set(directory, name, stamp, hint);
    const inherited = type === "directory" ? filter.inside(name, true) : undefined;
    if (!inherited) return this.#leave(directory, name);
    let inner = directory.subdirectories?.get(name);
    if (!inner) {
      const below = prefixOf(name, directory.below);
      inner = new Directory(this.#context, below, directory.depth + 1, inherited);
      (directory.subdirectories ??= new Map()).set(name, inner);
    }
    inner.inherited = inherited;
    // A new directory often gets the inode number of the one that it replaces.
    if (inner.describe(this.#fullPathOf(inner), info) || hint !== "info") this.#push(inner);
  }

  #forget(directory: Directory, name: string): void {
    this.#set(directory, name);
    this.#leave(directory, name);
  }

  #leave(directory: Directory, name: string): void {
    const inner = directory.subdirectories?.get(name);
    if (!inner) return;
    directory.subdirectories!.delete(name);
    this.#drop(inner, true);
  }

  #set({ entries, below }: Directory, name: string, after?: Stamp, hint: Hint = "info"): void {
    const before = entries.get(name);
    if (before === after && (hint !== "write" || after === undefined)) return;
    if (after === undefined) entries.delete(name);
    else entries.set(name, after);
    if (this.#context.isStarting) return;
    this.#owner.onChange(prefixOf(this.#owner.path) + below + name, before, after, hint);
  }

  #stat({ kind }: Directory, dir: Dir, name: string): FileInfo | undefined {
    const { backend, fileSystems } = this.#context;
    try {
      return backend.files.stat(dir, name, false, kind === "remote" && fileSystems.isTurnToAsk());
    } catch (error) {
      if (!hasCode(error, ...VANISHED)) throw error;
    }
  }

  #readIgnoreFiles(directory: Directory, dir: Dir, names: readonly string[]): void {
    directory.filter = directory.inherited.opened({
      files: this.#context.backend.files,
      dir,
      path: this.#fullPathOf(directory),
      names,
      report: (error: unknown): void => this.#fail(directory, error),
      onOtherFile: (path: string): void => this.#owner.onIgnoreFile(path),
    });
  }

  #listenerOf(directory: Directory): (name: string | undefined, hint: Hint) => void {
    return (name: string | undefined, hint: Hint): void => {
      const special = this.#context.gitignore && name?.[0] === "." && name.toLowerCase();
      // A new repository takes a moment to become one.
      if (special === ".git" && hint === "name") this.#context.rescanLater();
      if (special === ".gitignore") name = undefined;
      if (name !== undefined && !directory.mayWant(name)) return;
      this.#hint(directory, name, hint);
      this.#context.wake();
    };
  }

  #hint(directory: Directory, name: string | undefined, hint: Hint): void {
    directory.addHint(name, hint);
    this.#hinted.add(directory);
  }

  #push(directory: Directory): void {
    directory.hints = "all";
    this.#stack.push(directory);
  }

  /** With a `name`, or an empty one for the directory itself, the error gets the reported path. */
  #fail(directory: Directory, error: unknown, name?: string): void {
    const { path } = this.#owner, below = directory.below + name;
    const shown = below === "" ? path : trimSeparators(prefixOf(path) + below);
    directory.failures ??= new Failures(this.#context);
    directory.failures.add(name === undefined ? error : withPath(error, shown));
  }

  #fullPathOf({ below }: Directory): string {
    const { fullPath } = this.#owner;
    return below === "" ? fullPath : prefixOf(fullPath) + below.slice(0, -1);
  }
}
