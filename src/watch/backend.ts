import type { Backend } from "../sys/backend.ts";
import type { Notifier } from "../sys/notifier.ts";

/** A backend with what only watchers need. */
export interface WatchBackend extends Backend {
  /** Without one, everything is polled. */
  readonly notifier?: Notifier;
}
