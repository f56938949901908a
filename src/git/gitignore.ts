import type { Entry, Place } from "../dir/entry.ts";
import type { Guide } from "../dir/guide.ts";
import { isPlaced, realPath } from "../sys/real-path.ts";
import type { Backend } from "../sys/backend.ts";
import { CWD } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import { dirName, joinPath, prefixOf } from "../sys/path.ts";
import { splitSegments } from "../pattern/char-class.ts";
import type { Dialect } from "../pattern/dialect.ts";
import { excludeFiles, holdsGit, readOptional } from "./git-files.ts";
import { advance, type Position, rankOf, startAt, Step } from "../glob/pattern-tree.ts";

const GIT: Dialect = { of: "git", extended: false, dot: true, caseInsensitive: false };
const BYTE_ORDER_MARK = "\xef\xbb\xbf";

/** The guide that keeps a walk of `root` to what git does not ignore. */
export function gitignoreGuide(backend: Backend, root: string): Guide {
  return new IgnoreGuide(backend, [], 0, root);
}

/** The rules in force in one directory. A later rule has a higher rank; a `!` rule, a negative one. */
class IgnoreGuide implements Guide {
  readonly #backend: Backend;
  readonly #root: string | undefined;
  #position: Position;
  #ruleCount: number;

  constructor(backend: Backend, position: Position, ruleCount: number, root?: string) {
    this.#backend = backend;
    this.#position = position;
    this.#ruleCount = ruleCount;
    this.#root = root;
  }

  opened({ files, fd, path }: Place): void {
    // Where other threads do the reading, there is no descriptor.
    const prefix = fd === CWD ? prefixOf(path) : "";
    try {
      if (holdsGit(files, fd, `${prefix}.git`)) this.#startRepository(path);
      else if (this.#root !== undefined) this.#inherit(this.#root);
    } finally {
      this.#add(
        readOptional(files, fd, `${prefix}.gitignore`, joinPath(path, ".gitignore"), false),
      );
    }
  }

  wants({ name, type }: Entry): boolean {
    return name !== ".git" && rankOf(this.#position, asBytes(name), type === "directory") <= 0;
  }

  enter(directory: Entry): Guide | undefined {
    if (!this.wants(directory)) return undefined;
    const position = advance(this.#position, asBytes(directory.name));
    return new IgnoreGuide(this.#backend, position, this.#ruleCount);
  }

  /** The rules of a repository around it do not reach into another. */
  #startRepository(top: string): void {
    this.#position = [];
    for (const path of excludeFiles(this.#backend, top)) {
      this.#add(readOptional(this.#backend.files, CWD, path, path, true));
    }
  }

  /** Takes the rules of the directories above `root`, if it is inside a repository. */
  #inherit(root: string): void {
    if (!isPlaced(this.#backend, root)) return;
    const { files } = this.#backend, real = realPath(this.#backend, root);
    let directory = real;
    do {
      if (directory === "/") return;
      directory = dirName(directory);
    } while (!holdsGit(files, CWD, joinPath(directory, ".git")));
    this.#startRepository(directory);
    for (const name of real.slice(directory.length).split("/").filter(Boolean)) {
      const path = joinPath(directory, ".gitignore");
      this.#add(readOptional(files, CWD, path, path, false));
      this.#position = advance(this.#position, asBytes(name));
      directory = joinPath(directory, name);
    }
  }

  #add(file: Uint8Array | undefined): void {
    if (file === undefined) return;
    const first = new Step(), text = byteString(file);
    const lines = text.slice(text.startsWith(BYTE_ORDER_MARK) ? 3 : 0).split("\n");
    for (const line of lines) addRule(first, patternOf(line), ++this.#ruleCount);
    this.#position = [...this.#position, ...startAt(first)];
  }
}

/** A line without its CR, what follows a NUL, and the spaces at its end that are not escaped. */
function patternOf(line: string): string {
  if (line[0] === "#") return "";
  const [text] = line.replace(/\r$/, "").split("\0", 1);
  let end = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === "\\") end = ++at + 1;
    else if (text[at] !== " ") end = at + 1;
  }
  return text.slice(0, end);
}

function addRule(first: Step, line: string, rank: number): void {
  const negated = line[0] === "!", onlyDirectories = line.endsWith("/");
  const pattern = line.slice(Number(negated), line.length - Number(onlyDirectories));
  if (pattern === "") return;
  const segments = splitSegments(pattern.replace(/^\//, ""), "git");
  let step = pattern.includes("/") ? first : first.afterGlobstar(GIT);
  segments.forEach((segment: string, index: number): void => {
    if (!/^\*{2,}$/.test(segment)) step = step.afterPattern(segment, GIT);
    else if (index < segments.length - 1) step = step.afterGlobstar(GIT);
    // At the end it matches all inside a directory, and not the directory.
    else step = step.afterGlobstar(GIT).afterPattern("*", GIT);
  });
  step.end(negated ? -rank : rank, onlyDirectories);
}

/** git matches bytes, so that to it `?` is not all of "é". */
function asBytes(name: string): string {
  return /[^ -~]/.test(name) ? byteString(encodeName(name)) : name;
}

function byteString(bytes: Uint8Array): string {
  return Array.from(bytes, (byte: number): string => String.fromCharCode(byte)).join("");
}
