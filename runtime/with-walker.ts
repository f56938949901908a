import { linuxCrews } from "../ffi/crew/crew.ts";
import type { WalkBackend } from "../src/dir/backend.ts";
import type { RuntimeBackend } from "./select.ts";

/** `backend` with what only walks need. */
export function withWalker(backend: RuntimeBackend): WalkBackend {
  return backend.libc ? { ...backend, crews: linuxCrews(backend.libc, backend.files) } : backend;
}
