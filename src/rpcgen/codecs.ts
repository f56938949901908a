// Each type as two pieces of TypeScript: the type of its values, and its codec.

import { casesOf, type Kind } from "./cases.ts";
import type { Constants } from "./constants.ts";
import type { Expression } from "./expression.ts";
import type { Identifiers } from "./identifiers.ts";
import type { Declaration, EnumType, StructType, Type, UnionType } from "./syntax.ts";
import { RpcgenError, type Token } from "./tokens.ts";
import type { Types } from "./types.ts";

/** What the parts of one module share. */
export interface Scope {
  readonly constants: Constants;
  readonly types: Types;
  readonly identifiers: Identifiers;
  /** The constants that the module exports, which sizes can name. */
  readonly exported: ReadonlySet<string>;
  readonly openEnums: boolean;
}

interface Code {
  readonly type: string;
  readonly codec: string;
}

const PRIMITIVES = {
  int: "number",
  uint: "number",
  hyper: "bigint",
  uhyper: "bigint",
  float: "number",
  double: "number",
  bool: "boolean",
  void: "void",
};
const MAX_LINE_LENGTH = 72;
/** Each type that is used before its definition is written first, which takes stack. */
const MAX_CHAIN_LENGTH = 500;
/** Each case of an arm repeats its type, and inline unions multiply that. */
const MAX_CODE_LENGTH = 4 * 1024 * 1024;

/** `items` in braces: on one line if they fit in `room`, else each on its own. */
export function braces(items: readonly string[], separator: "," | ";", room = 32): string {
  const line = items.join(`${separator} `);
  if (line.length <= room && !line.includes("\n")) return line ? `{ ${line} }` : "{}";
  return `{\n${items.map((item: string) => `${indent(item)}${separator}\n`).join("")}}`;
}

function indent(text: string): string {
  return `  ${text.replaceAll("\n", "\n  ")}`;
}

function alternatives(types: readonly string[]): string {
  const line = types.join(" | ");
  if (types.length < 2 || line.length <= MAX_LINE_LENGTH && !line.includes("\n")) return line;
  return types.map((type: string) => `\n${indent(`| ${type}`)}`).join("");
}

/** Writes the definitions of types, each after those that it uses. */
export class CodecWriter {
  readonly statements: string[] = [];
  /** What the statements need of `underfoot/rpc`. */
  readonly imports = new Set<string>();
  readonly #scope: Scope;
  readonly #states = new Map<string, "started" | "written">();
  /** For each type that is being written, from the outermost in, the name to report in errors. */
  readonly #within: Token[] = [];

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  /** Writes a definition unless that is done, and gives the code that refers to it. */
  define({ name, type }: Declaration, suffix = ""): Code {
    const identifier = this.#scope.identifiers.of(name.text, suffix);
    const state = this.#states.get(identifier);
    if (state === "started") return { type: identifier, codec: `xdr.lazy(() => ${identifier})` };
    if (state === undefined) {
      if (this.#within.length > MAX_CHAIN_LENGTH) {
        throw new RpcgenError(name, `too many types wait for ${name.text}; define it earlier`);
      }
      this.#states.set(identifier, "started");
      this.#within.push(name);
      // An alias of a list is written in full, since a lazy one could not be streamed.
      const node = suffix ? undefined : this.#scope.types.nodeOf({ kind: "named", name });
      const item = node && this.#item(node), code = item ? listOf(item) : this.codeOf(type);
      const annotation = item ? `ListCodec<${item.type}>` : `Codec<${identifier}>`;
      this.imports.add(item ? "type ListCodec" : "type Codec").add("xdr");
      const declaration = type.kind === "struct" && type.fields.length > 0
        ? `interface ${identifier} ${code.type}`
        : `type ${identifier} = ${code.type};`.replace("= \n", "=\n");
      this.statements.push(
        `export ${declaration}\nexport const ${identifier}: ${annotation} = ${code.codec};`,
      );
      this.#within.pop();
      this.#states.set(identifier, "written");
    }
    return { type: identifier, codec: identifier };
  }

  /** The code of `type`, which stands inside the definition or procedure `owner`. */
  codeOf(type: Type, owner: Token = this.#within.at(-1)!): Code {
    this.#within.push(owner);
    const code = this.#build(type, owner);
    this.#within.pop();
    if (code.codec.startsWith("xdr.")) this.imports.add("xdr");
    return code;
  }

  #build(type: Type, owner: Token): Code {
    const { types } = this.#scope;
    switch (type.kind) {
      case "named": {
        const definition = types.find(type.name);
        return types.isBuiltIn(type.name) ? this.codeOf(definition.type) : this.define(definition);
      }
      case "string":
      case "opaque":
      case "fixedOpaque": {
        const codec = `xdr.${type.kind}(${this.#size(type.size)})`;
        return { type: type.kind === "string" ? "string" : "Uint8Array", codec };
      }
      case "array":
      case "fixedArray": {
        if (type.kind === "array" && types.isEmpty(type.of)) {
          throw new RpcgenError(owner, `an array in ${owner.text} has elements of no size`);
        }
        const element = this.codeOf(type.of), size = this.#size(type.size);
        const codec = `xdr.${type.kind}(${element.codec}${size && `, ${size}`})`;
        return {
          type: `${/^\w+$/.test(element.type) ? element.type : `(${element.type})`}[]`,
          codec,
        };
      }
      case "optional": {
        const node = types.nodeOf(type);
        if (node) return listOf(this.#item(node));
        const target = this.codeOf(type.of);
        return { type: `${target.type} | null`, codec: `xdr.optional(${target.codec})` };
      }
      case "enum":
        return this.#enum(type);
      case "struct":
        return this.#struct(type);
      case "union":
        return this.#union(type);
      default:
        return { type: PRIMITIVES[type.kind], codec: `xdr.${type.kind}` };
    }
  }

  /** A list's node without its link. */
  #item({ name, type }: Declaration): Code {
    return this.define({ name, type: this.#scope.types.itemOf(type)! }, "_item");
  }

  #size(size: Expression | undefined): string {
    if (!size) return "";
    const { constants, exported, identifiers } = this.#scope, value = constants.uintOf(size);
    const name = constants.fullNameOf(size.token);
    return exported.has(name) ? identifiers.of(name) : String(value);
  }

  #enum({ members }: EnumType): Code {
    const { constants, openEnums } = this.#scope;
    const names = members.map(({ name }) => `"${name.text}"`);
    const values = members.map(({ name, value }) => `${name.text}: ${constants.intOf(value)}`);
    return {
      type: alternatives(openEnums ? [...names, "number"] : names),
      codec: `xdr.${openEnums ? "openEnum" : "enum"}(${braces(values, ",")})`,
    };
  }

  #struct({ fields }: StructType): Code {
    const parts = fields.map(({ name, type }) => ({ name: name.text, ...this.codeOf(type) }));
    const members = parts.map(({ name, type }) => `${name}: ${type}`.replace(": \n", ":\n"));
    return {
      type: parts.length > 0 ? braces(members, ";") : "Record<string, never>",
      codec: `xdr.struct(${braces(parts.map(({ name, codec }) => `${name}: ${codec}`), ",")})`,
    };
  }

  #union(union: UnionType): Code {
    const { types, constants, openEnums } = this.#scope, { name, type } = union.discriminant;
    const cases = casesOf(union, types.resolve(type), constants, openEnums);
    const discriminant = this.codeOf(type),
      otherwise = union.otherwise && this.codeOf(union.otherwise);
    const shapes: string[] = [], arms: string[] = [];
    let length = 0;
    for (const [kind, arm] of cases) {
      const code = this.codeOf(arm);
      if ((length += code.type.length + code.codec.length) > MAX_CODE_LENGTH) {
        throw new RpcgenError(name, "this union is too large; give its arms' types names");
      }
      shapes.push(shapeOf(JSON.stringify(kind), code));
      arms.push(`${keyOf(kind)}: ${code.codec}`);
    }
    if (otherwise) {
      const taken = [...cases.keys()].map((kind: Kind) => JSON.stringify(kind)).join(" | ");
      const isAll = !taken || discriminant.type === "number";
      shapes.push(
        shapeOf(isAll ? discriminant.type : `Exclude<${discriminant.type}, ${taken}>`, otherwise),
      );
    }
    const operands = [discriminant.codec, braces(arms, ","), ...otherwise ? [otherwise.codec] : []];
    return { type: alternatives(shapes), codec: `xdr.union(${operands.join(", ")})` };
  }
}

function listOf({ type, codec }: Code): Code {
  return { type: `${type}[]`, codec: `xdr.list(${codec})` };
}

function shapeOf(kind: string, { type }: Code): string {
  return `{ kind: ${kind}; ${type === "void" ? "value?: undefined" : `value: ${type}`} }`;
}

function keyOf(kind: Kind): string {
  return typeof kind === "number" && kind < 0 ? `[${kind}]` : String(kind);
}
