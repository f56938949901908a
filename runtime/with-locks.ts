import { linuxLocks } from "../ffi/linux/locks.ts";
import type { LockBackend } from "../src/lock/backend.ts";
import type { RuntimeBackend } from "./select.ts";

/** `backend` with what only locks need. */
export function withLocks(backend: RuntimeBackend): LockBackend {
  return { ...backend, locks: backend.platform === "linux" ? linuxLocks(backend.libc) : undefined };
}
