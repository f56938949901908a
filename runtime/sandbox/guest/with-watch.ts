// Takes the place of runtime/with-watch.ts in a component, which has no events and so polls.

import type { Backend } from "../../../src/sys/backend.ts";
import type { WatchBackend } from "../../../src/watch/backend.ts";

/** `backend` as it is. */
export function withWatch(backend: Backend): WatchBackend {
  return backend;
}
