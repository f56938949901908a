// How a public function finds its backend. Called plainly it uses the default one; `open()` and
// `openRoot` bind its `this` to an object that carries another.

import { type RuntimeBackend, selectDefaultBackend as defaultBackend } from "./select.ts";

export { defaultBackend };

/** The key under which a bound function's `this` carries its backend. */
export const BACKEND: unique symbol = Symbol("backend");

/** The backend of a public function whose `this` is `self`. */
export function backendOf(self: unknown): RuntimeBackend {
  return (self as { [BACKEND]?: RuntimeBackend } | undefined)?.[BACKEND] ?? defaultBackend();
}

/** As `backendOf`, but gives what `make` builds on the backend, which is built once for each. */
export function perBackend<T>(make: (backend: RuntimeBackend) => T): (self: unknown) => T {
  const made = new WeakMap<RuntimeBackend, T>();
  return (self: unknown): T => {
    const backend = backendOf(self);
    if (!made.has(backend)) made.set(backend, make(backend));
    return made.get(backend)!;
  };
}

type Call = (this: unknown, ...args: unknown[]) => unknown;

/**
 * `module` with each function replaced by what `bind` makes of it. Classes, whose names start with a
 * capital, stay as they are, so that `instanceof` works.
 */
export function bindAll<Module extends object>(
  module: Module,
  bind: (call: Call, name: string) => Call,
): Module {
  const bound = Object.entries(module).map(([name, value]: [string, unknown]) => {
    const isCall = typeof value === "function" && /^[a-z]/.test(name);
    return [name, isCall ? bind(value as Call, name) : value];
  });
  return Object.fromEntries(bound);
}
