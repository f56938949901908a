import type { Backend } from "../src/sys/backend.ts";
import type { LockApi } from "./lock.ts";

/** The lock functions, bound to `backend`. */
export function bindLock(_backend: Backend): LockApi {
  return {};
}
