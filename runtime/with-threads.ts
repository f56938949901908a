import type { ThreadedBackend } from "../src/sys/scheduler.ts";
import type { RuntimeBackend } from "./select.ts";

/** `backend` with what only the async forms and whole trees need. */
export function withThreads(backend: RuntimeBackend): ThreadedBackend {
  return backend;
}
