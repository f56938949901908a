import {
  checkDepth,
  isName,
  type Macro,
  type Position,
  RpcgenError,
  type Token,
  TokenReader,
} from "./tokens.ts";

/** A few lines of macros or includes can stand for more text than any memory holds. */
const MAX_TOKENS = 1_000_000;

/** Reads what follows `#define`. */
export function parseMacro(line: readonly Token[], at: Position): Macro {
  const tokens = new TokenReader(line, at, "the end of the line"), name = expectName(tokens);
  let parameters: string[] | undefined;
  if (!tokens.peek().spaced && tokens.accept("(")) {
    parameters = [];
    while (!tokens.accept(")")) {
      if (parameters.length > 0) tokens.expect(",");
      parameters.push(expectName(tokens));
    }
  }
  const body: Token[] = [];
  while (!tokens.done) body.push(tokens.next());
  return { name, at, parameters, body };
}

/** Takes the next token, which must be a name. */
export function expectName(tokens: TokenReader): string {
  if (!isName(tokens.peek().text)) throw tokens.unexpected("a name");
  return tokens.next().text;
}

/** The macros that are defined, by name. `#` and `##` have no meaning in them. */
export class Macros extends Map<string, Macro> {
  #tokensLeft = MAX_TOKENS;

  /** Counts tokens against the limit. */
  countTokens(count: number, at: Position): void {
    if ((this.#tokensLeft -= count) >= 0) return;
    throw new RpcgenError(at, `the input grows to more than ${MAX_TOKENS} tokens`);
  }

  /** `input` with macros replaced, but for the `active` ones, which are being replaced already. */
  expand(input: readonly Token[], active: readonly string[] = [], output: Token[] = []): Token[] {
    if (input.length === 0) return output;
    checkDepth(active.length, input[0], "macros nest");
    this.countTokens(input.length, input[0]);
    const tokens = new TokenReader(input, input[0], "the end of the text");
    let last: Macro | undefined;
    while (!tokens.done) {
      const token = tokens.next(), macro = this.get(token.text);
      if (!macro || active.includes(macro.name) || macro.parameters && !tokens.accept("(")) {
        output.push(last?.body.length === 0 ? { ...token, macro: last } : token);
        last = undefined;
        continue;
      }
      last = macro;
      const { name, parameters = [], body } = macro, { file, line } = token;
      const given = macro.parameters ? readArguments(tokens, macro, token) : [];
      // The empty name counts a level without hiding a macro from its own arguments.
      const values = new Map(
        given.map((each, i) => [parameters[i], this.expand(each, [...active, ""])]),
      );
      const replaced = body.flatMap((part: Token): readonly Token[] => {
        const parts = values.get(part.text) ?? [{ ...part, file, line, macro }];
        this.countTokens(parts.length + 1, token);
        return parts;
      });
      this.expand(replaced, [...active, name], output);
    }
    return output;
  }
}

function readArguments(tokens: TokenReader, { name, parameters }: Macro, at: Position): Token[][] {
  const given: Token[][] = [[]];
  for (let open = 0; open > 0 || !tokens.accept(")");) {
    if (tokens.done) throw new RpcgenError(at, `the arguments of ${name} are never closed`);
    const token = tokens.next();
    open += token.text === "(" ? 1 : token.text === ")" ? -1 : 0;
    if (open === 0 && token.text === ",") given.push([]);
    else given.at(-1)!.push(token);
  }
  const wanted = parameters!.length;
  if (given.length === wanted) return given;
  if (wanted === 0 && given.length === 1 && given[0].length === 0) return [];
  throw new RpcgenError(at, `the macro ${name} takes ${wanted} arguments, not ${given.length}`);
}
