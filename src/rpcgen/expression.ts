// C's integer constant expressions, for `#if` and wherever a `.x` file has a number.

import { checkDepth, isName, RpcgenError, type Token, type TokenReader } from "./tokens.ts";

/** A number, a name or a string, or an operator with one to three operands. */
export interface Expression {
  readonly token: Token;
  readonly operands: readonly Expression[];
}

type Binary = readonly [precedence: number, apply: (a: bigint, b: bigint) => bigint | boolean];

const BINARY: ReadonlyMap<string, Binary> = new Map<string, Binary>([
  ["||", [1, (a, b) => Boolean(a || b)]],
  ["&&", [2, (a, b) => Boolean(a && b)]],
  ["|", [3, (a, b) => a | b]],
  ["^", [4, (a, b) => a ^ b]],
  ["&", [5, (a, b) => a & b]],
  ["==", [6, (a, b) => a === b]],
  ["!=", [6, (a, b) => a !== b]],
  ["<", [7, (a, b) => a < b]],
  [">", [7, (a, b) => a > b]],
  ["<=", [7, (a, b) => a <= b]],
  [">=", [7, (a, b) => a >= b]],
  ["<<", [8, (a, b) => a << b]],
  [">>", [8, (a, b) => a >> b]],
  ["+", [9, (a, b) => a + b]],
  ["-", [9, (a, b) => a - b]],
  ["*", [10, (a, b) => a * b]],
  ["/", [10, (a, b) => a / b]],
  ["%", [10, (a, b) => a % b]],
]);
const UNARY: ReadonlyMap<string, (a: bigint) => bigint> = new Map([
  ["+", (a: bigint) => a],
  ["-", (a: bigint) => -a],
  ["~", (a: bigint) => ~a],
  ["!", (a: bigint) => BigInt(!a)],
]);
const ESCAPES: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };

/** The lowest precedence that leaves out `>`, which ends a size. */
export const INSIDE_ANGLES = 8;

/** Reads an expression whose operators have at least the precedence `lowest`. */
export function parseExpression(tokens: TokenReader, lowest = 0, depth = 0): Expression {
  let left = parseOperand(tokens, depth);
  for (let next; (next = BINARY.get(tokens.peek().text)) && next[0] >= lowest;) {
    const token = tokens.next();
    left = { token, operands: [left, parseExpression(tokens, next[0] + 1, ++depth)] };
  }
  if (lowest > 0 || tokens.peek().text !== "?") return left;
  const token = tokens.next(), ifTrue = parseExpression(tokens, 0, depth + 1);
  tokens.expect(":");
  return { token, operands: [left, ifTrue, parseExpression(tokens, 0, depth + 1)] };
}

function parseOperand(tokens: TokenReader, depth: number): Expression {
  const token = tokens.peek();
  checkDepth(depth, token, "the expression nests");
  if (tokens.accept("(")) {
    const inner = parseExpression(tokens, 0, depth + 1);
    tokens.expect(")");
    return inner;
  }
  if (UNARY.has(token.text)) {
    return { token: tokens.next(), operands: [parseOperand(tokens, depth + 1)] };
  }
  if (!/^(\w|::\w|["'].)/s.test(token.text)) throw tokens.unexpected("a number or a constant");
  return { token: tokens.next(), operands: [] };
}

/** The value of `expression`, which has to fit in 64 bits. `lookUp` gives those of names. */
export function evaluate(
  { token, operands }: Expression,
  lookUp: (name: Token, depth: number) => bigint,
  depth = 0,
): bigint {
  const { text } = token, operand = (index: number) => evaluate(operands[index], lookUp, depth + 1);
  checkDepth(depth, token, "constants nest");
  if (operands.length === 0) {
    return isName(text) ? lookUp(token, depth) : fit(literal(token), token);
  }
  const a = operand(0);
  if (operands.length === 1) return fit(UNARY.get(text)!(a), token);
  if (operands.length === 3) return operand(a ? 1 : 2);
  if (text === (a ? "||" : "&&")) return a ? 1n : 0n;
  const b = operand(1);
  if (b === 0n && (text === "/" || text === "%")) throw new RpcgenError(token, "division by zero");
  if ((b < 0n || b > 63n) && (text === "<<" || text === ">>")) {
    throw new RpcgenError(token, `cannot shift by ${b} bits`);
  }
  return fit(BigInt(BINARY.get(text)![1](a, b)), token);
}

/** The text of a string or character literal, with C's escapes read. */
export function unquote({ text }: Token): string {
  const escape = /\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|(.))/gsu;
  return text.slice(1, -1).replace(escape, (_, octal?: string, hex?: string, other = "") => {
    const code = octal ? parseInt(octal, 8) : hex ? parseInt(hex, 16) : ESCAPES[other];
    return code === undefined ? other : String.fromCharCode(code);
  });
}

function literal(token: Token): bigint {
  if (token.text.startsWith("'")) return BigInt(unquote(token).codePointAt(0)!);
  const [, digits] = /^(0x[\da-f]{1,32}|0[0-7]{0,32}|[1-9]\d{0,32})[ul]{0,3}$/i.exec(token.text) ??
    [];
  if (digits) return BigInt(digits.replace(/^0(?=\d)/, "0o"));
  const hint = /^0\d+$/.test(token.text) ? "; a leading 0 means octal" : "";
  throw new RpcgenError(token, `${token.text.slice(0, 40)} is not a number${hint}`);
}

function fit(value: bigint, at: Token): bigint {
  if (value >= -(2n ** 63n) && value < 2n ** 64n) return value;
  throw new RpcgenError(at, `${value} does not fit in 64 bits`);
}
