import { evaluate, type Expression, parseExpression, unquote } from "./expression.ts";
import type { Macro } from "./macros.ts";
import { type Constant, partsOf, type Specification, type Type } from "./syntax.ts";
import {
  checkDepth,
  formatPosition,
  isName,
  RpcgenError,
  type Token,
  TokenReader,
} from "./tokens.ts";

/** The values of names: constants, enum members, programs, versions and procedures. */
export class Constants {
  /** A name may be given more than once, as a procedure's is in each version. */
  readonly #definitions = new Map<string, Constant[]>();
  readonly #fallbacks: ReadonlyMap<string, Macro[]>;
  readonly #values = new Map<string, bigint | string | undefined>();

  /** `macros` are those the C compiler would see. They count where the files have no such name. */
  constructor(own: Specification, builtIn: readonly Constant[], macros: readonly Macro[]) {
    const versions = own.programs.flatMap((program) => program.versions);
    const procedures = versions.flatMap((version) => version.procedures);
    const types = [
      ...own.types.map(({ type }) => type),
      ...procedures.flatMap(({ args, result }) => [args, result]),
    ];
    const all = [own.constants, types.flatMap(membersIn), own.programs, versions, procedures]
      .flat();
    for (const constant of all) append(this.#definitions, constant.name.text, constant);
    for (const constant of builtIn) {
      if (!this.#definitions.has(constant.name.text)) {
        append(this.#definitions, constant.name.text, constant);
      }
    }
    const fallbacks = this.#fallbacks = new Map<string, Macro[]>();
    for (const macro of macros) if (!macro.parameters) append(fallbacks, macro.name, macro);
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
    const { text } = name, known = this.#values.get(text);
    if (known !== undefined) return known;
    if (this.#values.has(text)) throw new RpcgenError(name, `${text} is defined by itself`);
    checkDepth(depth, name, "constants nest");
    this.#values.set(text, undefined);
    const [first, ...others] = this.#definitions.get(text) ?? this.#fromMacros(name);
    const value = this.valueOf(first.value, depth + 1);
    const other = others.find((each: Constant) => this.valueOf(each.value, depth + 1) !== value);
    if (other) {
      const places = `${formatPosition(first.name)} and ${formatPosition(other.name)}`;
      throw new RpcgenError(name, `${text} has different values at ${places}`);
    }
    this.#values.set(text, value);
    return value;
  }

  #fromMacros(name: Token): Constant[] {
    const macros = this.#fallbacks.get(name.text), { text } = name;
    const advice = `give it with -D ${text}=NUMBER, or name the file that defines it`;
    if (!macros) throw new RpcgenError(name, `the constant ${text} is not defined; ${advice}`);
    return macros.map(({ body }: Macro): Constant => {
      const tokens = new TokenReader(body, name, "");
      try {
        const value = parseExpression(tokens);
        if (tokens.done) return { name: body[0], value };
      } catch (error) {
        if (!(error instanceof RpcgenError)) throw error;
      }
      throw new RpcgenError(name, `only C can tell the value of ${text}; ${advice}`);
    });
  }
}

function membersIn(type: Type): readonly Constant[] {
  return type.kind === "enum" ? type.members : partsOf(type).flatMap(membersIn);
}

function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}
