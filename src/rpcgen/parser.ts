// The grammar of RFC 4506 (section 6) and RFC 5531 (section 12), with what rpcgen adds to it.

import { type Expression, INSIDE_ANGLES, parseExpression } from "./expression.ts";
import { qualified } from "./namespaces.ts";
import type * as syntax from "./syntax.ts";
import type { Constant, Declaration, Specification, Type } from "./syntax.ts";
import {
  checkDepth,
  isName,
  isOption,
  type Position,
  RpcgenError,
  type Token,
  TokenReader,
  type Warn,
} from "./tokens.ts";

/** `namespace`, `program` and `version` are left out: plain XDR does not reserve them. */
const KEYWORDS = new Set(
  ("bool case const default double enum float hyper int opaque quadruple string struct switch " +
    "typedef union unsigned void").split(" "),
);
/** The tokens that a definition can start with. */
export const STARTS: readonly string[] = "const enum namespace program struct typedef union ;"
  .split(" ");
/** Each name in a namespace carries the namespace's. */
const MAX_SCOPE_LENGTH = 255;
const VOID: Type = { kind: "void" };

/** The definitions in `tokens`. */
export function parse(tokens: readonly Token[], origin: Position, warn: Warn): Specification {
  return new Parser(tokens, origin, warn).specification();
}

function isFreeName(text: string): boolean {
  return isName(text) && !KEYWORDS.has(text);
}

/** Throws if two of `items` have one name. */
function checkDistinct<T extends readonly { name: Token }[]>(items: T, what: string): T {
  const seen = new Set<string>();
  for (const { name } of items) {
    if (seen.has(name.text)) {
      throw new RpcgenError(name, `there are two ${what} named ${name.text}`);
    }
    seen.add(name.text);
  }
  return items;
}

function numberAt(at: Token, value: number): Expression {
  return { token: { ...at, text: String(value) }, operands: [] };
}

class Parser extends TokenReader {
  readonly #warn: Warn;
  #depth = 0;
  #scope = "";

  constructor(tokens: readonly Token[], origin: Position, warn: Warn) {
    super(tokens, origin, "the end of the file");
    this.#warn = warn;
  }

  override next(): Token {
    return this.#scope ? { ...super.next(), scope: this.#scope } : super.next();
  }

  specification(): Specification {
    const found: Specification = { constants: [], types: [], programs: [] };
    while (!this.done) this.#definition(found);
    return found;
  }

  #definition(found: Specification): void {
    const { text } = this.peek();
    if (this.accept("namespace")) return this.#namespace(found);
    if (this.accept("const")) {
      found.constants.push(qualified({ name: this.#newName(), value: this.#value() }));
    } else if (this.accept("program")) found.programs.push(qualified(this.#program()));
    else if (this.accept("typedef")) {
      const { name, type } = this.#declaration();
      // C needs `typedef struct a a;`, which here says nothing new.
      if (type.kind !== "named" || type.name.text !== name.text) {
        found.types.push(qualified({ name, type }));
      }
    } else if (text === "enum" || text === "struct" || text === "union") {
      this.next();
      const isPointer = this.accept("*"), name = this.#newName();
      // A name alone is a forward declaration.
      if (this.accept(";")) return;
      const of = this.#body(text), type: Type = isPointer ? { kind: "optional", of } : of;
      found.types.push(qualified({ name, type }));
    } else if (text !== ";") {
      const error = this.unexpected("const, enum, struct, union, typedef, program or namespace");
      // An RFC that extends another lists the new members of its enums by themselves.
      const name = this.next();
      if (!isName(text) || this.peek().text !== "=") throw error;
      throw new RpcgenError(
        name,
        `${text} is in no enum; move it into one, or write const before it`,
      );
    }
    this.expect(";");
  }

  #namespace(found: Specification): void {
    if (this.peek().text.startsWith("::")) throw this.unexpected("a name");
    const name = this.#name(), outer = this.#scope;
    this.#scope += `${name.text}::`;
    checkDepth(this.#scope.split("::").length - 1, name, "namespaces nest");
    if (this.#scope.length > MAX_SCOPE_LENGTH) {
      throw new RpcgenError(name, "this namespace's name is too long");
    }
    this.expect("{");
    while (!this.accept("}")) {
      if (this.done) throw new RpcgenError(name, `the namespace ${name.text} is never closed`);
      this.#definition(found);
    }
    this.#scope = outer;
  }

  #name(): Token {
    const token = this.peek();
    if (!isFreeName(token.text)) throw this.unexpected("a name");
    if (token.text === "__proto__") throw new RpcgenError(token, "__proto__ cannot be a name");
    return this.next();
  }

  /** The name that is being defined. `type` is the first token of the type before it. */
  #newName(type?: Token): Token {
    const token = this.peek(), last = this.previous()!, isValid = isFreeName(token.text);
    // With -D t=int, `typedef unsigned t;` reads as a type without a name.
    const isSwallowed = !isValid && !token.macro && type && last.macro !== type.macro;
    const { macro } = isSwallowed ? last : token;
    if (macro && isOption(macro) && !macro.parameters) {
      if (!isValid) {
        const option = macro.at.file;
        throw new RpcgenError(
          token,
          `${option} collides with this definition of ${macro.name}; leave it out`,
        );
      }
      if (macro.body.length === 1 && token.text !== macro.name) {
        this.#warn(token, `${macro.at.file} renames this definition of ${macro.name}`);
      }
    }
    if (token.text.includes("::")) throw this.unexpected("a name without '::'");
    return this.#name();
  }

  #value(): Expression {
    this.expect("=");
    return parseExpression(this);
  }

  /** One or more items in braces, each ended by a semicolon. */
  #block<T>(item: () => T): T[] {
    const items: T[] = [];
    this.expect("{");
    do {
      items.push(item());
      this.expect(";");
    } while (!this.accept("}"));
    return items;
  }

  #body(keyword: "enum" | "struct" | "union"): Type {
    checkDepth(++this.#depth, this.peek(), "types nest");
    const type = keyword === "enum"
      ? this.#enum()
      : keyword === "union"
      ? this.#union()
      : this.#struct();
    this.#depth--;
    return type;
  }

  #enum(): Type {
    const members: Constant[] = [];
    let base: Expression | undefined, offset = 0;
    this.expect("{");
    do {
      const name = this.#newName();
      if (this.peek().text === "=") [base, offset] = [this.#value(), 0];
      // As in C, a member without a value is one more than the member before.
      const step = numberAt(name, offset++);
      members.push({
        name,
        value: base ? { token: { ...name, text: "+" }, operands: [base, step] } : step,
      });
    } while (this.accept(",") && this.peek().text !== "}");
    if (!this.accept("}")) throw this.unexpected("',' or '}'");
    return { kind: "enum", members: checkDistinct(members, "members") };
  }

  #struct(): Type {
    const fields = this.#block(() => this.accept("void") ? [] : [this.#declaration()]).flat();
    return { kind: "struct", fields: checkDistinct(fields, "fields") };
  }

  #union(): Type {
    this.expect("switch");
    this.expect("(");
    const discriminant = this.#declaration();
    this.expect(")");
    let otherwise: Type | undefined;
    const arms = this.#block(() => {
      const labels: Expression[] = [];
      let isDefault = false;
      do {
        if (this.accept("case")) labels.push(parseExpression(this));
        else if (!otherwise && this.accept("default")) isDefault = true;
        else throw this.unexpected(otherwise ? "'case' or '}'" : "'case' or 'default'");
        this.expect(":");
      } while (this.peek().text === "case" || this.peek().text === "default");
      const type = this.accept("void") ? VOID : this.#declaration().type;
      if (isDefault) otherwise = type;
      return isDefault ? [] : [{ labels, type }];
    }).flat();
    return { kind: "union", discriminant, arms, otherwise };
  }

  /** In a procedure's heading a name is not needed, and `unnamed` then stands in for it. */
  #declaration(unnamed?: () => Token | undefined): Declaration {
    const start = this.peek(),
      isBytes = this.accept("opaque"),
      isText = !isBytes && this.accept("string");
    const of = isBytes || isText ? undefined : this.#type(), isPointer = of && this.accept("*");
    const name = unnamed?.() ?? this.#newName(start);
    if (isPointer) return { name, type: { kind: "optional", of } };
    if (!isText && this.accept("[")) {
      const size = parseExpression(this);
      this.expect("]");
      return { name, type: of ? { kind: "fixedArray", of, size } : { kind: "fixedOpaque", size } };
    }
    if (this.accept("<")) {
      const size = this.peek().text === ">" ? undefined : parseExpression(this, INSIDE_ANGLES);
      this.expect(">");
      return {
        name,
        type: of ? { kind: "array", of, size } : { kind: isText ? "string" : "opaque", size },
      };
    }
    if (of || isText && unnamed) return { name, type: of ?? { kind: "string" } };
    throw new RpcgenError(start, `${start.text} ${name.text} needs a length, as in ${name.text}<>`);
  }

  #type(): Type {
    const start = this.peek(), { text } = start;
    if (text === "enum" || text === "struct" || text === "union") {
      this.next();
      const isInline = this.peek().text === "{" || this.peek().text === "switch";
      return isInline ? this.#body(text) : { kind: "named", name: this.#name() };
    }
    if (text === "float" || text === "double" || text === "bool") {
      return this.next(), { kind: text };
    }
    // JavaScript has no number that wide.
    if (this.accept("quadruple")) return { kind: "fixedOpaque", size: numberAt(start, 16) };
    const isUnsigned = this.accept("unsigned");
    if (this.accept("hyper")) return this.accept("int"), { kind: isUnsigned ? "uhyper" : "hyper" };
    // rpcgen sends each of C's integer types in four bytes.
    const isSized = this.accept("char") || this.accept("short") || this.accept("long");
    if (isSized && this.peek().text === "long") {
      throw new RpcgenError(start, "write hyper for long long");
    }
    if (this.accept("int") || isSized || isUnsigned) return { kind: isUnsigned ? "uint" : "int" };
    if (!isFreeName(text)) throw this.unexpected("a type");
    return { kind: "named", name: this.#name() };
  }

  #program(): syntax.Program {
    const name = this.#newName();
    const versions = checkDistinct(this.#block(() => this.#version()), "versions");
    return { name, versions, value: this.#value() };
  }

  #version(): syntax.Version {
    this.expect("version");
    const name = this.#newName();
    const procedures = checkDistinct(this.#block(() => this.#procedure()), "procedures");
    return { name, procedures, value: this.#value() };
  }

  #procedure(): syntax.Procedure {
    const start = this.peek(), given: Declaration[] = [];
    const result = this.accept("void") ? VOID : this.#declaration(() => start).type;
    const name = this.#newName();
    const unnamed = (): Token | undefined =>
      isName(this.peek().text) ? undefined : { ...name, text: `arg${given.length + 1}` };
    this.expect("(");
    if (!this.accept("void") && this.peek().text !== ")") {
      do given.push(this.#declaration(unnamed)); while (this.accept(","));
    }
    this.expect(")");
    const fields = checkDistinct(given, "arguments");
    const args: Type = fields.length > 1 ? { kind: "struct", fields } : fields[0]?.type ?? VOID;
    return { name, args, result, value: this.#value() };
  }
}
