import type { ReadBackend } from "../sys/backend.ts";
import { ignoring } from "../sys/errors.ts";
import type { EntryType } from "../sys/file-info.ts";
import { CWD } from "../sys/files.ts";
import { endsInName, isAbsolute, joinNames, joinPath, type PathLike, toPath } from "../sys/path.ts";
import { fullPath } from "../sys/real-path.ts";
import { checkOptionNames, oneOf } from "../sys/validate.ts";
import type { Entry } from "./entry.ts";
import { type DirFilter, rootFilters } from "./filter.ts";
import { Reporter } from "./reporter.ts";
import { absoluteNames, type Names, RootNames } from "./root-names.ts";
import { ENTRY_TYPES, type WalkOptions } from "./walk-options.ts";

/** Options of `matcher`. Each means what it does for `walk`. */
export interface MatcherOptions extends
  Pick<
    WalkOptions,
    "glob" | "exclude" | "ignore" | "dot" | "caseInsensitive" | "gitignore" | "keepTracked"
  > {
  /** Takes each error, and the test goes on. Without it, the test throws. */
  readonly onError?: WalkOptions["onError"];
}

/** The rules of a walk, for one path at a time. It holds nothing open. */
export interface Matcher {
  /**
   * Whether the walk would yield `path`, which is absolute or relative to the root, and need not
   * exist. Without a `type` or a closing slash, the disk is asked for the type if it matters, and
   * a missing path counts as a file.
   *
   * @throws {SysError} If a directory or an ignore file cannot be read, and there is no `onError`.
   * @throws {RangeError} If `type` is not an entry type.
   */
  test(path: PathLike, type?: EntryType): boolean;
}

const OPTIONS: readonly (keyof MatcherOptions)[] = [
  "glob",
  "exclude",
  "ignore",
  "dot",
  "caseInsensitive",
  "gitignore",
  "keepTracked",
  "onError",
];
/** Past this many, all directories but the root are forgotten. */
const MAX_REMEMBERED = 10_000;
const MISSING = ["ENOENT", "ENOTDIR", "ENAMETOOLONG"];

/** A directory that was seen on the disk, with the rules of its own ignore files. */
interface KnownDirectory {
  readonly filter: DirFilter;
  readonly below: Map<string, KnownDirectory>;
}

/** A test of single paths by the rules of `walk(root, options)`. Nothing is read until it is used. */
export function matcher(
  backend: ReadBackend,
  root: PathLike,
  options: MatcherOptions = {},
): Matcher {
  checkOptionNames("matcher", options, OPTIONS);
  // Made absolute now, so that a later chdir changes nothing.
  const path = fullPath(backend.process, toPath(root)) || ".";
  const rules = new TreeRules(backend, path, options);
  return { test: (path: PathLike, type?: EntryType): boolean => rules.test(toPath(path), type) };
}

/** Takes the steps that a walk takes on its way to one path, with the walk's own filters. */
class TreeRules {
  readonly #backend: ReadBackend;
  readonly #root: string;
  readonly #rootNames: RootNames;
  readonly #filterFor: (root: string) => DirFilter;
  readonly #report: (error: unknown) => void;
  #top: KnownDirectory | undefined;
  #remembered = 0;

  constructor(backend: ReadBackend, root: string, options: MatcherOptions) {
    this.#backend = backend;
    this.#root = root;
    this.#rootNames = new RootNames(backend, root);
    this.#filterFor = rootFilters(backend, options);
    this.#report = new Reporter(options).report;
  }

  test(path: string, type: EntryType | undefined): boolean {
    if (type !== undefined) oneOf("type", type, ENTRY_TYPES);
    else if (!endsInName(path)) type = "directory";
    const names = this.#namesBelowRoot(path);
    if (names.length === 0) return false;
    const filter = this.#filterIn(names.slice(0, -1)), name = names.at(-1)!;
    if (filter === undefined) return false;
    const selects = (type: EntryType): boolean => filter.selects({ name, type } as Entry);
    if (type !== undefined) return selects(type);
    const asFile = selects("file");
    if (asFile === selects("directory")) return asFile;
    const found = this.#typeAt(joinNames(this.#root, names));
    return found !== "unknown" && (found === "directory" ? !asFile : asFile);
  }

  /** There are none for the root, for what is outside it, and for no path. */
  #namesBelowRoot(path: string): Names {
    const whole = joinPath(this.#root, path), names = absoluteNames(this.#backend, whole);
    // Only in a root of `openRoot`, where the root's path stays relative, can these two be so.
    const leadsOut = names[0] === ".." || isAbsolute(whole) !== isAbsolute(this.#root);
    return leadsOut || path.includes("\0") ? [] : this.#rootNames.below(names) ?? [];
  }

  /** The filter in the directory that `names` lead to; nothing if a walk would not get there. */
  #filterIn(names: readonly string[]): DirFilter | undefined {
    this.#top ??= this.#read(this.#filterFor(this.#root), this.#root);
    if (this.#remembered >= MAX_REMEMBERED) {
      this.#top.below.clear();
      this.#remembered = 0;
    }
    let known: KnownDirectory | undefined = this.#top, filter: DirFilter | undefined = known.filter;
    for (const [index, name] of names.entries()) {
      const above: KnownDirectory | undefined = known;
      known = above?.below.get(name);
      filter = known?.filter ?? filter.inside(name, true);
      if (filter === undefined) return undefined;
      // Below a directory that is missing, the disk has nothing to add.
      if (known !== undefined || above === undefined) continue;
      const path = joinNames(this.#root, names.slice(0, index + 1)), type = this.#typeAt(path);
      if (type === "symlink" || type === "unknown") return undefined;
      if (type !== "directory") continue;
      above.below.set(name, known = this.#read(filter, path));
      this.#remembered++;
      filter = known.filter;
    }
    return filter;
  }

  #read(filter: DirFilter, path: string): KnownDirectory {
    const source = { files: this.#backend.files, path, report: this.#report };
    return { filter: filter.opened(source), below: new Map() };
  }

  /** "unknown" follows an error, at which a walk would have stopped too. */
  #typeAt(path: string): EntryType | "missing" | "unknown" {
    try {
      return ignoring(MISSING, () => this.#backend.files.stat(CWD, path, false).type) ?? "missing";
    } catch (error) {
      this.#report(error);
      return "unknown";
    }
  }
}
