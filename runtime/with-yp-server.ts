import type { ServerBackend } from "../src/yp/backend.ts";
import { defaultBackend } from "./binding.ts";
import type { RuntimeBackend } from "./select.ts";
import { withNetwork } from "./with-network.ts";
import { withThreads } from "./with-threads.ts";
import { withWatch } from "./with-watch.ts";

/** `backend` with all that the NIS server needs. */
export function withYpServer(backend: RuntimeBackend): ServerBackend {
  // The paths of another backend need not be the system's, so there it polls.
  const events = backend === defaultBackend() && withWatch(backend);
  return { ...withNetwork(backend), ...withThreads(backend), ...events };
}
