import { mapStack } from "./locations.ts";

/** The key of a method that gives what to show of its object. */
export const CUSTOM: unique symbol = Symbol.for("nodejs.util.inspect.custom");
const MAX_DEPTH = 4, MAX_ITEMS = 100, LINE_LENGTH = 72;

/** A value as `console.log` shows it. `outer` holds the objects that it is inside. */
export function inspect(value: unknown, outer: readonly object[] = []): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return `[Function: ${value.name || "anonymous"}]`;
  if (typeof value !== "object" || value === null) {
    return Object.is(value, -0) ? "-0" : String(value);
  }
  if (outer.includes(value)) return "[Circular]";
  if (value instanceof Date) return value.toJSON() ?? "Invalid Date";
  if (value instanceof RegExp) return String(value);

  const name: string = value.constructor?.name ?? "Object";
  if (outer.length > MAX_DEPTH) return `[${name}]`;
  const show = (inner: unknown): string => inspect(inner, [...outer, value]);
  const custom = (value as { [CUSTOM]?: () => unknown })[CUSTOM]?.() ?? value;
  if (custom !== value) return typeof custom === "string" ? custom : show(custom);

  if (value instanceof Error) return inspectError(value, show);
  if (Array.isArray(value)) return enclose("[", listed(value, value.length, show), "]");
  if (value instanceof Map) {
    const pairs = listed(value, value.size, ([key, item]) => `${show(key)} => ${show(item)}`);
    return enclose(`${name}(${value.size}) {`, pairs, "}");
  }
  if (value instanceof Set) {
    return enclose(`${name}(${value.size}) {`, listed(value, value.size, show), "}");
  }
  if (ArrayBuffer.isView(value) && !(value instanceof DataView)) {
    const items = value as Uint8Array;
    return enclose(`${name}(${items.length}) [`, listed(items, items.length, show), "]");
  }
  return enclose(
    name === "Object" ? "{" : `${name} {`,
    fields(value, Object.keys(value), show),
    "}",
  );
}

function inspectError(error: Error, show: (inner: unknown) => string): string {
  // QuickJS's stack has only the frames.
  const text = `${error.name}: ${error.message}\n${mapStack(String(error.stack ?? ""))}`.trimEnd();
  const hidden = ["cause", "errors", "error", "suppressed"].filter((key) => key in error);
  const keys = [...new Set([...Object.keys(error), ...hidden])]
    .filter((key: string) => !["name", "message", "stack"].includes(key));
  return keys.length === 0 ? text : `${text} ${enclose("{", fields(error, keys, show), "}")}`;
}

function fields(object: object, keys: string[], show: (inner: unknown) => string): string[] {
  return keys.map((key: string): string => {
    const label = /^[A-Za-z_$][\w$]*$/.test(key) ? key : JSON.stringify(key);
    return `${label}: ${show((object as Record<string, unknown>)[key])}`;
  });
}

function listed<T>(items: Iterable<T>, count: number, show: (item: T) => string): string[] {
  const shown: string[] = [];
  for (const item of items) {
    if (shown.length === MAX_ITEMS) return [...shown, `... ${count - MAX_ITEMS} more items`];
    shown.push(show(item));
  }
  return shown;
}

function enclose(opening: string, parts: string[], closing: string): string {
  if (parts.length === 0) return opening + closing;
  const line = parts.join(", ");
  if (line.length <= LINE_LENGTH && !line.includes("\n")) return `${opening} ${line} ${closing}`;
  return `${opening}\n  ${parts.join(",\n").replaceAll("\n", "\n  ")}\n${closing}`;
}
