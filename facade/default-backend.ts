import { selectDefaultBackend } from "../runtime/select.ts";
import type { Backend } from "../src/sys/backend.ts";

let chosen: Backend | undefined;

/** The backend of the top-level functions, chosen on first use so that importing does no I/O. */
export function defaultBackend(): Backend {
  return chosen ??= selectDefaultBackend();
}
