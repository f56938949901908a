import type { NetworkBackend } from "../sys/net.ts";
import type { ThreadedBackend } from "../sys/scheduler.ts";
import type { WatchBackend } from "../watch/backend.ts";

/** What the server needs: sockets, events about its sources, and threads to store a replica. */
export interface ServerBackend extends NetworkBackend, WatchBackend, ThreadedBackend {}
