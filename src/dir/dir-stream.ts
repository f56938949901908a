import type { Backend } from "../sys/backend.ts";
import type { Clock } from "../sys/clock.ts";
import type { SysError } from "../sys/errors.ts";
import { joinPath, type PathLike, toPath } from "../sys/path.ts";
import { type Cursor, SourceCursor, UNDEFINED_ITEM } from "../sys/cursor.ts";
import { DiskDirectory } from "./disk-directory.ts";
import type { Entry } from "./entry.ts";
import { Identities } from "./identities.ts";
import { Reporter } from "./reporter.ts";

/** Options of `dirStream`. */
export interface DirStreamOptions {
  /** Treat each link as its target. One that dangles or loops is among the files. Default true. */
  readonly followSymlinks?: boolean;
  /** The directory that a relative path starts from. */
  readonly parent?: PathLike;
  /** Takes each error met below the root, and the traversal goes on. */
  readonly onError?: (error: SysError) => void;
}

/**
 * A directory tree as a lazy value, with an `F` for each file (all that is not a directory) and a
 * `D` for each directory. It holds nothing open and caches no listing: each traversal reads anew.
 */
export interface DirStream<F = Entry, D = Entry> {
  /** The value of this directory itself. */
  readonly info: D;
  /** The values of the files directly inside. */
  files(): Cursor<F>;
  /** The trees directly inside. */
  subdirs(): Cursor<DirStream<F, D>>;
  /** The tree without the files and directories that fail. The root stays. */
  filter(file?: (file: F) => boolean, directory?: (directory: D) => boolean): DirStream<F, D>;
  /** The tree with each value replaced. */
  map<G, E = D>(file: (file: F) => G, directory?: (directory: D) => E): DirStream<G, E>;
  /**
   * `map`, where `undefined`, `null` or `false` drops a file, or a directory with all below it.
   * A root that is dropped is an empty tree, and reading its `info` throws.
   */
  filterMap<G, E = D>(
    file: (file: F) => G | undefined | null | false,
    directory?: (directory: D) => E | undefined | null | false,
  ): DirStream<G, E>;
  /** Visits each directory, then its files, then its subdirectories. */
  forEach(file: (file: F) => void, directory?: (directory: D) => void): void;
  /** Rebuilds the tree from the leaves up, with `file` and `directory` as its constructors. */
  fold<A, R>(file: (file: F) => A, directory: (directory: D, files: A[], subdirs: R[]) => R): R;
}

/** The tree at `path`. Nothing is touched until something is asked of it. */
export function dirStream(
  backend: Backend,
  path: PathLike,
  { followSymlinks = true, parent = "", onError }: DirStreamOptions = {},
): DirStream {
  const { files, clock } = backend, identities = new Identities(backend);
  const settings = { files, identities, followSymlinks, reporter: new Reporter({ onError }) };
  const root = new DiskDirectory(settings, joinPath(toPath(parent), toPath(path)));
  return new Tree(root, () => root.entry, { file: same, directory: same, clock });
}

const GONE = Symbol("dropped");
type Maybe<T> = T | typeof GONE;
type Change<T, U> = (value: T) => Maybe<U>;

/** How the entries below a root become its values. */
interface View<F, D> {
  readonly file: Change<Entry, F>;
  readonly directory: Change<Entry, D>;
  readonly clock: Clock;
}

class Tree<F, D> implements DirStream<F, D> {
  readonly #disk: DiskDirectory;
  readonly #view: View<F, D>;
  #value: () => Maybe<D>;

  constructor(disk: DiskDirectory, value: () => Maybe<D>, view: View<F, D>) {
    this.#disk = disk;
    this.#view = view;
    this.#value = (): Maybe<D> => {
      const known = value();
      this.#value = (): Maybe<D> => known;
      return known;
    };
  }

  get info(): D {
    const value = this.#value();
    if (value === GONE) throw new RangeError("filterMap dropped the root, so it has no info");
    return value;
  }

  files(): Cursor<F> {
    return this.#children((entry, below) => below ? GONE : this.#view.file(entry));
  }

  subdirs(): Cursor<DirStream<F, D>> {
    return this.#children((_, below) => below ? this.#subtree(below) : GONE);
  }

  filter(file?: (file: F) => boolean, directory?: (directory: D) => boolean): DirStream<F, D> {
    return this.#changed(keeping(file), keeping(directory), same);
  }

  map<G, E = D>(file: (file: F) => G, directory?: (directory: D) => E): DirStream<G, E> {
    const change = directory ?? same as Change<D, E>;
    return this.#changed(file, change, change);
  }

  filterMap<G, E = D>(
    file: (file: F) => G | undefined | null | false,
    directory?: (directory: D) => E | undefined | null | false,
  ): DirStream<G, E> {
    const change = directory ? dropping(directory) : same as Change<D, E>;
    return this.#changed(dropping(file), change, change);
  }

  forEach(file: (file: F) => void, directory?: (directory: D) => void): void {
    if (this.#value() === GONE) return;
    const waiting: Tree<F, D>[] = [this];
    for (let tree; (tree = waiting.pop());) {
      directory?.(tree.info);
      for (const subdir of tree.#read(file).reverse()) waiting.push(subdir);
    }
  }

  fold<A, R>(file: (file: F) => A, directory: (directory: D, files: A[], subdirs: R[]) => R): R {
    const stack: { info: D; files: A[]; waiting: Tree<F, D>[]; subdirs: R[] }[] = [];
    const enter = (tree: Tree<F, D>): void => {
      const { info } = tree, files: A[] = [];
      const waiting = tree.#read((value: F): number => files.push(file(value))).reverse();
      stack.push({ info, files, waiting, subdirs: [] });
    };
    for (enter(this);;) {
      const next = stack[stack.length - 1].waiting.pop();
      if (next) {
        enter(next);
        continue;
      }
      const { info, files, subdirs } = stack.pop()!;
      const result = directory(info, files, subdirs);
      if (stack.length === 0) return result;
      stack[stack.length - 1].subdirs.push(result);
    }
  }

  /** Reads the directory once: hands over each file, and returns the subdirectories. */
  #read(file: (file: F) => unknown): Tree<F, D>[] {
    return [...this.#children((entry, below): Maybe<Tree<F, D>> => {
      if (below) return this.#subtree(below);
      const value = this.#view.file(entry);
      if (value !== GONE) file(value);
      return GONE;
    })];
  }

  #children<T>(make: (entry: Entry, below: DiskDirectory | undefined) => Maybe<T>): Cursor<T> {
    const source = this.#disk.read(() => this.#value() !== GONE, (entry, below): T | undefined => {
      const value = make(entry, below);
      return value === GONE ? undefined : value === undefined ? UNDEFINED_ITEM : value;
    });
    return new SourceCursor(source, this.#view.clock);
  }

  #subtree(disk: DiskDirectory): Maybe<Tree<F, D>> {
    const value = this.#view.directory(disk.entry);
    return value === GONE ? GONE : new Tree(disk, () => value, this.#view);
  }

  #changed<G, E>(file: Change<F, G>, directory: Change<D, E>, root: Change<D, E>): Tree<G, E> {
    const view = this.#view;
    return new Tree(this.#disk, () => apply(root, this.#value()), {
      file: (entry: Entry): Maybe<G> => apply(file, view.file(entry)),
      directory: (entry: Entry): Maybe<E> => apply(directory, view.directory(entry)),
      clock: view.clock,
    });
  }
}

function same<T>(value: T): T {
  return value;
}

function apply<T, U>(change: Change<T, U>, value: Maybe<T>): Maybe<U> {
  return value === GONE ? GONE : change(value);
}

function keeping<T>(accepts: ((value: T) => boolean) | undefined): Change<T, T> {
  return (value: T): Maybe<T> => !accepts || accepts(value) ? value : GONE;
}

function dropping<T, U>(change: (value: T) => U | undefined | null | false): Change<T, U> {
  return (value: T): Maybe<U> => {
    const result = change(value) ?? false;
    return result === false ? GONE : result;
  };
}
