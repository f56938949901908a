// Environments as lists of `NAME=value`, in the form of `decodeName`.

import { IS_WINDOWS } from "../platform.ts";
import type { Environment } from "./current.ts";
import type { Stage } from "./spawn.ts";

/** The value of a variable. Unlike for `env`, one that may not be read is an error. */
export function oneVariable({ checkEnv, env }: Environment, name: string): string | undefined {
  if (typeof name !== "string" || !/^[^=\0]+$/.test(name)) {
    const shown = typeof name === "string" ? JSON.stringify(name) : String(name);
    throw new TypeError(`${shown} cannot be the name of a variable`);
  }
  checkEnv(name);
  return env(name);
}

/** All variables. As for getenv(3), the first of a name counts. */
export function allVariables({ checkEnv, env, environment }: Environment): Record<string, string> {
  checkEnv();
  const variables = new Map<string, string>();
  for (const entry of environment()) {
    const [name, value] = splitEntry(entry);
    // This throws if the character may stand for lost bytes.
    if (entry.includes("\ufffd")) env(name);
    if (entry.indexOf("=") > 0 && !variables.has(name)) variables.set(name, value);
  }
  return Object.fromEntries(variables);
}

/** The child's environment, given ours. */
export function childEnvironment({ env, clearEnv }: Stage, ours: () => string[]): string[] {
  const inherited = clearEnv ? [] : ours();
  if (env.size === 0) return inherited;
  const changed = new Set(Array.from(env.keys(), variableKey));
  // Most entries differ in their first character, and are then not taken apart.
  const initials = new Set(Array.from(changed, (name: string): string => name[0]));
  const entries = inherited.filter((entry: string) =>
    !initials.has(variableKey(entry.charAt(0))) || !changed.has(variableKey(splitEntry(entry)[0]))
  );
  for (const [name, value] of env) if (value !== undefined) entries.push(`${name}=${value}`);
  return entries;
}

/** `changes` in order, with only the last for each variable. */
export function mergeVariables(changes: Iterable<[string, string | undefined]>): Stage["env"] {
  const last = new Map(Array.from(changes, (change) => [variableKey(change[0]), change]));
  return new Map(last.values());
}

/** The value of the variable `name` among `entries`. */
export function valueIn(entries: readonly string[], name: string): string | undefined {
  const start = variableKey(`${name}=`);
  return entries.find((entry: string) => variableKey(entry).startsWith(start))?.slice(start.length);
}

/** An entry's name and value. */
export function splitEntry(entry: string): [name: string, value: string] {
  const at = entry.indexOf("=");
  return at < 0 ? [entry, ""] : [entry.slice(0, at), entry.slice(at + 1)];
}

/** On Windows, names that differ only in case are one variable. */
function variableKey(name: string): string {
  return IS_WINDOWS ? name.toUpperCase() : name;
}
