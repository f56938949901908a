/** A place in a source file. */
export interface Position {
  readonly file: string;
  readonly line: number;
}

/** A name, number, string or operator as it was written. */
export interface Token extends Position {
  readonly text: string;
  /** Whether space or a comment stands before it. */
  readonly spaced: boolean;
  /** The macro that it comes from, or the empty one that stood before it. */
  readonly macro?: Macro;
  /** The namespaces that it stands in, as `a::b::`. */
  readonly scope?: string;
}

/** What a `#define` or a `-D` says. */
export interface Macro {
  readonly name: string;
  /** For a `-D`, the option is the file and there is no line. */
  readonly at: Position;
  /** Undefined if it has no parentheses. */
  readonly parameters: readonly string[] | undefined;
  readonly body: readonly Token[];
}

/** Takes what is doubtful but no error. */
export type Warn = (at: Position, cause: string) => void;

/** What is wrong, and where. */
export interface Fault {
  readonly at: Position;
  readonly cause: string;
}

/** Faults in `.x` files. The message has a line `file:line: cause` for each. */
export class RpcgenError extends Error {
  override readonly name: string = "RpcgenError";
  readonly lines: readonly string[];

  constructor(at: Position, cause: string, others: readonly Fault[] = []) {
    const lines = [{ at, cause }, ...others].map(({ at, cause }) =>
      `${formatPosition(at)}: ${cause}`
    );
    super(lines.join("\n"));
    this.lines = lines;
  }
}

/** The first name that has no definition. `unknownNames` finds the others, and gives advice. */
export class UnknownNameError extends RpcgenError {
  constructor(name: Token) {
    super(name, `${name.text} is not defined`);
  }
}

/** How deep types, expressions, macros and includes may nest. */
const MAX_DEPTH = 64;

/** Any other character is a token of its own, since text that `#if` skips may hold anything. */
const TOKEN =
  /(?:::)?\w+(?:::\w+){0,99}|"[^"\\\n]*(?:\\.[^"\\\n]*){0,999}"|'(?:[^'\\\n]|\\\w{1,4}|\\.)'|<<|>>|[<>=!]=|&&|\|\||./suy;
/** This includes no-break and zero-width spaces, which come with text copied from a web page. */
const SPACE = /[^\S\n]+|\u200b|\\[ \t]*\n|\/\/.*/y;
const LINE_END = /(?<!\\[ \t]{0,80})\n/g;

/** `file:line`, or only the file if there is no line. */
export function formatPosition({ file, line }: Position): string {
  return line === 0 ? file : `${file}:${line}`;
}

/** Throws if `depth` could overflow the stack. */
export function checkDepth(depth: number, at: Position, what: string): void {
  if (depth > MAX_DEPTH) throw new RpcgenError(at, `${what} more than ${MAX_DEPTH} deep`);
}

/** Whether `text` is a C identifier, or one with namespaces such as `a::b` or `::b`. */
export function isName(text: string): boolean {
  return /^(?:::)?[A-Za-z_]\w*(?:::[A-Za-z_]\w*)*$/.test(text);
}

/** Whether `macro` was given with `-D`. */
export function isOption(macro: Macro | undefined): boolean {
  return macro?.at.line === 0;
}

/** `-D N=1`, or the macro's name and place. */
export function describeMacro(macro: Macro): string {
  return isOption(macro) ? macro.at.file : `the macro ${macro.name} of ${formatPosition(macro.at)}`;
}

/** The tokens of each logical line. A line of C is one token: `%` and all that follows it. */
export function tokenize(text: string, start: Position): Token[][] {
  const lines: Token[][] = [[]], { file } = start;
  let line = start.line, spaced = false;
  for (let at = 0, end = 0; at < text.length; at = end) {
    const tokens = lines.at(-1)!, count = tokens.length;
    const endOf = (pattern: RegExp): number => {
      pattern.lastIndex = at;
      return pattern.test(text) ? pattern.lastIndex : 0;
    };
    if (text[at] === "\n") {
      end = at + 1;
      if (count > 0) lines.push([]);
    } else if (text.startsWith("/*", at)) {
      end = text.indexOf("*/", at + 2) + 2;
      if (end === 1) throw new RpcgenError({ file, line }, "this comment is never closed");
    } else if (!(end = endOf(SPACE))) {
      const isC = text[at] === "%" && count === 0;
      end = isC ? (endOf(LINE_END) || text.length + 1) - 1 : endOf(TOKEN);
      tokens.push({ text: text.slice(at, end), file, line, spaced });
    }
    spaced = tokens.length === count;
    for (let i = at; i < end; i++) if (text[i] === "\n") line++;
  }
  return lines.filter((tokens: Token[]) => tokens.length > 0);
}

/** Reads tokens in order. */
export class TokenReader {
  readonly #tokens: readonly Token[];
  readonly #end: Token;
  readonly #endName: string;
  #index = 0;

  /** `origin` is the position of an error if there are no tokens; `endName` is what they end at. */
  constructor(tokens: readonly Token[], origin: Position, endName: string) {
    const { file, line } = tokens.at(-1) ?? origin;
    this.#tokens = tokens;
    this.#end = { file, line, text: "", spaced: true };
    this.#endName = endName;
  }

  get done(): boolean {
    return this.#index >= this.#tokens.length;
  }

  /** The next token. Past the end its text is empty. */
  peek(): Token {
    return this.#tokens[this.#index] ?? this.#end;
  }

  /** The token that was taken last. */
  previous(): Token | undefined {
    return this.#tokens[this.#index - 1];
  }

  next(): Token {
    return this.#tokens[this.#index++] ?? this.#end;
  }

  /** Passes over the next token if it is `text`. */
  accept(text: string): boolean {
    return this.peek().text === text && Boolean(this.next());
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`'${text}'`);
  }

  /** The error for finding the next token in place of `wanted`. */
  unexpected(wanted: string): RpcgenError {
    const { text, macro } = this.peek(), before = this.previous();
    const code = text.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
    const shown = /^[ -~]/.test(text) ? `'${text.slice(0, 40)}'` : `the character U+${code}`;
    const found = this.done ? this.#endName : shown;
    // A missing semicolon belongs to the line before.
    const at = wanted === "';'" && before ? before : this.peek();
    const origin = macro?.body.length ? ` from ${describeMacro(macro)}` : "";
    return new RpcgenError(at, `expected ${wanted}, found ${found}${origin}`);
  }
}
