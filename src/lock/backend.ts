import type { Backend } from "../sys/backend.ts";
import type { KernelLocks } from "../sys/kernel-locks.ts";

/** A backend with the kernel's locks, which only FFI can reach. */
export interface LockBackend extends Backend {
  readonly locks: KernelLocks | undefined;
}
