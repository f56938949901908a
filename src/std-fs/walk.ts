// A drop-in for @std/fs. This file has its walk, on the engine's ordered walk; expand-glob.ts runs
// one such walk for each part of a pattern, as @std/fs does; exists.ts is independent.

import { checkOptions } from "../dir/walk-options.ts";
import type { Source } from "../sys/cursor.ts";
import type { Entry } from "../dir/entry.ts";
import { Walker } from "../dir/walker.ts";
import { realPath, withFixedCwd } from "../sys/real-path.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, SysError, withPath } from "../sys/errors.ts";
import type { EntryType } from "../sys/file-info.ts";
import { CWD } from "../sys/files.ts";
import { throughLink } from "../sys/links.ts";
import {
  baseName,
  endsInSeparator,
  isRoot,
  normalize,
  prefixOf,
  toNativePath,
  toPath,
} from "../sys/path.ts";
import { type Speller, spellerFor, stdText } from "./spelling.ts";

/** An entry as @std/fs gives it. */
export interface WalkEntry {
  /** The normalised root, then each name below it. */
  path: string;
  /** The last component of the path. */
  name: string;
  /** Whether it is a regular file. */
  isFile: boolean;
  /** Whether it is a directory. */
  isDirectory: boolean;
  /** Whether it is a link. */
  isSymlink: boolean;
}

/** Options of `walk` and `walkSync`. */
export interface WalkOptions {
  /** Go no deeper; 0 is the root alone. Default unlimited. */
  maxDepth?: number;
  /** Yield what is neither a directory nor a link. Default true. */
  includeFiles?: boolean;
  /** Yield directories, and the root. Default true. */
  includeDirs?: boolean;
  /** Yield links, where they are not followed. Default true. */
  includeSymlinks?: boolean;
  /** Follow links. Default false. */
  followSymlinks?: boolean;
  /** Give a followed link its target's real path. False holds only directly in the root. */
  canonicalize?: boolean;
  /** Yield only paths with one of these extensions, written with or without the dot. */
  exts?: string[];
  /** Yield only paths that match one of these. */
  match?: RegExp[];
  /** Neither yield nor enter paths that match one of these. */
  skip?: RegExp[];
}

type PathTest = (path: string) => boolean;

/** The root or a followed link, and the walk below it. */
interface Branch {
  /** As the caller or @std/fs spells it. */
  readonly path: string;
  readonly spell: Speller;
  readonly maxDepth: number;
  /** The real path of a followed link's target. */
  readonly target: string | undefined;
  started: boolean;
  walker: Walker | undefined;
  /** How much of each path to drop: the "./" of a walk of ".". */
  trim: number;
  /** Where links are followed: the process with the working directory that the walker began in. */
  process?: Backend["process"];
}

/** What @std/fs's walk yields, in its order. */
export class StdWalk implements Source<WalkEntry> {
  finished = false;
  readonly #backend: Backend;
  readonly #options: WalkOptions;
  readonly #skips: PathTest | undefined;
  readonly #wasRootFound: boolean;
  readonly #tests: PathTest[] = [];
  readonly #branches: Branch[] = [];

  /** `found` is given for a root that a search found. Its `skips` replace `options.skip`. */
  constructor(
    backend: Backend,
    root: string | URL,
    options: WalkOptions,
    found?: { skips?: PathTest },
  ) {
    const { maxDepth = Infinity, exts, match, skip } = options;
    this.#backend = backend;
    this.#options = { ...options };
    const skips = this.#skips = found ? found.skips : skip && anyOf(skip);
    this.#wasRootFound = found !== undefined;
    const ends = exts?.map((ext: string): string => ext.startsWith(".") ? ext : `.${ext}`);
    if (ends) this.#tests.push((path) => ends.some((end: string) => path.endsWith(end)));
    if (match) this.#tests.push(anyOf(match));
    if (skips) this.#tests.push((path: string): boolean => !skips(path));
    if (!(maxDepth < 0)) this.#branch(stdText(root), maxDepth < Infinity ? maxDepth : Infinity);
  }

  step(): WalkEntry | undefined {
    const branch = this.#branches[this.#branches.length - 1];
    if (branch === undefined) return void (this.finished = true);
    const { walker } = branch;
    if (walker?.finished) return void this.#branches.pop();
    let entry: Entry | undefined;
    try {
      if (walker === undefined) return this.#start(branch);
      entry = walker.step();
    } catch (error) {
      // The walker skips what vanishes below its root, so this is about the root.
      const mayVanish = this.#wasRootFound || branch.target !== undefined;
      if (!mayVanish || !hasCode(error, "ENOENT", "ENOTDIR")) throw error;
      this.#branches.pop()!.walker?.close();
    }
    return entry && this.#visit(entry, branch);
  }

  close(): void {
    for (const { walker } of this.#branches.splice(0)) walker?.close();
  }

  #branch(path: string, maxDepth: number, target?: string): void {
    const spell = spellerFor(path);
    this.#branches.push({
      path,
      spell,
      maxDepth,
      target,
      started: false,
      walker: undefined,
      trim: 0,
    });
  }

  #start(branch: Branch): WalkEntry | undefined {
    const { path, spell, maxDepth, started } = branch, skips = this.#skips;
    branch.started = true;
    if (!started) {
      const wanted = this.#options.includeDirs !== false && this.#passes(path);
      return wanted ? entryAt(this.#backend, path) : undefined;
    }
    if (maxDepth < 1 || skips?.(path)) return void this.#branches.pop();
    const root = path && stdNormalize(toPath(path));
    const trim = branch.trim = normalize(root) === "." ? prefixOf(root).length : 0;
    const settings = checkOptions({
      maxDepth: Math.floor(maxDepth),
      prune: skips && ((entry: Entry) => entry.depth > 0 && skips(spell(entry.path.slice(trim)))),
      // As @std/fs does, read each directory whole first: the caller may add to it meanwhile.
      sort: (): number => 0,
      onError(error: SysError): never {
        throw new SysError(error.code, "readdir", error.path?.slice(trim) || path, error.reason);
      },
    });
    if (this.#options.followSymlinks) branch.process = withFixedCwd(this.#backend.process);
    branch.walker = new Walker(this.#backend, [root], settings);
  }

  #visit(entry: Entry, branch: Branch): WalkEntry | undefined {
    const { type, name } = entry, options = this.#options;
    const path = branch.spell(branch.trim === 0 ? entry.path : entry.path.slice(branch.trim));
    if (type === "symlink" && options.followSymlinks) return this.#follow(entry, path, branch);
    const included = type === "directory"
      ? options.includeDirs
      : type === "symlink"
      ? options.includeSymlinks
      : options.includeFiles;
    return included !== false && this.#passes(path) ? entryOf(path, name, type) : undefined;
  }

  #follow(link: Entry, linkPath: string, branch: Branch): WalkEntry | undefined {
    const { files } = branch.walker!.current!, maxDepth = branch.maxDepth - link.depth;
    const found = throughLink(files, link.path, (): [string, EntryType] => {
      try {
        const real = realPath({ files, process: branch.process! }, link.path);
        return [toNativePath(real), files.stat(CWD, real, true).type];
      } catch (error) {
        throw withPath(error, linkPath);
      }
    });
    if (found === undefined) return undefined;
    const [target, type] = found;
    const inRoot = link.depth === 1 && branch.target === undefined;
    const path = inRoot && this.#options.canonicalize === false ? linkPath : target;
    if (type !== "directory") {
      const wanted = this.#options.includeFiles !== false && this.#passes(path);
      return wanted ? entryOf(path, link.name, "symlink") : undefined;
    }
    const isSameBranch = (above: Branch): boolean => above.target === target && above.path === path;
    if (maxDepth === Infinity && this.#branches.some(isSameBranch)) {
      throw new SysError("ELOOP", "readdir", linkPath);
    }
    this.#branch(path, maxDepth, target);
  }

  #passes(path: string): boolean {
    for (const test of this.#tests) if (!test(path)) return false;
    return true;
  }
}

/** The entry for a path that the caller gave, which is followed if it is a link. */
export function entryAt({ files }: Backend, given: string): WalkEntry {
  const path = stdNormalize(toPath(given));
  const name = isRoot(path) ? /([^/:]*)\/*$/.exec(path)![1] || toNativePath("/") : baseName(path);
  return entryOf(spellerFor(given)(path), name, files.stat(CWD, path, true).type);
}

function entryOf(path: string, name: string, type: EntryType): WalkEntry {
  const isFile = type === "file", isDirectory = type === "directory";
  return { path, name, isFile, isDirectory, isSymlink: type === "symlink" };
}

/** As @std/path does, it keeps a separator at the end. */
function stdNormalize(path: string): string {
  return endsInSeparator(path) || isRoot(path) ? prefixOf(normalize(path)) : normalize(path);
}

function anyOf(patterns: readonly RegExp[]): PathTest {
  return (path: string): boolean => patterns.some((pattern: RegExp) => path.search(pattern) >= 0);
}
