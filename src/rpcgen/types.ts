import type { Constants } from "./constants.ts";
import { lookUp } from "./namespaces.ts";
import { type Declaration, partsOf, type StructType, type Type } from "./syntax.ts";
import { checkDepth, RpcgenError, type Token, UnknownNameError } from "./tokens.ts";

/** The types by name, and what follows from their shapes. */
export class Types {
  readonly #own: ReadonlyMap<string, Declaration>;
  readonly #builtIn: ReadonlyMap<string, Declaration>;
  readonly #constants: Constants;
  readonly #items = new Map<Type, StructType | undefined>();
  /** Undefined while the answer is being worked out. */
  readonly #emptiness = new Map<Declaration, boolean | undefined>();

  constructor(own: readonly Declaration[], builtIn: readonly Declaration[], constants: Constants) {
    const byName = (all: readonly Declaration[]) =>
      new Map(all.map((each) => [each.name.text, each]));
    this.#own = byName(own);
    this.#builtIn = byName(builtIn);
    this.#constants = constants;
    for (const { name } of own) this.#checkPointers(name);
    for (const { name } of own) this.isEmpty({ kind: "named", name });
  }

  isBuiltIn(name: Token): boolean {
    return !this.#own.has(lookUp(name, this.#own));
  }

  find(name: Token): Declaration {
    const text = lookUp(name, this.#own), found = this.#own.get(text) ?? this.#builtIn.get(text);
    if (found) return found;
    throw new UnknownNameError(name);
  }

  /** `type`, or what its chain of typedefs ends in. */
  resolve(type: Type): Type {
    return type.kind === "named" ? this.#definitionOf(type.name).type : type;
  }

  /**
   * If `type` is the node of a linked list, its other fields. A node is a struct whose last field,
   * and no other, points to another node. A tree has two such fields.
   */
  itemOf(type: Type): StructType | undefined {
    if (type.kind !== "struct") return undefined;
    if (!this.#items.has(type)) {
      const link = type.fields.findIndex((field) => this.#target(field.type)?.type === type);
      const isNode = link >= 0 && link === type.fields.length - 1;
      this.#items.set(type, isNode ? { ...type, fields: type.fields.slice(0, link) } : undefined);
    }
    return this.#items.get(type);
  }

  /** If `type` is a pointer to the node of a linked list, the definition that has that node. */
  nodeOf(type: Type): Declaration | undefined {
    const target = this.#target(type);
    return target && this.itemOf(target.type) && target;
  }

  /** Whether it takes no bytes. Throws for a type that contains itself, and so never ends. */
  isEmpty(type: Type, depth = 0): boolean {
    if (type.kind === "fixedOpaque") return this.#constants.uintOf(type.size!) === 0;
    if (type.kind === "struct" || type.kind === "fixedArray") {
      const parts = partsOf(type).map((part: Type) => this.isEmpty(part, depth + 1));
      return !parts.includes(false) || "of" in type && this.#constants.uintOf(type.size!) === 0;
    }
    if (type.kind !== "named") return false;
    const { name } = type, definition = this.find(name);
    if (!this.#emptiness.has(definition)) {
      checkDepth(depth, name, "types nest");
      this.#emptiness.set(definition, undefined);
      this.#emptiness.set(definition, this.isEmpty(definition.type, depth + 1));
    }
    const isEmpty = this.#emptiness.get(definition);
    if (isEmpty !== undefined) return isEmpty;
    throw new RpcgenError(name, `${name.text} contains itself; write ${name.text} * for a pointer`);
  }

  /** What `type` points to, under the name of the definition that spells it out. */
  #target(type: Type): Declaration | undefined {
    const definition = type.kind === "named" ? this.#definitionOf(type.name) : undefined;
    const pointer = definition?.type ?? type;
    if (pointer.kind !== "optional") return undefined;
    if (pointer.of.kind === "named") return this.#definitionOf(pointer.of.name);
    // The RFCs' form: struct *name { ...; name next; }
    return definition && { name: definition.name, type: pointer.of };
  }

  #definitionOf(name: Token): Declaration {
    let definition = this.find(name);
    while (definition.type.kind === "named") definition = this.find(definition.type.name);
    return definition;
  }

  /** Throws for a name that is only another name for itself, or a pointer to itself. */
  #checkPointers(name: Token): void {
    let { type } = this.find(name);
    for (let depth = 0; type.kind === "named" || type.kind === "optional"; depth++) {
      checkDepth(depth, name, "typedefs nest");
      if (type.kind === "optional") type = type.of;
      else if (this.find(type.name).name.text !== name.text) type = this.find(type.name).type;
      else throw new RpcgenError(name, `${name.text} is defined by itself`);
    }
  }
}
