import type { Constants } from "./constants.ts";
import type { Expression } from "./expression.ts";
import type { Type, UnionType } from "./syntax.ts";
import { RpcgenError } from "./tokens.ts";

/** A value of a union's discriminant, as its codec reads it. */
export type Kind = string | number | boolean;

/** The arms of a union by what selects them. `discriminant` is its type, without typedefs. */
export function casesOf(
  { arms, discriminant: { name } }: UnionType,
  discriminant: Type,
  constants: Constants,
  openEnums: boolean,
): Map<Kind, Type> {
  const { kind } = discriminant, members = kind === "enum" ? discriminant.members : [];
  if (kind !== "enum" && kind !== "int" && kind !== "uint" && kind !== "bool") {
    throw new RpcgenError(name, `${name.text} must be an int, an unsigned int, a bool or an enum`);
  }
  const numbers = new Map(members.map(({ name, value }) => [name.text, constants.intOf(value)]));
  // Of two names for a number, the first is the one that is read.
  const names = new Map([...numbers].reverse().map(([name, number]) => [number, name]));
  const kindOf = (label: Expression): Kind => {
    const number = numbers.get(label.token.text) ?? constants.intOf(label);
    if (kind === "int" || kind === "uint") return kind === "int" ? number : number >>> 0;
    if (kind === "bool" && number >>> 1 === 0) return number === 1;
    if (kind === "enum" && (openEnums || names.has(number))) return names.get(number) ?? number;
    throw new RpcgenError(label.token, `${name.text} can never be ${number}`);
  };
  const cases = new Map<Kind, Type>();
  for (const { labels, type } of arms) {
    for (const label of labels) {
      const selector = kindOf(label);
      if (cases.has(selector)) throw new RpcgenError(label.token, `${selector} has two cases`);
      cases.set(selector, type);
    }
  }
  return cases;
}
