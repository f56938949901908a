import { evaluate, type Expression, parseExpression, unquote } from "./expression.ts";
import { fullName, lookUp } from "./namespaces.ts";
import { type Constant, constantsIn, type Specification } from "./syntax.ts";
import {
  checkDepth,
  formatPosition,
  isName,
  type Macro,
  RpcgenError,
  type Token,
  TokenReader,
  UnknownNameError,
} from "./tokens.ts";

/** The values of names: constants, enum members, programs, versions and procedures. */
export class Constants {
  /** A name may be given more than once, as a procedure's is in each version. */
  readonly #definitions = new Map<string, Constant[]>();
  readonly #macros = new Map<string, Macro[]>();
  readonly #values = new Map<string, bigint | string | undefined>();

  /** `macros` are those the C compiler would see. They count where the files have no such name. */
  constructor(own: Specification, builtIn: Specification, macros: readonly Macro[]) {
    for (const macro of macros) if (!macro.parameters) append(this.#macros, macro.name, macro);
    for (const [name, constant] of byFullName(own)) append(this.#definitions, name, constant);
    for (const [name, constant] of byFullName(builtIn)) {
      // These two are XDR's own, whatever C makes of them.
      const isHidden = this.#macros.has(name) && name !== "TRUE" && name !== "FALSE";
      if (!isHidden && !this.#definitions.has(name)) this.#definitions.set(name, [constant]);
    }
  }

  /** The full name that `name` refers to. */
  fullNameOf(name: Token): string {
    return lookUp(name, this.#definitions);
  }

  /** What gives `name` its value; or whether it has no definition, or one that only C can read. */
  definitionsOf(name: Token): readonly Constant[] | "none" | "C" {
    const text = this.fullNameOf(name), defined = this.#definitions.get(text);
    if (defined) return defined;
    const found = this.#macros.get(text)?.map(constantOf);
    return !found ? "none" : found.every((each) => each !== undefined) ? found : "C";
  }

  /** The number or the string that `expression` stands for. */
  valueOf(expression: Expression, depth = 0): bigint | string {
    const { token } = expression;
    if (token.text.startsWith('"')) return unquote(token);
    return isName(token.text) ? this.#named(token, depth) : this.numberOf(expression, depth);
  }

  numberOf(expression: Expression, depth = 0): bigint {
    return evaluate(expression, (name: Token, depth: number): bigint => {
      const value = this.#named(name, depth);
      if (typeof value === "bigint") return value;
      throw new RpcgenError(name, `${name.text} is a string, not a number`);
    }, depth);
  }

  /** A size, or the number of a program, version or procedure. */
  uintOf(expression: Expression): number {
    return this.#within(expression, 0n);
  }

  /** An enum's member or a case. As in C, it may be written signed or unsigned. */
  intOf(expression: Expression): number {
    return this.#within(expression, -(2n ** 31n)) | 0;
  }

  #within(expression: Expression, least: bigint): number {
    const value = this.numberOf(expression);
    if (value >= least && value <= 0xffff_ffffn) return Number(value);
    throw new RpcgenError(expression.token, `${value} is not in the range ${least} to 4294967295`);
  }

  #named(name: Token, depth: number): bigint | string {
    const text = this.fullNameOf(name), known = this.#values.get(text);
    if (known !== undefined) return known;
    if (this.#values.has(text)) throw new RpcgenError(name, `${text} is defined by itself`);
    checkDepth(depth, name, "constants nest");
    this.#values.set(text, undefined);
    const definitions = this.definitionsOf(name);
    if (typeof definitions === "string") throw new UnknownNameError(name);
    const [first, ...others] = definitions;
    const value = this.valueOf(first.value, depth + 1);
    const other = others.find((each: Constant) => this.valueOf(each.value, depth + 1) !== value);
    if (other) {
      const places = `${formatPosition(first.name)} and ${formatPosition(other.name)}`;
      throw new RpcgenError(name, `${text} has different values at ${places}`);
    }
    this.#values.set(text, value);
    return value;
  }
}

/** A member of an enum `e` is also known as `e::MEMBER`. */
function* byFullName(specification: Specification): Generator<[string, Constant]> {
  for (const constant of constantsIn(specification)) yield [fullName(constant.name), constant];
  for (const { name, type } of specification.types) {
    if (type.kind !== "enum") continue;
    for (const member of type.members) yield [`${name.text}::${member.name.text}`, member];
  }
}

/** Undefined if the macro's body is no expression. */
function constantOf({ at, body }: Macro): Constant | undefined {
  const tokens = new TokenReader(body, at, "");
  try {
    const value = parseExpression(tokens);
    return tokens.done ? { name: body[0], value } : undefined;
  } catch (error) {
    if (!(error instanceof RpcgenError)) throw error;
  }
}

function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}
