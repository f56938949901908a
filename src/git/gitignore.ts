// What git ignores. repository.ts finds a repository and its exclude files, with config.ts to read
// its settings; this file turns ignore files into rules, and carries them down a tree.
// The index, from tracked.ts, is asked only about names that a rule ignores.

import { splitSegments } from "../pattern/char-class.ts";
import { advance, type Position, rankOf, startAt, Step } from "../pattern/pattern-tree.ts";
import type { Dialect } from "../pattern/dialect.ts";
import { Anchor } from "../sys/anchor.ts";
import type { ReadBackend } from "../sys/backend.ts";
import { SysError } from "../sys/errors.ts";
import type { Dir, FileReader } from "../sys/files.ts";
import { listedPath, OFTEN_FOLDS } from "../sys/folding.ts";
import { encodeName } from "../sys/names.ts";
import { joinPath, namesOf, pathBelow, prefixOf } from "../sys/path.ts";
import { hasAbsolutePath, knownCwd, realPath, withFixedCwd } from "../sys/real-path.ts";
import { gitDialect } from "./config.ts";
import { readEdited, statOf } from "./read.ts";
import { type Repository, repositoryAbove, repositoryAt } from "./repository.ts";
import { readTracked, type Tracked } from "./tracked.ts";

/** A directory whose ignore files are to be read. */
export interface IgnoreSource {
  readonly files: FileReader;
  /** The directory, if it is open. */
  readonly dir?: Dir;
  readonly path: string;
  /** All its names, if they are known; that avoids looking for files that are not there. */
  readonly names?: readonly string[];
  /** Takes an error, after which the other files are still read. */
  report(error: unknown): void;
  /** Called before any other file than the directory's own `.gitignore` is read, be it missing. */
  readonly onOtherFile?: (path: string) => void;
}

/** The index that was read last, which the next root most often has too. */
interface LastIndex {
  file?: string;
  tracked?: Tracked;
}

const HIGHEST_RANK = 2 ** 30;
/** The rules inside an ignored directory, which is entered only for what git tracks. */
const IGNORE_ALL = /* @__PURE__ */ onlyRule("*", false);

/** The rules in force in one directory. A later rule has a higher rank; a `!` rule, a negative one. */
export class IgnoreRules {
  position: Position = [];
  /** Set in a repository whose tracked files are kept. */
  tracked: Tracked | undefined;
  /** With `tracked`: the directory's path from the top, as the index would have it. */
  #prefix = "";
  /** Its `files` are valid only while `opened` runs: a descriptor in them is closed afterwards. */
  #backend: ReadBackend;
  /** What failed while `opened` made these rules. */
  #errors: unknown[] | undefined;
  #onOtherFile: IgnoreSource["onOtherFile"];
  /** Until the first directory is opened, the rules above it are still to be found. */
  #ignoreCase: boolean | undefined;
  #ruleCount = 0;
  /** Set if tracked files are kept. */
  #lastIndex: LastIndex | undefined;

  constructor(backend: ReadBackend, keepTracked?: boolean) {
    this.#backend = backend;
    if (keepTracked) this.#lastIndex = {};
  }

  ignores(name: string, isDirectory: boolean): boolean {
    if (!this.#matches(name, isDirectory)) return false;
    const { tracked } = this, path = this.#prefix + name;
    return !(tracked && (tracked.has(path) || (isDirectory && tracked.has(`${path}/`))));
  }

  /** The rules that the subdirectory `name` inherits. */
  inside(name: string): IgnoreRules {
    const position = this.#positionIn(name);
    if (position === this.position && !this.tracked) return this;
    return this.#copy(position, this.tracked ? `${this.#prefix}${name}/` : "");
  }

  /** These rules with the directory's own. */
  opened({ files, dir, path, names, report, onOtherFile }: IgnoreSource): IgnoreRules {
    const isRoot = this.#ignoreCase === undefined;
    // To git, a directory with tracked files in it is no other repository.
    const mayBeTop = mayHave(names, ".git") && !this.tracked?.has(this.#prefix);
    const hasFile = mayHave(names, ".gitignore");
    if (!isRoot && !mayBeTop && !hasFile) return this;
    const rules = this.#copy(this.position, this.#prefix);
    const { process, procFiles } = this.#backend;
    rules.#backend = {
      files: new Anchor(files, path, dir),
      process: isRoot ? withFixedCwd(process) : process,
      procFiles,
    };
    rules.#onOtherFile = onOtherFile;
    rules.#attempt((): void => {
      if (isRoot) rules.#restart();
      if (isRoot && hasAbsolutePath(rules.#backend, path)) return rules.#inherit(path);
      const repository = isRoot || mayBeTop ? repositoryAt(rules.#backend, path) : undefined;
      if (repository?.top === path) rules.#restart(repository);
      // A repository above the root must not go unseen.
      else if (isRoot) knownCwd(process);
    });
    if (hasFile) rules.#addFile(joinPath(path, ".gitignore"), false);
    rules.#errors?.forEach(report);
    return rules;
  }

  #matches(name: string, isDirectory: boolean): boolean {
    return rankOf(this.position, asBytes(name), isDirectory) > 0;
  }

  #positionIn(name: string): Position {
    if (this.tracked && this.#matches(name, true)) return IGNORE_ALL;
    return advance(this.position, asBytes(name));
  }

  #copy(position: Position, prefix: string): IgnoreRules {
    const copy = new IgnoreRules(this.#backend);
    copy.position = position;
    copy.tracked = this.tracked;
    copy.#prefix = prefix;
    copy.#ignoreCase = this.#ignoreCase;
    copy.#ruleCount = this.#ruleCount;
    copy.#lastIndex = this.#lastIndex;
    return copy;
  }

  #attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      (this.#errors ??= []).push(error);
    }
  }

  /** Starts a repository, or a tree that is in none: the rules of an outer one do not apply. */
  #restart(repository?: Repository): void {
    const last = this.#lastIndex;
    this.position = onlyRule(".git", this.#ignoreCase = repository?.ignoreCase ?? false);
    this.tracked = undefined;
    this.#prefix = "";
    for (const path of repository?.excludeFiles ?? []) this.#addOtherFile(path, true);
    if (!repository || !last) return;
    this.#attempt((): void => {
      const file = repository.indexFile;
      if (last.file !== file) last.tracked = readTracked(this.#backend.files, repository);
      last.file = file;
      this.tracked = last.tracked;
    });
  }

  /** Takes the rules of the directories above `root`, if it is inside a work tree. */
  #inherit(root: string): void {
    const backend = this.#backend, real = realPath(backend, root);
    this.#backend = { ...backend, files: new Anchor(backend.files, real, root) };
    const repository = repositoryAbove(this.#backend, real);
    if (!repository) return;
    // Only rules that ignore case can go by the root as it was written.
    const { top } = repository, listed = (path: string) => listedPath(backend.files, path);
    const below = (repository.ignoreCase || top === real) && pathBelow(prefixOf(top), real) ||
      pathBelow(prefixOf(listed(top)), listed(real));
    if (!below) return;
    this.#restart(repository);
    let directory = repository.top;
    for (const name of namesOf(below)) {
      this.#addOtherFile(joinPath(directory, ".gitignore"), false);
      this.position = this.#positionIn(name);
      this.#prefix += `${name}/`;
      directory = joinPath(directory, name);
    }
  }

  #addOtherFile(path: string, isOutside: boolean): void {
    this.#onOtherFile?.(path);
    this.#addFile(path, isOutside);
  }

  #addFile(path: string, isOutside: boolean): void {
    if (this.position === IGNORE_ALL) return;
    this.#attempt((): void => {
      const { files } = this.#backend, first = new Step(), dialect = gitDialect(this.#ignoreCase!);
      if (isOutside && statOf(files, path)?.type === "directory") {
        throw new SysError("EISDIR", "read", path, "git's excludes file must not be a directory");
      }
      const text = readEdited(files, path, isOutside);
      if (text === undefined) return;
      for (const line of asBytes(text.replace(/^\ufeff/, "")).split("\n")) {
        if (line[0] !== "#") addRule(first, patternOf(line), ++this.#ruleCount, dialect);
      }
      this.position = [...this.position, ...startAt(first)];
    });
  }
}

/** Whether opening `name` may find something in a directory that lists `names`. */
function mayHave(names: readonly string[] | undefined, name: string): boolean {
  if (names === undefined || names.includes(name)) return true;
  return OFTEN_FOLDS &&
    names.some((each: string) => each[0] === "." && each.toLowerCase() === name);
}

/** The position of one rule that no other overrides. */
function onlyRule(line: string, ignoreCase: boolean): Position {
  const first = new Step();
  addRule(first, line, HIGHEST_RANK, gitDialect(ignoreCase));
  return startAt(first);
}

/** A line without its CR, what follows a NUL, and the spaces at its end that are not escaped. */
function patternOf(line: string): string {
  if (!/[\0\r ]/.test(line)) return line;
  const [text] = line.replace(/\r$/, "").split("\0", 1);
  let end = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === "\\") end = ++at + 1;
    else if (text[at] !== " ") end = at + 1;
  }
  return text.slice(0, end);
}

function addRule(first: Step, line: string, rank: number, dialect: Dialect): void {
  const negated = line[0] === "!", onlyDirectories = line.endsWith("/");
  const pattern = line.slice(Number(negated), line.length - Number(onlyDirectories));
  if (pattern === "") return;
  const isAnchored = pattern.includes("/");
  const segments = isAnchored ? splitSegments(pattern.replace(/^\//, ""), "git") : [pattern];
  const start = isAnchored ? first : first.afterGlobstar(dialect);
  start.afterGitSegments(segments, dialect).end(negated ? -rank : rank, onlyDirectories);
}

/** git matches bytes, so `?` does not match "é". Bytes above ASCII become U+DC80 and up. */
function asBytes(text: string): string {
  return text.replace(/[^\0-\x7f]+/g, (run: string): string => {
    return Array.from(encodeName(run), (byte: number) => String.fromCharCode(0xdc00 + byte)).join(
      "",
    );
  });
}
