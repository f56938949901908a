// Takes the place of runtime/select.ts in a component.

import type { Backend } from "../../../src/sys/backend.ts";
import { UnsupportedError } from "../../../src/sys/errors.ts";
import { oneOf } from "../../../src/sys/validate.ts";
import { sandboxBackend } from "../../../wasm/component/backend.ts";
import type { OpenOptions } from "../../../wasm/preview1/options.ts";

const CHOICES = ["deno-ffi", "bun-ffi", "ffi", "wasi"] as const;

/** The only backend there is, but it throws if `options` ask for another. */
export function selectBackend(options: OpenOptions): Backend {
  const wanted = oneOf("backend", options.backend ?? "wasi", CHOICES);
  if (wanted !== "wasi") {
    throw new UnsupportedError(`the ${wanted} backend`, "wasmtime has no FFI; Deno and Bun do.");
  }
  for (const name of ["preopens", "wasiHost"]) {
    if ((options as Record<string, unknown>)[name] === undefined) continue;
    throw new UnsupportedError(name, "wasmtime is the host here; give it directories with --dir.");
  }
  return sandboxBackend;
}

/** The backend of the top-level functions. */
export function selectDefaultBackend(): Backend {
  return sandboxBackend;
}
