// The syntax of GNU find's expressions. The primaries are listed in table.ts.

import { UsageError } from "../args.ts";
import { ALIASES, PRIMARIES } from "./table.ts";

/** A test, an action or a setting, with its arguments. */
export interface Primary {
  readonly kind: "primary";
  readonly name: string;
  readonly args: readonly string[];
  /** The settings that stand before it, such as `-daystart`, with their values. */
  readonly settings?: ReadonlyMap<string, string | undefined>;
}

/** A parsed expression. An `and` of nothing is true. */
export type Expression =
  | Primary
  | { readonly kind: "and" | "or"; readonly operands: readonly Expression[] }
  | { readonly kind: "not"; readonly operand: Expression };

/** A piece of an expression. Long spellings of operators are already shortened. */
export type Token = Primary | "(" | ")" | "!" | "-a" | "-o" | ",";

const OPERATORS: ReadonlyMap<string, Token> = new Map<string, Token>([
  ["(", "("],
  [")", ")"],
  ["!", "!"],
  ["-not", "!"],
  ["-a", "-a"],
  ["-and", "-a"],
  ["-o", "-o"],
  ["-or", "-o"],
  [",", ","],
]);
const MAX_NESTING = 256;

/** The token that starts at `words[at]` and how many words it takes, if one starts there. */
export function tokenAt(words: readonly string[], at: number): [Token, number] | undefined {
  const name = ALIASES.get(words[at]) ?? words[at], operator = OPERATORS.get(name);
  if (operator) return [operator, 1];
  const takes = PRIMARIES.get(name)?.takes;
  if (takes === undefined) return undefined;
  if (takes !== "command") {
    const args = words.slice(at + 1, at + 1 + takes);
    if (args.length === takes) return [primary(name, ...args), 1 + takes];
    throw new UsageError(`${words[at]} needs ${takes === 1 ? "a value" : "two values"}`);
  }
  const mayBatch = name.startsWith("-exec");
  for (let end = at + 1; end < words.length; end++) {
    const endsBatch = mayBatch && words[end] === "+" && words[end - 1].includes("{}");
    if (words[end] !== ";" && !endsBatch) continue;
    const args = words.slice(at + 1, end + 1);
    if (args.length === 1 || args[0] === "") throw new UsageError(`${name} needs a command`);
    return [{ kind: "primary", name, args }, args.length + 1];
  }
  const endings = mayBatch ? "';' or '{} +'" : "';'";
  throw new UsageError(`${name} must end with ${endings} (in a shell, write \\;)`);
}

/** Parses with GNU's precedence: `!`, then `-a` (which may be left out), then `-o`, then `,`. */
export function parseExpression(tokens: readonly Token[]): Expression {
  let at = 0;
  const take = (token: Token): boolean => tokens[at] === token && ++at > 0;

  // A , B is ( A -o -true ) B.
  const parseList = (depth: number): Expression => {
    const operands = [parseOr(depth)];
    while (take(",")) operands.push(anyOf([operands.pop()!, allOf([])]), parseOr(depth));
    return allOf(operands);
  };
  const parseOr = (depth: number): Expression => {
    const operands = [parseAnd(depth)];
    while (take("-o")) operands.push(parseAnd(depth));
    return anyOf(operands);
  };
  const parseAnd = (depth: number): Expression => {
    const operands = [parseOperand(depth)];
    while (at < tokens.length && tokens[at] !== "-o" && tokens[at] !== "," && tokens[at] !== ")") {
      take("-a");
      operands.push(parseOperand(depth));
    }
    return allOf(operands);
  };
  const parseOperand = (depth: number): Expression => {
    let negated = false;
    while (take("!")) negated = !negated;
    const token = tokens[at++];
    let operand: Expression;
    if (typeof token === "object") operand = token;
    else if (token === "(") {
      if (depth === MAX_NESTING) throw new UsageError(`more than ${MAX_NESTING} nested '('`);
      operand = parseList(depth + 1);
      if (!take(")")) throw new UsageError("'(' has no matching ')'");
    } else {
      const place = token === undefined ? `after '${tokens[at - 2]}'` : `before '${token}'`;
      throw new UsageError(`expected an expression ${place}`);
    }
    return negated ? { kind: "not", operand } : operand;
  };

  if (tokens.length === 0) return allOf([]);
  const expression = parseList(0);
  if (at < tokens.length) throw new UsageError("')' has no matching '('");
  return expression;
}

/** The primary `name`. */
export function primary(name: string, ...args: string[]): Primary {
  return { kind: "primary", name, args };
}

/** True if every operand is. */
export function allOf(operands: readonly Expression[]): Expression {
  return joined("and", operands);
}

/** True if some operand is. */
export function anyOf(operands: readonly Expression[]): Expression {
  return joined("or", operands);
}

/** The operands of an `and` or an `or`; any other expression is its own only operand. */
export function operandsOf(kind: "and" | "or", expression: Expression): readonly Expression[] {
  return expression.kind === kind ? expression.operands : [expression];
}

/** Whether `expression` holds a primary with one of `names`. */
export function mentions(expression: Expression, names: readonly string[]): boolean {
  if (expression.kind === "primary") return names.includes(expression.name);
  if (expression.kind === "not") return mentions(expression.operand, names);
  return expression.operands.some((operand: Expression) => mentions(operand, names));
}

function joined(kind: "and" | "or", parts: readonly Expression[]): Expression {
  const operands = parts.flatMap((part: Expression) => operandsOf(kind, part));
  return operands.length === 1 ? operands[0] : { kind, operands };
}
