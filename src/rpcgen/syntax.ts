// What a `.x` file says, as a tree.

import type { Expression } from "./expression.ts";
import type { Token } from "./tokens.ts";

/** The types that have a codec of the same name. */
type Primitive = "int" | "uint" | "hyper" | "uhyper" | "float" | "double" | "bool" | "void";

/** A type as it is written: names in it are not yet looked up. */
export type Type =
  | { readonly kind: Primitive }
  | { readonly kind: "named"; readonly name: Token }
  | { readonly kind: "string" | "opaque" | "fixedOpaque"; readonly size?: Expression }
  | { readonly kind: "array" | "fixedArray"; readonly of: Type; readonly size?: Expression }
  | { readonly kind: "optional"; readonly of: Type }
  | EnumType
  | StructType
  | UnionType;

/** An `enum` body. */
export interface EnumType {
  readonly kind: "enum";
  readonly members: readonly Constant[];
}

/** A `struct` body. */
export interface StructType {
  readonly kind: "struct";
  readonly fields: readonly Declaration[];
}

/** A `union` body. `otherwise` is its `default` arm. */
export interface UnionType {
  readonly kind: "union";
  readonly discriminant: Declaration;
  readonly arms: readonly { readonly labels: readonly Expression[]; readonly type: Type }[];
  readonly otherwise: Type | undefined;
}

/** A field, or the definition of a type. */
export interface Declaration {
  readonly name: Token;
  readonly type: Type;
}

/** A name for a number or a string. */
export interface Constant {
  readonly name: Token;
  readonly value: Expression;
}

/** A procedure, whose `value` is its number. */
export interface Procedure extends Constant {
  readonly args: Type;
  readonly result: Type;
}

/** One version of a program, whose `value` is its number. */
export interface Version extends Constant {
  readonly procedures: readonly Procedure[];
}

/** A program, whose `value` is its number. */
export interface Program extends Constant {
  readonly versions: readonly Version[];
}

/** All that some files define. These definitions' names are full names, and have no scope. */
export interface Specification {
  readonly constants: Constant[];
  readonly types: Declaration[];
  readonly programs: Program[];
}

/** Every type that is written in `specification`, also inside another. */
export function typesIn({ types, programs }: Specification): Type[] {
  const withParts = (type: Type): Type[] => [type, ...partsOf(type).flatMap(withParts)];
  const procedures = programs.flatMap(({ versions }) => versions).flatMap((each) =>
    each.procedures
  );
  return [
    ...types.map(({ type }) => type),
    ...procedures.flatMap(({ args, result }) => [args, result]),
  ].flatMap(withParts);
}

/** Every name for a value: constants, enum members, programs, versions and procedures. */
export function constantsIn(specification: Specification): Constant[] {
  const { constants, programs } = specification;
  const versions = programs.flatMap((program) => program.versions);
  const members = typesIn(specification).flatMap((type) =>
    type.kind === "enum" ? type.members : []
  );
  return [constants, members, programs, versions, versions.flatMap((each) => each.procedures)]
    .flat();
}

/** The types directly inside `type`. */
export function partsOf(type: Type): Type[] {
  if ("of" in type) return [type.of];
  if (type.kind === "struct") return type.fields.map((field: Declaration) => field.type);
  if (type.kind !== "union") return [];
  const { discriminant, arms, otherwise } = type;
  return [discriminant.type, ...arms.map((arm) => arm.type), ...otherwise ? [otherwise] : []];
}
