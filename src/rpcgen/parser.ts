// The grammar of RFC 4506 (section 6) and RFC 5531 (section 12), with what rpcgen adds to it.

import { type Expression, INSIDE_ANGLES, parseExpression } from "./expression.ts";
import type * as syntax from "./syntax.ts";
import type { Constant, Declaration, Specification, Type } from "./syntax.ts";
import {
  checkDepth,
  isName,
  type Position,
  RpcgenError,
  type Token,
  TokenReader,
} from "./tokens.ts";

/** `program` and `version` are left out: plain XDR does not reserve them. */
const KEYWORDS = new Set(
  ("bool case const default double enum float hyper int opaque quadruple string struct switch " +
    "typedef union unsigned void").split(" "),
);
const VOID: Type = { kind: "void" };

/** The definitions in `tokens`. */
export function parse(tokens: readonly Token[], origin: Position): Specification {
  return new Parser(tokens, origin, "the end of the file").specification();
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
  #depth = 0;

  specification(): Specification {
    const found: Specification = { constants: [], types: [], programs: [] };
    while (!this.done) {
      const { text } = this.peek();
      if (this.accept("const")) found.constants.push({ name: this.#name(), value: this.#value() });
      else if (this.accept("program")) found.programs.push(this.#program());
      else if (this.accept("typedef")) {
        const { name, type } = this.#declaration();
        // C needs `typedef struct a a;`, which here says nothing new.
        if (type.kind !== "named" || type.name.text !== name.text) found.types.push({ name, type });
      } else if (text === "enum" || text === "struct" || text === "union") {
        this.next();
        const isPointer = this.accept("*"), name = this.#name();
        // A name alone is a forward declaration.
        if (this.accept(";")) continue;
        const type = this.#body(text);
        found.types.push({ name, type: isPointer ? { kind: "optional", of: type } : type });
      } else if (text !== ";") {
        throw this.unexpected("const, enum, struct, union, typedef or program");
      }
      this.expect(";");
    }
    return found;
  }

  #name(): Token {
    const token = this.peek();
    if (!isName(token.text) || KEYWORDS.has(token.text)) throw this.unexpected("a name");
    if (token.text === "__proto__") throw new RpcgenError(token, "__proto__ cannot be a name");
    return this.next();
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
      const name = this.#name();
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
    const name = unnamed?.() ?? this.#name();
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
    if (!isName(text) || KEYWORDS.has(text)) throw this.unexpected("a type");
    return { kind: "named", name: this.#name() };
  }

  #program(): syntax.Program {
    const name = this.#name();
    const versions = checkDistinct(this.#block(() => this.#version()), "versions");
    return { name, versions, value: this.#value() };
  }

  #version(): syntax.Version {
    this.expect("version");
    const name = this.#name();
    const procedures = checkDistinct(this.#block(() => this.#procedure()), "procedures");
    return { name, procedures, value: this.#value() };
  }

  #procedure(): syntax.Procedure {
    const start = this.peek(), given: Declaration[] = [];
    const result = this.accept("void") ? VOID : this.#declaration(() => start).type;
    const name = this.#name();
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
