// Takes the place of runtime/with-walker.ts in a component, which has no threads.

import type { WalkBackend } from "../../../src/dir/backend.ts";
import type { Backend } from "../../../src/sys/backend.ts";

/** `backend` as it is. */
export function withWalker(backend: Backend): WalkBackend {
  return backend;
}
