// Takes the place of runtime/with-threads.ts in a component, which has no threads.

import type { Backend } from "../../../src/sys/backend.ts";
import type { ThreadedBackend } from "../../../src/sys/scheduler.ts";

/** `backend` as it is. */
export function withThreads(backend: Backend): ThreadedBackend {
  return backend;
}
