// Names in namespaces. A full name is written `a::b::name`, and is the key of its definition.

import type { Token } from "./tokens.ts";

/** The full name of what `name` defines. */
export function fullName({ scope = "", text }: Token): string {
  return scope + text;
}

/** `definition` under its full name. */
export function qualified<T extends { name: Token }>(definition: T): T {
  const { name } = definition;
  return { ...definition, name: { ...name, text: fullName(name), scope: "" } };
}

/** A name without its namespaces. */
export function shortName(name: string): string {
  return name.slice(name.lastIndexOf(":") + 1);
}

/** The full name that `name` refers to. As in C++, the innermost namespace that has it counts. */
export function lookUp(
  { scope = "", text }: Token,
  defined: { has(name: string): boolean },
): string {
  if (text.startsWith("::")) return text.slice(2);
  while (scope && !defined.has(scope + text)) {
    scope = scope.slice(0, -shortName(scope.slice(0, -2)).length - 2);
  }
  return scope + text;
}
