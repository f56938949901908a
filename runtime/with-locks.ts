import { linuxLocks } from "../ffi/linux/locks.ts";
import type { LockBackend } from "../src/lock/backend.ts";
import { IS_MACOS, IS_WINDOWS } from "../src/sys/platform.ts";
import { machineOf } from "./machine.ts";
import type { RuntimeBackend } from "./select.ts";

/** `backend` with what only locks need. */
export function withLocks(backend: RuntimeBackend): LockBackend {
  return {
    ...backend,
    locks: backend.platform === "linux" ? linuxLocks(backend.libc) : undefined,
    machine: (IS_MACOS || IS_WINDOWS) && !backend.confinement ? machineOf(backend) : undefined,
    isWindows: IS_WINDOWS,
  };
}
