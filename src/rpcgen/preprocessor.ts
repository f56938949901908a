// The part of the C preprocessor that `.x` files use.

import { hasCode, SysError } from "../sys/errors.ts";
import { dirName, hasDirectory, isAbsolute, joinPath, systemPath, toPath } from "../sys/path.ts";
import { evaluate, parseExpression } from "./expression.ts";
import { expectName, Macros, parseMacro } from "./macros.ts";
import { STARTS } from "./parser.ts";
import { extractXdr } from "./rfc-text.ts";
import {
  checkDepth,
  isOption,
  type Macro,
  RpcgenError,
  type Token,
  tokenize,
  TokenReader,
  type Warn,
} from "./tokens.ts";

/** Where the text comes from. */
export interface Sources {
  /** A file's text, with `\n` for line ends. Throws a `SysError` if it cannot be read. */
  read(path: string): string;
  /** `NAME` or `NAME=VALUE`, as given to `-D`. */
  readonly defines?: readonly string[];
  /** Where `#include` looks, as given to `-I`. */
  readonly includeDirs?: readonly string[];
}

/** An `#if` that has not met its `#endif`. */
interface Conditional {
  readonly start: Token;
  /** `"waiting"` has taken no branch yet; `"done"` may take no other. */
  state: "taking" | "waiting" | "done";
  sawElse: boolean;
}

const IGNORED = ["", "pragma", "ident", "line", "warning"];
const DIRECTIVE = /^(if|ifn?def|elif|else|endif|include|define|undef|error|\d.*)$/;

/** Preprocesses files one after another, so that each sees the macros of those before it. */
export class Preprocessor {
  readonly macros: Macros = new Macros();
  /** The macros that `%#define` lines hand to the C compiler. */
  readonly cMacros: Macro[] = [];
  readonly #sources: Sources;
  readonly #lines: Map<string, Token[][]>;
  readonly #warn: Warn;

  /** `stage` is the macro by which rpcgen tells a file what it is making. `lines` caches files. */
  constructor(
    sources: Sources,
    stage: "RPC_HDR" | "RPC_XDR",
    lines: Map<string, Token[][]>,
    warn: Warn,
  ) {
    this.#warn = warn;
    this.#lines = lines;
    this.#sources = sources;
    for (const text of [stage, ...sources.defines ?? []]) {
      const at = { file: `-D ${text}`, line: 0 };
      const written = text.includes("=") ? text.replace("=", " ") : `${text} 1`;
      const macro = parseMacro(tokenize(written, at).flat(), at);
      this.macros.set(macro.name, macro);
    }
  }

  /** The tokens of a file and of those it includes. */
  run(path: string, depth = 0, output: Token[] = []): Token[] {
    const open: Conditional[] = [];
    let text: Token[] = [];
    for (const line of this.#linesOf(path)) {
      const [first] = line, isTaking = (open.at(-1)?.state ?? "taking") === "taking";
      this.macros.countTokens(line.length + (first.text.length >> 3), first);
      if (first.text === "#") {
        this.macros.expand(text, [], output);
        text = [];
        const [, { text: name } = { text: "" }, ...rest] = line;
        if (this.#branch(name, rest, first, open, isTaking) || !isTaking) continue;
        if (name === "include") this.#include(rest, first, depth + 1, output);
        else this.#directive(name, rest, first);
      } else if (isTaking && first.text.startsWith("%")) this.#recordCMacro(first);
      else if (isTaking) { for (const token of line) text.push(token); }
    }
    if (open.length > 0) throw new RpcgenError(open.at(-1)!.start, "this #if has no #endif");
    return this.macros.expand(text, [], output);
  }

  #linesOf(file: string): Token[][] {
    if (!this.#lines.has(file)) {
      const text = extractXdr(
        this.#sources.read(file),
        file,
        (line) => this.#canStart(line),
        this.#warn,
      );
      this.#lines.set(file, tokenize(text, { file, line: 1 }));
    }
    return this.#lines.get(file)!;
  }

  /** Whether a `.x` file can start with `line`. */
  #canStart([{ text }, second]: readonly Token[]): boolean {
    if (text === "#") {
      return !second || IGNORED.includes(second.text) || DIRECTIVE.test(second.text);
    }
    return text.startsWith("%") || STARTS.includes(text) || this.macros.has(text);
  }

  /** Follows a conditional directive; false for any other. */
  #branch(name: string, rest: Token[], at: Token, open: Conditional[], isTaking: boolean): boolean {
    const test = () => this.#isTrue(name, rest, at) ? "taking" : "waiting";
    if (name === "if" || name === "ifdef" || name === "ifndef") {
      open.push({ start: at, state: isTaking ? test() : "done", sawElse: false });
      return true;
    }
    if (name !== "elif" && name !== "else" && name !== "endif") return false;
    const last = open.at(-1);
    if (!last) throw new RpcgenError(at, `#${name} without #if`);
    if (name === "endif") return Boolean(open.pop());
    if (last.sawElse) throw new RpcgenError(at, `#${name} after #else`);
    last.sawElse = name === "else";
    last.state = last.state === "waiting" ? test() : "done";
    return true;
  }

  #isTrue(name: string, rest: Token[], at: Token): boolean {
    if (name === "else") return true;
    const written = lineReader(rest, at), replaced: Token[] = [];
    if (name.endsWith("def")) return this.macros.has(expectName(written)) === (name === "ifdef");
    while (!written.done) {
      const token = written.next();
      if (token.text === "defined") {
        const isBracketed = written.accept("(");
        replaced.push({ ...token, text: this.macros.has(expectName(written)) ? "1" : "0" });
        if (isBracketed) written.expect(")");
      } else replaced.push(token);
    }
    const tokens = lineReader(this.macros.expand(replaced), at),
      condition = parseExpression(tokens);
    if (!tokens.done) throw tokens.unexpected("an operator");
    return evaluate(condition, () => 0n) !== 0n;
  }

  #directive(name: string, rest: Token[], at: Token): void {
    if (name === "define") {
      const macro = parseMacro(rest, at), old = this.macros.get(macro.name);
      if (old && isOption(old) && join(old.body) !== join(macro.body)) {
        this.#warn(at, `${old.at.file} collides with this #define, which counts from here on`);
      }
      this.macros.set(macro.name, macro);
    } else if (name === "undef") this.macros.delete(expectName(lineReader(rest, at)));
    else if (name === "error") throw new RpcgenError(at, `#error ${join(rest)}`);
    // A number is a line marker, left by an earlier run of cpp.
    else if (!IGNORED.includes(name) && !/^\d/.test(name)) {
      throw new RpcgenError(at, `#${name} is not a directive; comments are written /* so */`);
    }
  }

  #include(rest: Token[], at: Token, depth: number, output: Token[]): void {
    checkDepth(depth, at, "includes nest");
    const written = join(/^["<]/.test(rest[0]?.text) ? rest : this.macros.expand(rest));
    const [, quoted, name = quoted] = /^(?:"([^"\0]+)"|<([^>\0]+)>)$/.exec(written) ?? [];
    if (!name) throw new RpcgenError(at, '#include takes "FILE" or <FILE>');
    const beside = quoted ? [hasDirectory(at.file) ? dirName(at.file) : ""] : [];
    const last = isAbsolute(name) ? toPath(name) : systemPath(joinPath("/usr/include", name));
    const paths = [...beside, ...this.#sources.includeDirs ?? []]
      .map((directory: string): string => joinPath(directory, toPath(name)));
    for (const path of [...paths, last]) {
      try {
        this.#linesOf(path);
      } catch (error) {
        if (hasCode(error, "ENOENT", "ENOTDIR")) continue;
        if (!(error instanceof SysError)) throw error;
        throw new RpcgenError(at, `cannot read ${path}: ${error.reason}`);
      }
      return void this.run(path, depth, output);
    }
    throw new RpcgenError(at, `cannot find ${name}; give its directory with -I`);
  }

  #recordCMacro(line: Token): void {
    const [start] = /^%\s*#\s*define\s+(?=[A-Za-z_]\w*\s)/.exec(line.text) ?? [];
    if (!start) return;
    // A comment may go on in the next line of C.
    const text = line.text.slice(start.length);
    this.cMacros.push(parseMacro(tokenize(`${text} //*/`, line).flat(), line));
  }
}

function lineReader(tokens: readonly Token[], at: Token): TokenReader {
  return new TokenReader(tokens, at, "the end of the line");
}

function join(tokens: readonly Token[]): string {
  return tokens.map(({ text, spaced }: Token) => spaced ? ` ${text}` : text).join("").trim();
}
