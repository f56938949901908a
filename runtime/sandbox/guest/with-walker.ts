// Takes the place of runtime/with-walker.ts in a component, which has no threads.

import type { WalkBackend } from "../../../src/dir/backend.ts";
import type { Backend } from "../../../src/sys/backend.ts";
import { inodeOf } from "../../../wasm/component/identity.ts";

/** `backend`, in which a directory's identity takes one call of the host. */
export function withWalker(backend: Backend): WalkBackend {
  return { ...backend, inodeOf };
}
