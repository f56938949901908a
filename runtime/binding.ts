// How a public function finds its backend. Called plainly it uses the default one; `open()` binds
// its `this` to an object that carries another.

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
