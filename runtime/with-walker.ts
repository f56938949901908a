import { linuxScanners } from "../ffi/linux/walk/pool.ts";
import type { WalkBackend } from "../src/dir/backend.ts";
import type { RuntimeBackend } from "./select.ts";

/** `backend` with what only walks need. */
export function withWalker(backend: RuntimeBackend): WalkBackend {
  if (backend.platform !== "linux") return backend;
  return { ...backend, scanners: linuxScanners(backend.libc, backend.clock) };
}
