// What git ignores. repository.ts finds a repository and its exclude files, with config.ts to read
// its settings; this file turns ignore files into rules, and carries them down a tree.

import { splitSegments } from "../pattern/char-class.ts";
import { advance, type Position, rankOf, startAt, Step } from "../pattern/pattern-tree.ts";
import type { Dialect } from "../pattern/dialect.ts";
import { Anchor } from "../sys/anchor.ts";
import type { ReadBackend } from "../sys/backend.ts";
import type { Dir, FileReader } from "../sys/files.ts";
import { decodeName, encodeName } from "../sys/names.ts";
import { joinPath, namesOf } from "../sys/path.ts";
import { hasAbsolutePath, realPath, withFixedCwd } from "../sys/real-path.ts";
import { readOptional, type Repository, repositoryAbove, repositoryAt } from "./repository.ts";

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
}

const BYTE_ORDER_MARK = /^\udcef\udcbb\udcbf/, HIGHEST_RANK = 2 ** 30;

/** The rules in force in one directory. A later rule has a higher rank; a `!` rule, a negative one. */
export class IgnoreRules {
  position: Position = [];
  /** Its `files` are valid only while `opened` runs: a descriptor in them is closed afterwards. */
  #backend: ReadBackend;
  /** Until the first directory is opened, the rules above it are still to be found. */
  #dialect: Dialect | undefined;
  #ruleCount = 0;

  constructor(backend: ReadBackend) {
    this.#backend = backend;
  }

  ignores(name: string, isDirectory: boolean): boolean {
    return rankOf(this.position, asBytes(name), isDirectory) > 0;
  }

  /** The rules that the subdirectory `name` inherits. */
  inside(name: string): IgnoreRules {
    const position = advance(this.position, asBytes(name));
    return position === this.position ? this : this.#copy(position);
  }

  /** These rules with the directory's own. */
  opened({ files, dir, path, names, report }: IgnoreSource): IgnoreRules {
    const isRoot = this.#dialect === undefined;
    const mayBeTop = names?.includes(".git") ?? true,
      hasFile = names?.includes(".gitignore") ?? true;
    if (!isRoot && !mayBeTop && !hasFile) return this;
    const rules = this.#copy(this.position), file = joinPath(path, ".gitignore");
    const { process, procFiles } = this.#backend;
    rules.#backend = {
      files: new Anchor(files, path, dir),
      process: isRoot ? withFixedCwd(process) : process,
      procFiles,
    };
    try {
      if (isRoot) rules.#inherit(path);
      else if (mayBeTop) rules.#restart(repositoryAt(rules.#backend, path));
    } catch (error) {
      report(error);
    }
    try {
      if (hasFile) rules.#addFile(file, false);
    } catch (error) {
      report(error);
    }
    return rules;
  }

  #copy(position: Position): IgnoreRules {
    const copy = new IgnoreRules(this.#backend);
    copy.position = position;
    copy.#dialect = this.#dialect;
    copy.#ruleCount = this.#ruleCount;
    return copy;
  }

  /** Starts a repository: the rules of an outer repository do not apply inside it. */
  #restart(repository: Omit<Repository, "top"> | undefined): void {
    if (repository === undefined) return;
    const caseInsensitive = repository.ignoreCase, first = new Step();
    this.#dialect = { tool: "git", extended: false, dot: true, caseInsensitive };
    addRule(first, ".git", HIGHEST_RANK, this.#dialect);
    this.position = startAt(first);
    for (const path of repository.excludeFiles) this.#addFile(path, true);
  }

  /** Takes the rules of the directories above `root`, if it is inside a repository. */
  #inherit(root: string): void {
    const backend = this.#backend;
    this.#restart({ excludeFiles: [], ignoreCase: false });
    if (!hasAbsolutePath(backend, root)) return this.#restart(repositoryAt(backend, root));
    const real = realPath(backend, root);
    this.#backend = { ...backend, files: new Anchor(backend.files, real, root) };
    const repository = repositoryAbove(this.#backend, real);
    if (repository === undefined) return;
    this.#restart(repository);
    let directory = repository.top;
    for (const name of namesOf(real.slice(directory.length))) {
      const path = joinPath(directory, ".gitignore");
      this.#addFile(path, false);
      this.position = advance(this.position, asBytes(name));
      directory = joinPath(directory, name);
    }
  }

  #addFile(path: string, isOutside: boolean): void {
    const bytes = readOptional(this.#backend.files, path, isOutside);
    if (bytes === undefined) return;
    const first = new Step(), text = asBytes(decodeName(bytes)).replace(BYTE_ORDER_MARK, "");
    for (const line of text.split("\n")) {
      if (line[0] !== "#") addRule(first, patternOf(line), ++this.#ruleCount, this.#dialect!);
    }
    this.position = [...this.position, ...startAt(first)];
  }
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
